package lint

import (
	"fmt"
	"regexp"

	"go.yaml.in/yaml/v3"
	kubeyaml "sigs.k8s.io/yaml"

	"github.com/kubescim/kubescim/internal/scim"
)

// Messages here never repeat a value: it may be a secret, and they go to CI logs.

var (
	bareDate    = regexp.MustCompile(`^\d{4}-\d\d?-\d\d?( .*\d:\d\d.*)?$`)
	leadingZero = regexp.MustCompile(`^[-+]?0[0-9_]+$`)
	booleanWord = regexp.MustCompile(`^(y|Y|yes|Yes|YES|n|N|no|No|NO|on|On|ON|off|Off|OFF|True|TRUE|False|FALSE)$`)
)

func isPlain(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.Style == 0 }

// quotingAdvice explains why the value at a location is not the string that it looks like.
func (m *manifest) quotingAdvice(at scim.Location) string {
	node, _, exact := locate(m.node, at)
	var value any
	if !exact || !isPlain(node) || kubeyaml.Unmarshal([]byte(node.Value), &value) != nil {
		return ""
	}
	switch value.(type) {
	case bool:
		return "; YAML reads words such as no, on and y as booleans, so quote the value"
	case float64:
		return "; YAML reads it as a number, so quote the value"
	default:
		return ""
	}
}

// checkText finds what the decoded value no longer shows: repeated keys, and
// spellings that YAML silently changes.
func (m *manifest) checkText(field string, node *yaml.Node) {
	switch node.Kind {
	case yaml.MappingNode:
		lines := make(map[string]int)
		for i := 0; i < len(node.Content); i += 2 {
			key := node.Content[i]
			below := fieldBelow(field, key.Value)
			if first, repeated := lines[key.Value]; repeated && key.Value != "<<" {
				m.reportAt(key.Line, Error, below, fmt.Sprintf("duplicate key, first given on line %d%s", first, separatorAdvice(below)))
			}
			lines[key.Value] = key.Line
			if isPlain(key) && booleanWord.MatchString(key.Value) {
				m.reportAt(key.Line, Warning, below, "YAML reads this key as true or false; quote the key")
			}
			if below != "status" {
				m.checkText(below, node.Content[i+1])
			}
		}
	case yaml.SequenceNode:
		for i, item := range node.Content {
			m.checkText(element(field, i), item)
		}
	default:
		if warning := scalarWarning(node); warning != "" {
			m.reportAt(node.Line, Warning, field, warning)
		}
	}
}

func separatorAdvice(field string) string {
	if field == "apiVersion" {
		return "; put a line of --- between objects"
	}
	return ""
}

func scalarWarning(node *yaml.Node) string {
	switch {
	case !isPlain(node):
		return ""
	case bareDate.MatchString(node.Value):
		return "some YAML tools rewrite a bare date as a timestamp; quote the value"
	case leadingZero.MatchString(node.Value):
		return "YAML drops a leading zero, and may read the rest as octal; quote the value if it is text, else remove the zero"
	case node.Value == "Null" || node.Value == "NULL":
		return "YAML reads this word as no value; quote the value if it is text"
	default:
		return ""
	}
}
