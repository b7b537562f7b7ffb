package scim

import "github.com/kubescim/kubescim/internal/jsonvalue"

// Resource gives filters and projections the served form of one resource.
type Resource interface {
	// Value returns the value of a.Top(), with at least the derived values
	// that are a or part of it.
	Value(a *Attribute) jsonvalue.Value
	// Underived returns the whole resource, without derived values and a group's members.
	Underived() jsonvalue.Value
	// Member returns one element of a group's members without assembling the rest.
	Member(id string) jsonvalue.Value
}

// Document is a Resource that has nothing left to derive.
type Document jsonvalue.Value

// Underived implements Resource.
func (d Document) Underived() jsonvalue.Value { return jsonvalue.Value(d) }

// Value implements Resource.
func (d Document) Value(a *Attribute) jsonvalue.Value { return jsonvalue.Value(d).Get(a.Top().Name) }

// Member implements Resource.
func (d Document) Member(id string) jsonvalue.Value {
	for member := range jsonvalue.Value(d).Get("members").Elements() {
		if member.Get("value").Text() == id {
			return member
		}
	}
	return jsonvalue.Absent
}
