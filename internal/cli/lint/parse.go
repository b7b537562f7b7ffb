package lint

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"
	"go.yaml.in/yaml/v3"
	utiljson "k8s.io/apimachinery/pkg/util/json"
	utilyaml "k8s.io/apimachinery/pkg/util/yaml"
	kubeyaml "sigs.k8s.io/yaml"
)

// document is read twice: by kubectl's YAML 1.1 library for its value, and
// into nodes for the lines and spellings which that library drops.
type document struct {
	text    []byte
	value   any
	node    *yaml.Node
	err     error
	errLine int
}

func parse(data []byte) []document {
	if !utilyaml.IsJSONBuffer(data) {
		return parseYAML(data)
	}
	documents, err := parseJSON(data)
	if err == nil {
		return documents
	}
	// As for kubectl, what starts with a brace may still be YAML.
	if documents = parseYAML(data); documents[0].err == nil {
		return documents
	}
	line := 1
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		line += bytes.Count(data[:syntax.ByteOffset], []byte("\n"))
		err = syntax.Err
	}
	return []document{{text: data, err: fmt.Errorf("invalid JSON: %w", err), errLine: line}}
}

// parseYAML splits a stream where kubectl does, so that one broken document hides no other.
func parseYAML(data []byte) (documents []document) {
	var start, end, linesBefore, lines int
	for line := range bytes.Lines(data) {
		lines++
		if rest, ok := bytes.CutPrefix(line, []byte("---")); ok {
			rest = bytes.TrimSpace(rest)
			if len(rest) > 0 && rest[0] != '#' {
				return append(documents, document{text: data, errLine: lines, err: errors.New("invalid YAML: only a comment may follow --- on its line")})
			}
			documents = append(documents, parseDocument(data[start:end], linesBefore))
			start, linesBefore = end+len(line), lines
		}
		end += len(line)
	}
	return append(documents, parseDocument(data[start:], linesBefore))
}

var yamlError = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)`)

var leadingComment = regexp.MustCompile(`^\s*(//|/\*)`)

func parseDocument(text []byte, linesBefore int) document {
	d := document{text: text, node: new(yaml.Node)}
	data, err := kubeyaml.YAMLToJSON(text)
	if err == nil {
		err = utiljson.Unmarshal(data, &d.value)
	}
	if err == nil {
		err = yaml.Unmarshal(text, d.node)
	}
	// YAML takes such a comment and the JSON after it for one key and its value, so the object would be skipped as another kind.
	if comment := leadingComment.FindSubmatchIndex(text); comment != nil && !isOurs(d.value) {
		d.errLine = linesBefore + 1 + bytes.Count(text[:comment[2]], []byte("\n"))
		d.err = errors.New("neither JSON nor YAML has comments that start with // or /*; remove the comment")
		return d
	}
	if err != nil {
		parts := yamlError.FindStringSubmatch(err.Error())
		line, _ := strconv.Atoi(parts[1])
		d.errLine = linesBefore + max(line, 1)
		d.err = fmt.Errorf("invalid YAML: %s%s", parts[2], syntaxAdvice(text, parts[2]))
		return d
	}
	if len(d.node.Content) > 0 {
		d.node = d.node.Content[0]
	}
	shift(d.node, linesBefore)
	return d
}

var (
	tabIndent = regexp.MustCompile(`(?m)^ *\t`)
	codeFence = regexp.MustCompile("(?m)^```")
)

func syntaxAdvice(text []byte, problem string) string {
	switch {
	case codeFence.Match(text):
		return "; remove the lines of ``` that Markdown puts around code"
	case bytes.Contains(text, []byte("{{")):
		return "; if this is a template, lint its rendered output"
	case tabIndent.Match(text):
		return "; indent with spaces, not tabs"
	case bytes.Contains(text, []byte("\u00a0")):
		return "; replace the no-break spaces (U+00A0) with plain ones"
	case problem == "mapping values are not allowed in this context" || bytes.HasPrefix([]byte(problem), []byte("json: unsupported value")):
		return "; if a value here is text, quote the value"
	default:
		return ""
	}
}

func shift(node *yaml.Node, lines int) {
	node.Line += lines
	for _, child := range node.Content {
		shift(child, lines)
	}
}

// jsonReader builds YAML nodes from JSON. The YAML parser cannot be used for that,
// since it does not read surrogate pairs or a stream of JSON values.
type jsonReader struct {
	*jsontext.Decoder
	data   []byte
	offset int64
	line   int
}

func parseJSON(data []byte) (documents []document, err error) {
	r := &jsonReader{Decoder: jsontext.NewDecoder(bytes.NewReader(data), jsontext.AllowDuplicateNames(true)), data: data, line: 1}
	for {
		start := r.offset
		var d document
		if d.node, err = r.node(); errors.Is(err, io.EOF) {
			return documents, nil
		}
		if err == nil {
			err = utiljson.Unmarshal(data[start:r.offset], &d.value)
		}
		if err != nil {
			return nil, err
		}
		documents = append(documents, d)
	}
}

func (r *jsonReader) node() (*yaml.Node, error) {
	token, err := r.ReadToken()
	if err != nil {
		return nil, err
	}
	r.line += bytes.Count(r.data[r.offset:r.InputOffset()], []byte("\n"))
	r.offset = r.InputOffset()
	node := &yaml.Node{Kind: yaml.SequenceNode, Line: r.line}
	switch token.Kind() {
	case '}', ']':
		return nil, nil
	case '{':
		node.Kind = yaml.MappingNode
	case '[':
	default:
		node.Kind, node.Style, node.Value = yaml.ScalarNode, yaml.DoubleQuotedStyle, token.String()
		return node, nil
	}
	for {
		child, err := r.node()
		if child == nil {
			return node, err
		}
		node.Content = append(node.Content, child)
	}
}
