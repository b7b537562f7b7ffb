package transfer

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/transfer/mapping"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/scim/filter"
)

// vocabulary maps CSV headings to the attributes of one resource type, and back.
type vocabulary struct {
	rt                                          *scim.ResourceType
	byCSVColumn, byNormalizedName, byFormerName map[string][]*scim.Attribute
	// declared has the columns of csvMappings, by normalized heading.
	declared map[string][]*column
	// names are what a misspelt heading is compared with.
	names []string
}

func newVocabulary(rt *scim.ResourceType) vocabulary {
	v := vocabulary{rt: rt, byCSVColumn: map[string][]*scim.Attribute{}, byNormalizedName: map[string][]*scim.Attribute{}, byFormerName: map[string][]*scim.Attribute{}}
	v.declared = make(map[string][]*column)
	add := func(index map[string][]*scim.Attribute, key string, a *scim.Attribute) {
		if key != "" && !slices.Contains(index[key], a) {
			index[key] = append(index[key], a)
		}
	}
	for a := range rt.Root.Descendants() {
		if a.IsExtension() {
			continue
		}
		v.names = append(v.names, a.Path(), withoutURI(a.Path()))
		add(v.byCSVColumn, strings.ToLower(strings.TrimSpace(a.CSVColumn)), a)
		add(v.byNormalizedName, scim.NormalizeHeading(a.CSVColumn), a)
		add(v.byNormalizedName, scim.NormalizeHeading(withoutURI(a.Path())), a)
		for _, c := range declaredColumns(a) {
			v.names = append(v.names, c.declared.Heading)
			for _, heading := range slices.Compact([]string{scim.NormalizeHeading(c.declared.Heading), scim.NormalizeHeading(c.declared.FormerHeading)}) {
				if heading != "" {
					v.declared[heading] = append(v.declared[heading], c)
				}
			}
		}
		if a.Parent() == rt.Root.Sub("name") {
			add(v.byNormalizedName, scim.NormalizeHeading(a.Name), a)
			v.names = append(v.names, a.Name)
		}
	}
	if rt.Name == scim.UserType {
		for _, rule := range mapping.Common().Columns {
			v.names = append(v.names, rule.Heading)
		}
	}
	// Internal attributes and former names never make a visible, current name ambiguous.
	for key, found := range v.byNormalizedName {
		if visible := slices.DeleteFunc(slices.Clone(found), (*scim.Attribute).IsInternal); len(visible) > 0 {
			v.byNormalizedName[key] = visible
		}
	}
	for a := range rt.Root.Descendants() {
		for _, name := range formerNames(a) {
			add(v.byFormerName, scim.NormalizeHeading(name), a)
		}
	}
	return v
}

// formerNames returns the paths, without the schema's URI, that an attribute has had.
func formerNames(a *scim.Attribute) (names []string) {
	parent := a.Parent()
	if parent.Parent() == nil || parent.IsExtension() {
		return a.FormerNames
	}
	for _, outer := range append([]string{parent.Name}, parent.FormerNames...) {
		for _, inner := range append([]string{a.Name}, a.FormerNames...) {
			names = append(names, outer+"."+inner)
		}
	}
	return names
}

func vocabulariesOf(types []*scim.ResourceType) []vocabulary {
	vocabularies := make([]vocabulary, len(types))
	for i, rt := range types {
		vocabularies[i] = newVocabulary(rt)
	}
	return vocabularies
}

// columnsIn returns the column that a path names in each type that has it. If none has, the error is the first type's.
func columnsIn(vocabularies []vocabulary, path string) (map[*scim.ResourceType]*column, error) {
	columns := make(map[*scim.ResourceType]*column)
	var firstErr error
	for _, v := range vocabularies {
		if c, err := v.column(strings.TrimSpace(path)); err == nil {
			columns[v.rt] = c
		} else if firstErr == nil {
			firstErr = err
		}
	}
	if len(columns) == 0 {
		return nil, firstErr
	}
	return columns, nil
}

