package convert

import (
	"bytes"
	"errors"
	"regexp"

	"go.yaml.in/yaml/v3"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// kubectl reads YAML 1.1 and most other tools 1.2, so only text that is text in both goes unquoted.
var (
	plain    = regexp.MustCompile(`^[A-Za-z/][A-Za-z0-9 _.:/@-]*$`)
	reserved = regexp.MustCompile(`(?i)^(y|n|yes|no|on|off|true|false|null)$`)
)

func encodeYAML(manifests []jsonvalue.Value) ([]byte, error) {
	var out bytes.Buffer
	for _, manifest := range manifests {
		out.WriteString("---\n")
		encoder := yaml.NewEncoder(&out)
		encoder.SetIndent(2)
		if err := errors.Join(encoder.Encode(YAMLNode(manifest)), encoder.Close()); err != nil {
			return nil, err
		}
	}
	return out.Bytes(), nil
}

// YAMLNode returns a value as YAML that kubectl and other tools read alike.
func YAMLNode(v jsonvalue.Value) *yaml.Node {
	n := &yaml.Node{Kind: yaml.ScalarNode}
	switch v.Kind() {
	case jsonvalue.KindObject:
		n.Kind = yaml.MappingNode
		for name, value := range v.Fields() {
			pair := []*yaml.Node{YAMLNode(jsonvalue.String(name)), YAMLNode(value)}
			if name == "id" || name == "name" {
				n.Content = append(pair, n.Content...)
			} else {
				n.Content = append(n.Content, pair...)
			}
		}
	case jsonvalue.KindArray:
		n.Kind = yaml.SequenceNode
		for element := range v.Elements() {
			n.Content = append(n.Content, YAMLNode(element))
		}
	case jsonvalue.KindString:
		n.Tag, n.Value = "!!str", v.Text()
		if !plain.MatchString(n.Value) || reserved.MatchString(n.Value) {
			n.Style = yaml.DoubleQuotedStyle
		}
	default:
		n.Value = string(v.AppendJSON(nil))
	}
	return n
}
