package scim

import "github.com/kubescim/kubescim/internal/jsonvalue"

// AddStored returns a stored document with a value for an attribute that is not inside a list. Unlike Merge, it respells and
// moves nothing that a person wrote. It reports false if anything is there already, even of the wrong type.
func (a *Attribute) AddStored(stored, value jsonvalue.Value) (jsonvalue.Value, bool) {
	steps := a.steps()
	if isAtTop := storedField(a.Top(), stored).Value != jsonvalue.Absent; isAtTop {
		steps = a.chain
	}
	return addAlong(stored, steps, value)
}

func addAlong(object jsonvalue.Value, steps []*Attribute, value jsonvalue.Value) (jsonvalue.Value, bool) {
	if len(steps) == 0 {
		return value, object.Unassigned()
	}
	if !object.Unassigned() && object.Kind() != jsonvalue.KindObject {
		return object, false
	}
	field := storedField(steps[0], object)
	if field.Name == "" {
		field = fieldNamed(object, steps[0].Name)
	}
	below, added := addAlong(field.Value, steps[1:], value)
	return object.OrAbsent().With(field.Name, below), added
}