func withoutURI(path string) string { return path[strings.LastIndex(path, ":")+1:] }

// attribute looks a heading up as an attribute path, then as a csvColumn, then in normalized
// form, and then as a former name. Paths come first so that another attribute's csvColumn can never hide an attribute.
func (v vocabulary) attribute(name string) (*scim.Attribute, error) {
	if a := v.rt.Attribute(name); a != nil {
		return a, nil
	}
	found := v.byCSVColumn[strings.ToLower(name)]
	if len(found) == 0 {
		found = v.byNormalizedName[scim.NormalizeHeading(name)]
	}
	if len(found) == 0 {
		found = v.byFormerName[scim.NormalizeHeading(name)]
	}
	switch len(found) {
	case 0:
		return nil, unknownHeadingError{typeName: v.rt.Name, heading: name, names: v.names}
	case 1:
		return found[0], nil
	default:
		return nil, fmt.Errorf("%s could be %s or %s", scim.Quote(name), found[0].Path(), found[1].Path())
	}
}

// unknownHeadingError searches for a suggestion only when it is printed, because findHeader
// discards most of these errors.
type unknownHeadingError struct {
	typeName, heading string
	names             []string
}

func (e unknownHeadingError) Error() string {
	return fmt.Sprintf("%s has no attribute %s%s", e.typeName, scim.Quote(e.heading), scim.SuggestIfNear(e.heading, slices.Values(e.names)))
}

func (v vocabulary) column(heading string) (*column, error) {
	if c, err := v.declaredColumn(heading); c != nil || err != nil {
		return c, err
	}
	a, err := v.attribute(heading)
	// Brackets after anything but a list's name, as in "Status [READ ONLY]", are no filter.
	listName, _, hasBrackets := strings.Cut(heading, "[")
	list, _ := v.attribute(listName)
	switch {
	case err != nil && hasBrackets && list != nil && list.MultiValued:
		return v.selectingColumn(heading)
	case err != nil:
		return nil, err
	case needsSubAttribute(a):
		return nil, fmt.Errorf("%s has parts; name one, such as %s", a.Path(), a.SubAttributes[0].Path())
	default:
		return &column{attribute: a}, nil
	}
}

// needsSubAttribute reports whether a heading must name a part of a, such as name.givenName.
func needsSubAttribute(a *scim.Attribute) bool {
	singleComplex := a.Type == scim.TypeComplex && !a.MultiValued
	hasPartsButNoValue := len(a.SubAttributes) > 0 && a.Sub("value") == nil
	return singleComplex && hasPartsButNoValue && !a.Derived()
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
	selectable := list.MultiValued && list != v.rt.Members
	namesTwoSubAttributes := c.attribute != nil && c.selector != nil && c.attribute != c.selector
	if !selectable || !namesTwoSubAttributes {
		return nil, errForm
	}
	if c.selected, err = (notation{}).scalar(c.selector, test.Value.Text); err != nil || test.Value.Text == "" {
		return nil, errForm
	}
	return c, nil
}

// heading returns the text that column turns back into c. It prefers a heading that the schema gives.
func (v vocabulary) heading(c *column) string {
	if c.declared.Heading != "" {
		return strings.TrimSpace(c.declared.Heading)
	}
	a := c.attribute
	declared, err := v.declaredColumn(strings.TrimSpace(a.CSVColumn))
	isTaken := err != nil || declared != nil && (declared.selector != nil || declared.attribute != a && declared.attribute != a.Sub("value"))
	if named, _ := v.attribute(strings.TrimSpace(a.CSVColumn)); c.selector == nil && named == a && !isTaken && a.CSVColumn != reasonHeading {
		return strings.TrimSpace(a.CSVColumn)
	}
	return c.path()
}

// shortPath returns a column's path, without its schema's URI if that is not needed.
func (v vocabulary) shortPath(c *column) string {
	short := withoutURI(c.attribute.Path())
	if named, _ := v.attribute(short); c.selector == nil && named == c.attribute {
		return short
	}
	return c.path()
}
