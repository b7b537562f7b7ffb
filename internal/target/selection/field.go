package selection

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// Path is a place in a SCIM resource of the other side.
type Path struct {
	// URI is that of an extension, or empty for the core schema. Sub may be empty too.
	URI, Name, Sub string
}

var pathSyntax = regexp.MustCompile(`^(?:([A-Za-z][A-Za-z0-9+.-]*:[^\s\[\]"]+):)?([A-Za-z][\w-]*)(?:\.([A-Za-z][\w-]*))?$`)

// ParsePath reads a path in the notation of RFC 7644 section 3.10.
func ParsePath(text string) (Path, error) {
	parts := pathSyntax.FindStringSubmatch(text)
	switch {
	case text == "":
		return Path{}, errors.New("is required")
	case parts == nil:
		return Path{}, fmt.Errorf("must be a plain path such as title, name.givenName or emails.value, not %s", scim.Quote(text))
	case scim.SameName(parts[1], scim.UserSchema):
		parts[1] = ""
	}
	return Path{parts[1], parts[2], parts[3]}, nil
}

func pathOf(a *scim.Attribute) Path {
	var p Path
	if a.Top().IsExtension() {
		p.URI = a.Top().Name
	}
	p.Name, p.Sub, _ = strings.Cut(a.LocalPath(), ".")
	return p
}

func (p Path) String() string {
	text := strings.TrimSuffix(p.Name+"."+p.Sub, ".")
	if p.URI != "" {
		return p.URI + ":" + text
	}
	return text
}

// Attribute returns the path without its sub-attribute.
func (p Path) Attribute() Path { return Path{URI: p.URI, Name: p.Name} }

// within reports whether p is outer, or a part of it.
func (p Path) within(outer Path) bool {
	return scim.SameName(p.URI, outer.URI) && scim.SameName(p.Name, outer.Name) && (outer.Sub == "" || scim.SameName(p.Sub, outer.Sub))
}

func (p Path) withinAny(paths []string) bool {
	return slices.ContainsFunc(paths, func(text string) bool {
		outer, err := ParsePath(text)
		return err == nil && p.within(outer)
	})
}

// In returns the value at the path, whatever the letter case of its names. Of a list, it takes the part of the primary element.
func (p Path) In(document jsonvalue.Value) jsonvalue.Value {
	if p.URI != "" {
		document = document.Find(p.URI)
	}
	v := document.Find(p.Name)
	if p.Sub != "" {
		v = Primary(v).Find(p.Sub)
	}
	return v.OrAbsent()
}

// Set returns a document with the value at the path replaced. It keeps the spelling of the names that are there.
func (p Path) Set(document, value jsonvalue.Value) jsonvalue.Value {
	return setBelow(document, slices.DeleteFunc([]string{p.URI, p.Name, p.Sub}, func(step string) bool { return step == "" }), value)
}

func setBelow(container jsonvalue.Value, steps []string, value jsonvalue.Value) jsonvalue.Value {
	if len(steps) == 0 {
		return value
	}
	if container.Kind() != jsonvalue.KindObject {
		container = jsonvalue.Absent
	}
	name := steps[0]
	for spelling := range container.Fields() {
		if scim.SameName(spelling, name) {
			name = spelling
		}
	}
	return container.With(name, setBelow(container.Get(name), steps[1:], value)).OrAbsent()
}

// Primary returns the primary element of a list, or else its first. It returns any other value as it is.
func Primary(v jsonvalue.Value) jsonvalue.Value {
	if v.Kind() != jsonvalue.KindArray {
		return v
	}
	first := jsonvalue.Absent
	for element := range v.Elements() {
		if IsPrimary(element) {
			return element
		}
		if first == jsonvalue.Absent {
			first = element
		}
	}
	return first
}

// IsPrimary reports whether an element of a list is marked as the primary one.
func IsPrimary(element jsonvalue.Value) bool {
	return strings.EqualFold(element.Find("primary").Text(), "true")
}

