package docs

import (
	"io/fs"
	"net/url"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
)

var checkout = os.DirFS("../..")

// files returns the checkout's files that have one of some extensions, and leaves out what builds and runs put there.
func files(t *testing.T, extensions ...string) (names []string) {
	t.Helper()
	err := fs.WalkDir(checkout, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains([]string{".git", ".kubescim", "bin", "dist", "node_modules"}, entry.Name()):
			return fs.SkipDir
		case slices.Contains(extensions, path.Ext(name)):
			names = append(names, name)
		}
		return nil
	})
	if err != nil || len(names) == 0 {
		t.Fatalf("found %d files: %v", len(names), err)
	}
	return names
}

// page is what the tests need to know of a Markdown file.
type page struct {
	// anchors has one for each heading, and sections those of the second level.
	anchors, sections []string
	links             []link
	startsWithExample bool
}

// link leads to a file of the checkout.
type link struct{ written, file, anchor string }

func readPage(t *testing.T, name string) (p page) {
	t.Helper()
	source, err := fs.ReadFile(checkout, name)
	if err != nil {
		t.Fatal(err)
	}
	markdown := goldmark.New(goldmark.WithExtensions(extension.Table), goldmark.WithParserOptions(parser.WithAutoHeadingID()))
	err = ast.Walk(markdown.Parser().Parse(text.NewReader(source)), func(node ast.Node, entering bool) (ast.WalkStatus, error) {
		if !entering {
			return ast.WalkContinue, nil
		}
		switch node := node.(type) {
		case *ast.Heading:
			id, _ := node.AttributeString("id")
			anchor := string(id.([]byte))
			p.anchors = append(p.anchors, anchor)
			if node.Level == 2 {
				p.sections = append(p.sections, anchor)
			}
		case *ast.FencedCodeBlock:
			p.startsWithExample = p.startsWithExample || len(p.sections) == 0
		case *ast.Link:
			written := string(node.Destination)
			switch target, err := url.Parse(written); {
			case err != nil:
				return ast.WalkStop, err
			case target.IsAbs():
			case target.Path == "":
				p.links = append(p.links, link{written, name, target.Fragment})
			default:
				p.links = append(p.links, link{written, path.Join(path.Dir(name), target.Path), target.Fragment})
			}
		}
		return ast.WalkContinue, nil
	})
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return p
}

func readPages(t *testing.T) map[string]page {
	t.Helper()
	pages := make(map[string]page)
	for _, name := range files(t, ".md") {
		pages[name] = readPage(t, name)
	}
	return pages
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages := readPages(t)
	for name, p := range pages {
		for _, l := range p.links {
			if _, err := fs.Stat(checkout, l.file); err != nil {
				t.Errorf("%s links to %s, which does not exist", name, l.written)
			} else if l.anchor != "" && !slices.Contains(pages[l.file].anchors, l.anchor) {
				t.Errorf("%s links to %s, but that page has no such heading", name, l.written)
			}
		}
	}
}

func TestPagesThatTheSourceNamesExist(t *testing.T) {
	pageName := regexp.MustCompile(`\bdocs/[\w/-]+\.md\b`)
	for _, name := range files(t, ".go", ".yaml", ".yml", ".sh", ".txt") {
		source, err := fs.ReadFile(checkout, name)
		if err != nil {
			t.Fatal(err)
		}
		for _, named := range pageName.FindAll(source, -1) {
			if _, err := fs.Stat(checkout, string(named)); err != nil {
				t.Errorf("%s names %s, which does not exist", name, named)
			}
		}
	}
}

func TestIndexListsEveryPage(t *testing.T) {
	const index = "docs/README.md"
	pages := readPages(t)
	for name := range pages {
		listed := slices.ContainsFunc(pages[index].links, func(l link) bool { return l.file == name })
		if strings.HasPrefix(name, "docs/") && name != index && !listed {
			t.Errorf("%s does not link to %s", index, name)
		}
	}
}

func TestTaskPagesHaveOneShape(t *testing.T) {
	ending := []string{"check-it", "what-can-go-wrong"}
	for name, p := range readPages(t) {
		if path.Dir(name) != "docs/tasks" {
			continue
		}
		if !p.startsWithExample {
			t.Errorf("%s has no example before its first section", name)
		}
		if last := p.sections[max(0, len(p.sections)-len(ending)):]; !slices.Equal(last, ending) {
			t.Errorf("%s ends with the sections %q, not %q", name, last, ending)
		}
	}
}
