package scim

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Renamed returns a stored document with each attribute under its current name, and in its place. It changes
// no value, so the known form stays the same. Where an attribute is stored under two names,
// the one that is not served goes if it has the same value, and otherwise stays as it is.
func (t *ResourceType) Renamed(stored jsonvalue.Value) jsonvalue.Value {
	return t.Nested(renamedOne(t.Root, t.Unnested(stored)))
}

// renamed takes an attribute's whole value, and renamedOne one element. Both leave a value of the wrong
// shape alone, because admission knows a fault for an old one by the value being the same.
func renamed(a *Attribute, v jsonvalue.Value) jsonvalue.Value {
	if !a.MultiValued {
		return renamedOne(a, v)
	}
	if v.Kind() != jsonvalue.KindArray {
		return v
	}
	elements := slices.Collect(v.Elements())
	for i, element := range elements {
		elements[i] = renamedOne(a, element)
	}
	return jsonvalue.Array(elements...)
}

func renamedOne(parent *Attribute, object jsonvalue.Value) jsonvalue.Value {
	if parent.Type != TypeComplex || object.Kind() != jsonvalue.KindObject {
		return object
	}
	keys := storedKeys{parent: parent, object: object}
	fields := make(map[string]jsonvalue.Value)
	for name, v := range object.Fields() {
		a := parent.Sub(name)
		if a == nil || a.derived {
			fields[name] = v
			continue
		}
		switch served := keys.of(a); {
		case served.Name == name:
			fields[a.Name] = renamed(a, v)
		case served.Value == jsonvalue.Absent && name == a.Name:
			fields[name] = v // It is empty, and there is nothing to take its place.
		case !v.Unassigned() && v != served.Value:
			fields[name] = v
		}
	}
	return objectOf(fields)
}

// Find returns what a path names, for a person who uses the Kubernetes API: an internal attribute
// too, and an extension's without its URI. The core schema's URI names Root. It returns nil if the
// type has no such attribute, and an error if several extensions have one.
func (t *ResourceType) Find(path string) (*Attribute, error) {
	if a := t.named(path); a != nil {
		return a, nil
	}
	return Reader{Internal: true}.bareName(t, path)
}