// Field is one value that a target manages. A list is one field, and a single complex value has one for each part.
type Field struct {
	Path
	// CreateOnly says that it is never changed.
	CreateOnly bool
	// PrimaryOnly says that of a list only the primary element is managed.
	PrimaryOnly bool

	value func(*scim.OwnValues) (jsonvalue.Value, error)
	reads []*scim.Attribute
}

func (f Field) readsPII() bool {
	return slices.ContainsFunc(f.reads, func(a *scim.Attribute) bool {
		return a.Masked() || slices.ContainsFunc(a.SubAttributes, (*scim.Attribute).Masked)
	})
}

// errUnreadable is returned in place of no value, which would remove the one that the other side has.
var errUnreadable = errors.New("the stored value does not fit its schema")

// copyOf returns the field that has the directory's own value of an attribute that is not inside a list.
func copyOf(a *scim.Attribute) Field {
	var secretParts []string
	for part := range a.Descendants() {
		if part.Secret() {
			secretParts = append(secretParts, part.Name)
		}
	}
	return Field{Path: pathOf(a), reads: []*scim.Attribute{a}, value: func(resource *scim.OwnValues) (jsonvalue.Value, error) {
		if slices.ContainsFunc(resource.Unreadable, a.Overlaps) {
			return jsonvalue.Absent, errUnreadable
		}
		v := a.In(resource.Served)
		if len(secretParts) == 0 {
			return v, nil
		}
		var list jsonvalue.ArrayBuilder
		for element := range v.Elements() {
			for _, name := range secretParts {
				element = element.With(name, jsonvalue.Absent)
			}
			list.Add(element.OrAbsent())
		}
		return list.Value(), nil
	}}
}

// copyOfPart returns the field that has one part of the primary element of a list.
func copyOfPart(a *scim.Attribute) Field {
	path := pathOf(a)
	return Field{Path: path, reads: []*scim.Attribute{a}, value: func(resource *scim.OwnValues) (jsonvalue.Value, error) {
		if slices.ContainsFunc(resource.Unreadable, a.Overlaps) {
			return jsonvalue.Absent, errUnreadable
		}
		return path.In(resource.Served), nil
	}}
}

// isWithheld reports whether no part of an attribute may go to a target, even if its spec names it.
func isWithheld(a *scim.Attribute) bool {
	return a.IsSensitive() || a.Type != scim.TypeComplex && a.Confidential()
}

// copiesOf returns the fields of an attribute that is not inside a list, apart from secret ones.
func copiesOf(a *scim.Attribute) (fields []Field) {
	switch {
	case isWithheld(a):
		return nil
	case a.Type != scim.TypeComplex || a.MultiValued:
		return []Field{copyOf(a)}
	}
	for _, part := range a.SubAttributes {
		if !part.Secret() && (!part.Derived() || part.IsComputed()) {
			fields = append(fields, copiesOf(part)...)
		}
	}
	return fields
}

// primaryElement returns the one element of a list that is sent. Marked as primary, it can be told from those that others add.
func (f Field) primaryElement(list jsonvalue.Value) jsonvalue.Value {
	if len(f.reads) == 0 || f.reads[0].Sub("primary") == nil {
		return Primary(list)
	}
	return Primary(list).With("primary", jsonvalue.True)
}

// asPrimaryElement turns a field for a part of a list into one for the list, which then has a single element.
func (f Field) asPrimaryElement(list *scim.Attribute) Field {
	part, valueOf := f.Sub, f.value
	f.Sub, f.PrimaryOnly = "", true
	f.value = func(resource *scim.OwnValues) (jsonvalue.Value, error) {
		v, err := valueOf(resource)
		if v == jsonvalue.Absent {
			return v, err
		}
		element := jsonvalue.Absent.With(part, v)
		if list.Sub("primary") != nil {
			element = element.With("primary", jsonvalue.True)
		}
		return jsonvalue.Array(element), nil
	}
	return f
}
