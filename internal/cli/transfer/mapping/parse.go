package mapping

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/kubescim/kubescim/internal/scim"
)

// maxFileBytes is far more than a mapping of a thousand columns takes.
const maxFileBytes = 1 << 20

// Parse reads a mapping file. Each of its faults names the file and a line.
//
// Every value is taken as the text that was written, so that YAML's readings of NO,
// 007 and 2026-01-02 change nothing.
func Parse(file string, data []byte) (*Mapping, error) {
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("%s: a mapping may have at most %d MiB", file, maxFileBytes>>20)
	}
	p := &parser{file: file}
	var document, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	switch err := decoder.Decode(&document); {
	case errors.Is(err, io.EOF):
		return new(Mapping), nil
	case err != nil:
		return nil, syntaxError(file, err)
	}
	switch err := decoder.Decode(&second); {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, syntaxError(file, err)
	case err == nil && !isNull(second.Content[0]):
		p.fail(&second, "a second YAML document starts here, and a mapping is one")
	}
	m := p.mapping(document.Content[0])
	return m, errors.Join(append(p.faults, m.Check())...)
}

func syntaxError(file string, err error) error {
	detail := strings.TrimPrefix(err.Error(), "yaml: ")
	// The library names no line if the fault is on the first.
	if !strings.HasPrefix(detail, "line ") {
		detail = "line 1: " + detail
	}
	return fmt.Errorf("%s: %s", file, detail)
}

type parser struct {
	file   string
	faults []error
}

func (p *parser) origin(node *yaml.Node) Origin {
	return Origin(fmt.Sprintf("%s: line %d", p.file, node.Line))
}

func (p *parser) fail(node *yaml.Node, format string, args ...any) {
	p.faults = append(p.faults, p.origin(node).Errorf(format, args...))
}

func (p *parser) mapping(root *yaml.Node) *Mapping {
	m := new(Mapping)
	sections := map[string]func(*yaml.Node){
		"type":         func(n *yaml.Node) { m.Type = p.setting(n) },
		"match":        func(n *yaml.Node) { m.Match = p.setting(n) },
		"sheet":        func(n *yaml.Node) { m.Sheet = p.setting(n) },
		"encoding":     func(n *yaml.Node) { m.Encoding = p.setting(n) },
		"dateOrder":    func(n *yaml.Node) { m.DateOrder = p.setting(n) },
		"decimalMark":  func(n *yaml.Node) { m.DecimalMark = p.setting(n) },
		"columns":      func(n *yaml.Node) { m.Columns = p.paths(n) },
		"fallbacks":    func(n *yaml.Node) { m.Fallbacks = p.paths(n) },
		"knownAs":      func(n *yaml.Node) { m.KnownAs = p.headings(n) },
		"ignore":       func(n *yaml.Node) { m.Ignore = p.headings(n) },
		"where":        func(n *yaml.Node) { m.Where = p.rules(n) },
		"values":       func(n *yaml.Node) { m.Values = p.values(n) },
		"constants":    func(n *yaml.Node) { m.Constants = p.constants(n) },
		"name":         func(n *yaml.Node) { m.Name = p.setting(n) },
		"recognizedBy": func(n *yaml.Node) { m.RecognizedBy = p.headings(n) },
	}
	for key, value := range p.entries(root) {
		if read := sections[key.Value]; read != nil {
			read(value)
		} else {
			p.fail(key, "unknown key %s%s", scim.Quote(key.Value), scim.Suggest(key.Value, maps.Keys(sections)))
		}
	}
	for _, ignored := range m.Ignore {
		if len(m.Reading(ignored.Heading)) > 0 {
			p.faults = append(p.faults, ignored.Origin.Errorf("the column %s is both read and ignored", scim.Quote(ignored.Heading)))
		}
	}
	return m
}

func isNull(node *yaml.Node) bool { return node.ShortTag() == "!!null" }

// entries yields the keys and values of a YAML mapping.
func (p *parser) entries(node *yaml.Node) iter.Seq2[*yaml.Node, *yaml.Node] {
	return func(yield func(key, value *yaml.Node) bool) {
		if node.Kind != yaml.MappingNode {
			if !isNull(node) {
				p.fail(node, "expected lines of the form KEY: VALUE")
			}
			return
		}
		lines := make(map[string]int)
		for i := 0; i < len(node.Content); i += 2 {
			key := node.Content[i]
			folded := strings.ToLower(strings.TrimSpace(p.text(key)))
			if first, repeated := lines[folded]; repeated {
				p.fail(key, "%s is given on line %d already; to give it several values, make one list of them", scim.Quote(key.Value), first)
				continue
			}
			lines[folded] = key.Line
			if !yield(key, node.Content[i+1]) {
				return
			}
		}
	}
}

func (p *parser) text(node *yaml.Node) string {
	if node.Kind != yaml.ScalarNode {
		p.fail(node, "expected one value; put it in quotes if it starts with [, { or *")
	}
	return node.Value
}

// value is text for the value of an attribute, where YAML's null means none.
func (p *parser) value(node *yaml.Node) string {
	if isNull(node) {
		return ""
	}
	return p.text(node)
}

// items returns the elements of a list. One value counts as a list of one.
func items(node *yaml.Node) []*yaml.Node {
	if node.Kind == yaml.SequenceNode {
		return node.Content
	}
	return []*yaml.Node{node}
}

func (p *parser) setting(node *yaml.Node) Setting { return Setting{p.value(node), p.origin(node)} }

func (p *parser) headings(node *yaml.Node) (rules []Rule) {
	for _, item := range items(node) {
		if heading := p.text(item); heading != "" {
			rules = append(rules, Rule{Heading: heading, Origin: p.origin(item)})
		}
	}
	return rules
}

func (p *parser) rules(node *yaml.Node) (rules []Rule) {
	for heading, texts := range p.entries(node) {
		if len(items(texts)) == 0 {
			p.fail(heading, "%s has an empty list", scim.Quote(heading.Value))
		}
		for _, item := range items(texts) {
			rules = append(rules, Rule{heading.Value, p.value(item), p.origin(item)})
		}
	}
	return rules
}

func (p *parser) paths(node *yaml.Node) []Rule {
	rules := p.rules(node)
	for _, rule := range rules {
		if strings.TrimSpace(rule.Text) == "" {
			p.faults = append(p.faults, rule.Origin.Errorf("the column %s needs an attribute's path; to leave it out, list it under ignore", scim.Quote(rule.Heading)))
		}
	}
	return rules
}

func (p *parser) values(node *yaml.Node) (replacements []Replacement) {
	for heading, table := range p.entries(node) {
		for word, value := range p.entries(table) {
			replacements = append(replacements, Replacement{heading.Value, word.Value, p.value(value), p.origin(word)})
		}
	}
	return replacements
}

func (p *parser) constants(node *yaml.Node) (constants []Constant) {
	for path, value := range p.entries(node) {
		constants = append(constants, Constant{path.Value, p.value(value), p.origin(path)})
	}
	return constants
}
