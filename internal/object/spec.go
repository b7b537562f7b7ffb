package object

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// FromSpec returns a data object that is not stored.
func FromSpec(key Key, spec jsonvalue.Value) *Object {
	o := &Object{Key: key}
	o.Document, o.Rest = splitSpec(key.Kind, spec)
	return o
}

// splitSpec separates a spec into the SCIM document that it holds and the rest.
func splitSpec(kind Kind, spec jsonvalue.Value) (document, rest jsonvalue.Value) {
	var attributes, others []jsonvalue.Field
	// lift moves the fields of spec.extensions, whose keys must be URIs, or of spec.attributes,
	// whose keys must not be, into the document. A field that breaks that rule stays in the
	// rest, for Misplaced to report.
	lift := func(name string, container jsonvalue.Value, wantURI bool) {
		var misplaced []jsonvalue.Field
		for key, v := range container.Fields() {
			if scim.IsURI(key) == wantURI {
				attributes = append(attributes, jsonvalue.Field{Name: key, Value: v})
			} else {
				misplaced = append(misplaced, jsonvalue.Field{Name: key, Value: v})
			}
		}
		others = append(others, jsonvalue.Field{Name: name, Value: jsonvalue.Object(misplaced...).OrAbsent()})
	}
	for name, v := range spec.Fields() {
		switch {
		case name == "extensions":
			lift(name, v, true)
		case name == "attributes" && kind == Resource:
			lift(name, v, false)
		case isUserOrGroupAttribute(kind, name):
			attributes = append(attributes, jsonvalue.Field{Name: name, Value: v})
		default:
			others = append(others, jsonvalue.Field{Name: name, Value: v})
		}
	}
	return jsonvalue.Object(attributes...), jsonvalue.Object(others...).OrAbsent()
}

// isUserOrGroupAttribute reports whether a top-level field of a spec is a SCIM attribute.
// A ScimResource has none there: it keeps them under spec.attributes.
func isUserOrGroupAttribute(kind Kind, name string) bool {
	isMemberRule := kind == Group && (name == "memberFilter" || name == "memberSources")
	return kind != Resource && name != "sealed" && name != "sliced" && !isMemberRule && !scim.IsURI(name)
}

// Spec puts a data object's spec together again.
func (o *Object) Spec() jsonvalue.Value {
	extensions, attributes := fieldsOf(o.Rest.Get("extensions")), fieldsOf(o.Rest.Get("attributes"))
	for _, f := range fieldsOf(o.Document) {
		if scim.IsURI(f.Name) {
			extensions = append(extensions, f)
		} else {
			attributes = append(attributes, f)
		}
	}
	spec := o.Rest.With("extensions", jsonvalue.Object(extensions...).OrAbsent())
	if o.Kind == Resource {
		return spec.With("attributes", jsonvalue.Object(attributes...).OrAbsent())
	}
	return jsonvalue.Object(append(fieldsOf(spec), attributes...)...)
}

// Misplaced returns where the spec has a key of extensions that is no URI, or a
// key of attributes that is one.
func (o *Object) Misplaced() (found []scim.Location) {
	for _, container := range []string{"attributes", "extensions"} {
		for key := range o.Rest.Get(container).Fields() {
			found = append(found, scim.Location{{Name: container}, {Name: key}})
		}
	}
	return found
}

func fieldsOf(object jsonvalue.Value) (fields []jsonvalue.Field) {
	for name, v := range object.Fields() {
		fields = append(fields, jsonvalue.Field{Name: name, Value: v})
	}
	return fields
}

// mergePatch returns the RFC 7386 patch that turns one value into another.
func mergePatch(from, to jsonvalue.Value) jsonvalue.Value {
	switch {
	case from == to:
		return jsonvalue.Absent
	case to == jsonvalue.Absent:
		return jsonvalue.Null
	case from.Kind() != jsonvalue.KindObject || to.Kind() != jsonvalue.KindObject:
		return to
	}
	before, after := fieldsOf(from), fieldsOf(to)
	removed := make(map[string]jsonvalue.Value, len(before))
	for _, f := range before {
		removed[f.Name] = f.Value
	}
	for i, f := range after {
		after[i].Value = mergePatch(removed[f.Name], f.Value)
		delete(removed, f.Name)
	}
	for name := range removed {
		after = append(after, jsonvalue.Field{Name: name, Value: jsonvalue.Null})
	}
	return jsonvalue.Object(slices.Clip(after)...)
}
