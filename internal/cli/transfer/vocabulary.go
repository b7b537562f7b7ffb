package transfer

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/scim/filter"
)

// vocabulary is the headings that one resource type knows.
type vocabulary struct {
	rt              *scim.ResourceType
	declared, loose map[string][]*scim.Attribute
	paths           []string
}

// loosen lets "User Name" and "user_name" stand for userName.
func loosen(heading string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(" \u00a0\n_-.", r) {
			return -1
		}
		return r
	}, strings.ToLower(heading))
}

func newVocabulary(rt *scim.ResourceType) vocabulary {
	v := vocabulary{rt: rt, declared: map[string][]*scim.Attribute{}, loose: map[string][]*scim.Attribute{}}
	add := func(index map[string][]*scim.Attribute, key string, a *scim.Attribute) {
		if key != "" && !slices.Contains(index[key], a) {
			index[key] = append(index[key], a)
		}
	}
	for a := range rt.Root.Descendants() {
		if a.IsExtension() || isInternal(a) {
			continue
		}
		v.paths = append(v.paths, a.Path())
		add(v.declared, strings.ToLower(strings.TrimSpace(a.CSVColumn)), a)
		add(v.loose, loosen(a.CSVColumn), a)
		add(v.loose, loosen(withoutURI(a.Path())), a)
		if a.Parent() == rt.Root.Sub("name") {
			add(v.loose, loosen(a.Name), a)
		}
	}
	return v
}

func isInternal(a *scim.Attribute) bool { return a != nil && (a.Internal || isInternal(a.Parent())) }

func withoutURI(path string) string { return path[strings.LastIndex(path, ":")+1:] }

// attribute prefers a path to a csvColumn, so that every attribute has a heading that is its own.
func (v vocabulary) attribute(name string) (*scim.Attribute, error) {
	if a := v.rt.Attribute(name); a != nil && !isInternal(a) {
		return a, nil
	}
	found := v.declared[strings.ToLower(name)]
	if len(found) == 0 {
		found = v.loose[loosen(name)]
	}
	switch len(found) {
	case 0:
		return nil, unknownHeadingError{v, name}
	case 1:
		return found[0], nil
	default:
		return nil, fmt.Errorf("%s could be %s or %s", scim.Quote(name), found[0].Path(), found[1].Path())
	}
}

// unknownHeadingError puts off the search for a suggestion until it is shown.
type unknownHeadingError struct {
	vocabulary
	name string
}

func (e unknownHeadingError) Error() string {
	return fmt.Sprintf("%s has no attribute %s%s", e.rt.Name, scim.Quote(e.name), scim.Suggest(e.name, slices.Values(e.paths)))
}

func (v vocabulary) column(heading string) (*column, error) {
	a, err := v.attribute(heading)
	switch {
	case err != nil && strings.Contains(heading, "["):
		return v.selectingColumn(heading)
	case err != nil:
		return nil, err
	case a.Type == scim.TypeComplex && !a.MultiValued && a.Sub("value") == nil && len(a.SubAttributes) > 0 && !a.Derived():
		return nil, fmt.Errorf("%s has parts; name one, such as %s", a.Path(), a.SubAttributes[0].Path())
	default:
		return &column{attribute: a}, nil
	}
}

// selectingColumn reads a heading such as emails[type eq "work"].value.
func (v vocabulary) selectingColumn(heading string) (*column, error) {
	errForm := fmt.Errorf(`%s is not of the form emails[type eq "work"].value`, scim.Quote(heading))
	path, err := filter.ParsePath(heading)
	test, isComparison := path.Filter.(filter.Compare)
	if err != nil || !isComparison || test.Op != filter.Eq {
		return nil, errForm
	}
	list, err := v.attribute(path.Attr)
	if err != nil {
		return nil, err
	}
	if path.Sub == "" {
		path.Sub = "value"
	}
	c := &column{attribute: list.Sub(path.Sub), selector: list.Sub(test.Attr)}
	if !list.MultiValued || list == v.rt.Members || c.attribute == nil || c.selector == nil || c.attribute == c.selector {
		return nil, errForm
	}
	if c.selected, err = (Notation{}).scalar(c.selector, test.Value.Text); err != nil || test.Value.Text == "" {
		return nil, errForm
	}
	return c, nil
}

// heading returns the text that column turns back into c.
func (v vocabulary) heading(c *column) string {
	a := c.attribute
	if c.selector != nil {
		return fmt.Sprintf("%s[%s eq %s].%s", a.Parent().Path(), c.selector.Name, c.selected, a.Name)
	}
	if named, _ := v.attribute(strings.TrimSpace(a.CSVColumn)); named == a && a.CSVColumn != reasonName {
		return strings.TrimSpace(a.CSVColumn)
	}
	return a.Path()
}
