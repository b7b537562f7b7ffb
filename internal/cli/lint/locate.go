package lint

import (
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/kubescim/kubescim/internal/scim"
)

// locate follows a location as far as the text has it, and returns the node and line reached.
func locate(node *yaml.Node, at scim.Location) (reached *yaml.Node, line int, exact bool) {
	line = node.Line
	for _, step := range at {
		key, value := child(node, step)
		if value == nil {
			return node, line, false
		}
		node, line = unalias(value), key.Line
	}
	return node, line, true
}

func unalias(node *yaml.Node) *yaml.Node {
	if node.Alias != nil {
		return node.Alias
	}
	return node
}

func child(node *yaml.Node, step scim.Step) (key, value *yaml.Node) {
	if node.Kind == yaml.SequenceNode && step.Name == "" && step.Index < len(node.Content) {
		return node.Content[step.Index], node.Content[step.Index]
	}
	if node.Kind != yaml.MappingNode {
		return nil, nil
	}
	for i := 0; i < len(node.Content); i += 2 {
		switch k, v := node.Content[i], node.Content[i+1]; {
		case k.Value == step.Name:
			return k, v
		case scim.SameName(k.Value, step.Name):
			key, value = k, v
		case k.Value == "<<" && key == nil:
			key, value = child(unalias(v), step)
		}
	}
	return key, value
}

var fieldStep = regexp.MustCompile(`\[(\d+)\]|\[([^\]]*)\]|([^.\[]+)`)

// locationOf reads a field path such as spec.emails[0].value.
func locationOf(field string) (at scim.Location) {
	for _, step := range fieldStep.FindAllStringSubmatch(field, -1) {
		index, _ := strconv.Atoi(step[1])
		name := step[2] + step[3]
		if unquoted, err := strconv.Unquote(name); err == nil {
			name = unquoted
		}
		at = append(at, scim.Step{Name: name, Index: index})
	}
	return at
}

func fieldBelow(field, name string) string {
	if name = scim.Printable(name); strings.ContainsAny(name, `.:"`) {
		return field + "[" + name + "]"
	}
	return strings.TrimPrefix(field+"."+name, ".")
}

func element(field string, i int) string { return field + "[" + strconv.Itoa(i) + "]" }

func within(field, outer string) bool {
	rest, ok := strings.CutPrefix(field, outer)
	return ok && (rest == "" || rest[0] == '.' || rest[0] == '[')
}
