package mapping

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Print writes a mapping as a file that Parse reads back. The unplaced headings go
// into a comment, so that an import still stops at them until someone has decided.
func (m *Mapping) Print(out io.Writer, unplaced []string) error {
	root := &yaml.Node{Kind: yaml.MappingNode}
	for _, setting := range []struct {
		key string
		Setting
	}{{"type", m.Type}, {"match", m.Match}, {"sheet", m.Sheet}, {"encoding", m.Encoding}, {"dateOrder", m.DateOrder}, {"decimalMark", m.DecimalMark}} {
		if setting.Text != "" {
			add(root, setting.key, setting.Text)
		}
	}
	addRules(root, "columns", m.Columns)
	addRules(root, "fallbacks", m.Fallbacks)
	for _, replacement := range m.Values {
		add(child(child(root, "values"), replacement.Heading), replacement.Word, replacement.Value)
	}
	for _, constant := range m.Constants {
		add(child(root, "constants"), constant.Path, constant.Value)
	}
	addRules(root, "where", m.Where)
	for _, rule := range m.KnownAs {
		add(root, "knownAs", rule.Heading)
	}
	if len(m.Ignore) > 0 {
		ignore := &yaml.Node{Kind: yaml.SequenceNode}
		for _, rule := range m.Ignore {
			ignore.Content = append(ignore.Content, scalar(rule.Heading))
		}
		root.Content = append(root.Content, scalar("ignore"), ignore)
	}

	encoder := yaml.NewEncoder(out)
	encoder.SetIndent(2)
	if err := encoder.Encode(root); err != nil {
		return err
	}
	if err := encoder.Close(); err != nil || len(unplaced) == 0 {
		return err
	}
	var comment strings.Builder
	comment.WriteString("# These headings are unknown. Give each a path under columns, or list it under ignore.\n")
	for _, heading := range unplaced {
		fmt.Fprintf(&comment, "#   %s\n", strconv.Quote(heading))
	}
	_, err := io.WriteString(out, comment.String())
	return err
}

func scalar(text string) *yaml.Node {
	node := &yaml.Node{Kind: yaml.ScalarNode, Value: text}
	// Parse reads only a null as anything but its text.
	if isNull(node) {
		node.Style = yaml.DoubleQuotedStyle
	}
	return node
}

// child returns the value under a key, and adds an empty YAML mapping if there is none.
func child(parent *yaml.Node, key string) *yaml.Node {
	for i := 0; i < len(parent.Content); i += 2 {
		if SameText(parent.Content[i].Value, key) {
			return parent.Content[i+1]
		}
	}
	value := &yaml.Node{Kind: yaml.MappingNode}
	parent.Content = append(parent.Content, scalar(key), value)
	return value
}

// add gives a key a text. From its second text on, the key has a list.
func add(parent *yaml.Node, key, text string) {
	switch value := child(parent, key); value.Kind {
	case yaml.MappingNode:
		*value = *scalar(text)
	case yaml.ScalarNode:
		*value = yaml.Node{Kind: yaml.SequenceNode, Content: []*yaml.Node{scalar(value.Value), scalar(text)}}
	default:
		value.Content = append(value.Content, scalar(text))
	}
}

func addRules(root *yaml.Node, section string, rules []Rule) {
	for _, rule := range rules {
		add(child(root, section), rule.Heading, rule.Text)
	}
}
