package migrate

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// path is the names of the fields that lead to a value, through any lists on the way.
// Unlike an attribute, it can also name what no schema defines. A nested extension counts as at the top.
type path []string

func pathOf(a *scim.Attribute) path {
	if a.Parent() == nil {
		return nil
	}
	return append(pathOf(a.Parent()), a.Name)
}

// String returns the path in SCIM's attribute notation.
func (p path) String() string {
	at := make(scim.Location, len(p))
	for i, name := range p {
		at[i].Name = name
	}
	return at.String()
}

// inCEL returns the expression that reads the path.
func (p path) inCEL() string {
	text := resourceVariable
	for _, name := range p {
		if scim.IsURI(name) {
			text += "[" + scim.Quote(name) + "]"
		} else {
			text += "." + scim.Printable(name)
		}
	}
	return text
}

// overlaps reports whether two paths are the same, or one leads into the other.
func (p path) overlaps(other path) bool {
	n := min(len(p), len(other))
	return slices.EqualFunc(p[:n], other[:n], scim.SameName)
}

// hasValueIn reports whether a document has a value at the path, in any letter case, or one that is no object on the way to it.
func (p path) hasValueIn(v jsonvalue.Value) bool {
	if len(p) == 0 || v.Kind() != jsonvalue.KindObject {
		return !v.Unassigned()
	}
	return p[1:].hasValueIn(v.Find(p[0]))
}

// removeFrom returns a value of parent without the path, in any of its spellings, and without
// whatever that leaves empty. parent is nil below what no schema defines.
func (p path) removeFrom(parent *scim.Attribute, v jsonvalue.Value) jsonvalue.Value {
	if len(p) == 0 {
		return jsonvalue.Absent
	}
	rest := v
	if v.Kind() == jsonvalue.KindArray {
		elements := slices.Collect(v.Elements())
		for i, element := range elements {
			elements[i] = p.removeFrom(parent, element)
		}
		rest = jsonvalue.Array(elements...)
	}
	a := subAttribute(parent, p[0])
	for name, field := range v.Fields() {
		if p.startsWith(parent, name) {
			rest = rest.With(name, p[1:].removeFrom(a, field))
		}
	}
	if rest == v {
		return v
	}
	return rest.OrAbsent()
}

// isSpeltTwiceIn reports whether a value of parent has the path, or a step of it, under two spellings.
func (p path) isSpeltTwiceIn(parent *scim.Attribute, v jsonvalue.Value) bool {
	if len(p) == 0 {
		return false
	}
	for element := range v.Elements() {
		if p.isSpeltTwiceIn(parent, element) {
			return true
		}
	}
	a, seen := subAttribute(parent, p[0]), false
	for name, field := range v.Fields() {
		if p.startsWith(parent, name) {
			if seen || p[1:].isSpeltTwiceIn(a, field) {
				return true
			}
			seen = true
		}
	}
	return false
}

// startsWith reports whether the name of one of parent's fields is a spelling of the path's first step.
func (p path) startsWith(parent *scim.Attribute, name string) bool {
	a := subAttribute(parent, p[0])
	return scim.SameName(name, p[0]) || a != nil && parent.Sub(name) == a
}

// subAttribute is Attribute.Sub for a parent that may be nil.
func subAttribute(parent *scim.Attribute, name string) *scim.Attribute {
	if parent == nil {
		return nil
	}
	return parent.Sub(name)
}

// addPaths adds the path of every value below v, by its String.
func addPaths(paths map[string]path, at path, v jsonvalue.Value) {
	for element := range v.Elements() {
		addPaths(paths, at, element)
	}
	for name, field := range v.Fields() {
		here := append(slices.Clip(at), name)
		paths[here.String()] = here
		addPaths(paths, here, field)
	}
}
