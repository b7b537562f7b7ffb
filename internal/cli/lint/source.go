package lint

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/scim"
)

// source gathers the manifests under some paths.
type source struct {
	shapes shapes
	stdin  io.Reader

	manifests  []*manifest
	skipped    int
	unreadable []Diagnostic
	emptyPaths []string       // paths with nothing to check
	visited    map[string]int // what each real path yielded
}

// looksOurs tells a broken manifest from other text that is not YAML, such as a template.
var looksOurs = regexp.MustCompile(`kubescim\.io/v\d|kind["']?\s*:\s*["']?Scim`)

func (s *source) read(paths []string) {
	s.visited = make(map[string]int)
	for _, path := range paths {
		if s.visit(path, true) == 0 {
			s.emptyPaths = append(s.emptyPaths, displayName(path))
		}
	}
}

func displayName(path string) string {
	if path == "-" {
		return "<stdin>"
	}
	return path
}

// visit reads a path once, however it is reached, and counts its manifests and failures.
// A file that the user named is read whatever its extension.
func (s *source) visit(path string, named bool) (found int) {
	identity := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		identity, _ = filepath.Abs(resolved)
	}
	info, err := os.Stat(path)
	isDir := path != "-" && err == nil && info.IsDir()
	hasManifestExtension := slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(filepath.Ext(path)))
	if !named && !isDir && !hasManifestExtension {
		return 0
	}
	if earlier, ok := s.visited[identity]; ok {
		return earlier
	}
	s.visited[identity] = 0
	if isDir {
		found = s.readDirectory(path)
	} else {
		before := len(s.manifests) + len(s.unreadable)
		s.readFile(path)
		found = len(s.manifests) + len(s.unreadable) - before
	}
	s.visited[identity] = found
	return found
}

func (s *source) readDirectory(path string) (found int) {
	entries, err := os.ReadDir(path)
	if err != nil {
		s.fail(path, 0, err)
		return 1
	}
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), ".") {
			found += s.visit(filepath.Join(path, entry.Name()), false)
		}
	}
	return found
}

func (s *source) fail(file string, line int, err error) {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	s.unreadable = append(s.unreadable, Diagnostic{Severity: Error, File: file, Line: line, Message: err.Error()})
}

func (s *source) readFile(path string) {
	var data []byte
	var err error
	if path == "-" {
		data, err = io.ReadAll(s.stdin)
	} else {
		data, err = os.ReadFile(path) //nolint:gosec // reading the user's paths is the job
	}
	if err == nil {
		data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	}
	file := displayName(path)
	if err != nil {
		s.fail(file, 0, err)
		return
	}
	if line := misencodedLine(data); line > 0 && looksOurs.Match(bytes.ReplaceAll(data, []byte{0}, nil)) {
		s.fail(file, line, errors.New("the text is not UTF-8; save the file as UTF-8"))
		return
	}
	if bytes.Contains(data, []byte("\r---")) && looksOurs.Match(data) {
		s.fail(file, 1, errors.New("lines end in a bare CR, so kubectl would read only the first document; save the file with LF or CRLF"))
		return
	}
	for _, d := range parse(data) {
		switch {
		case d.err == nil:
			s.collect(file, d.node, d.value)
		case looksOurs.Match(d.text):
			s.fail(file, d.errLine, d.err)
		default:
			s.skipped++
		}
	}
}

func misencodedLine(data []byte) int {
	n := 0
	for line := range bytes.Lines(data) {
		n++
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return n
		}
	}
	return 0
}

// collect takes a document, or each item of a List, if it is one of our kinds.
func (s *source) collect(file string, node *yaml.Node, value any) {
	if value == nil {
		return
	}
	if list, ok := value.([]any); ok && slices.ContainsFunc(list, isOurs) {
		s.fail(file, node.Line, errors.New("kubectl does not read a bare list of objects; separate them with ---, or make them the items of a List"))
		return
	}
	fields, _ := value.(map[string]any)
	kind, _ := fields["kind"].(string)
	if items, ok := fields["items"].([]any); ok && strings.HasSuffix(kind, "List") {
		for i, item := range items {
			below, _, _ := locate(node, scim.Location{{Name: "items"}, {Index: i}})
			s.collect(file, below, item)
		}
		return
	}
	if !isOurs(value) {
		s.skipped++
		return
	}
	m := &manifest{file: file, node: node, kind: kind}
	m.decode(s.shapes, fields)
	s.manifests = append(s.manifests, m)
}

// isOurs reports whether a document is meant as one of kubescim's kinds, even if its apiVersion is missing or misspelt.
func isOurs(value any) bool {
	fields, _ := value.(map[string]any)
	kind, _ := fields["kind"].(string)
	version, _ := fields["apiVersion"].(string)
	group, _, grouped := strings.Cut(version, "/")
	if strings.EqualFold(group, v1alpha1.GroupVersion.Group) {
		return true
	}
	plausibleGroup := !grouped || strings.Contains(group, "kubescim")
	return strings.HasPrefix(kind, "Scim") && plausibleGroup
}
