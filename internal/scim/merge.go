package scim

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Merge returns what to store for a resource whose known form becomes known.
// Whatever Conform left out of the old stored form is carried over, since the
// absence of a schema must never delete data. Sealed values are not part of
// either stored form.
func (t *ResourceType) Merge(stored, known jsonvalue.Value) jsonvalue.Value {
	return t.Nested(mergeObject(t.Root, t.Unnested(stored), known))
}

func mergeObject(parent *Attribute, stored, known jsonvalue.Value) jsonvalue.Value {
	var fields []jsonvalue.Field
	keys := storedKeys{parent: parent, object: stored}
	next := parent.fieldsOf(known)
	kept := make(map[*Attribute]bool)
	for _, a := range parent.SubAttributes {
		if !a.Stored() {
			continue
		}
		if v := merge(a, keys.of(a).Value, next.get(a.Name)); v != jsonvalue.Absent {
			fields = append(fields, jsonvalue.Field{Name: a.Name, Value: v})
			kept[a] = true
		}
	}
	for name, v := range stored.Fields() {
		a := parent.Sub(name)
		// A value from before its attribute became computed stays, as one that is not persisted does.
		derived := a != nil && a.derived && !a.IsComputed()
		switch {
		case v.Unassigned() || derived: // dropped
		case a == nil || !a.Stored():
			fields = append(fields, jsonvalue.Field{Name: name, Value: v})
		case name != a.Name && keys.of(a).Name != name:
			// This is a second spelling of a. It goes when a is removed, or it would become a's value.
			if kept[a] {
				fields = append(fields, jsonvalue.Field{Name: name, Value: v})
			}
		}
	}
	return jsonvalue.Object(fields...)
}

func merge(a *Attribute, stored, known jsonvalue.Value) jsonvalue.Value {
	hasObject := stored.Kind() == jsonvalue.KindObject || known != jsonvalue.Absent
	onlyStored := known == jsonvalue.Absent && stored != jsonvalue.Absent
	switch {
	case known.Kind() == jsonvalue.KindSealed:
		return jsonvalue.Absent
	case a.MultiValued && stored.Kind() == jsonvalue.KindArray:
		return mergeList(a, stored, known)
	case a.isSingleComplex() && hasObject:
		return mergeObject(a, stored, known).OrAbsent()
	case onlyStored && conform(a, stored, nil, new(Faults)) == jsonvalue.Absent:
		return stored.OrAbsent() // it has the wrong type, so the client never saw it
	default:
		return known
	}
}

// mergeList returns the elements of known, each with the parts of its stored version
// that no schema explains. Stored elements that a client never saw are kept at the end.
func mergeList(a *Attribute, stored, known jsonvalue.Value) jsonvalue.Value {
	var (
		conformed, unseen []jsonvalue.Value
		sources           [][]jsonvalue.Value // the stored elements behind each conformed one
		differs           bool
	)
	position := make(map[jsonvalue.Value]int)
	for element := range stored.Elements() {
		v := conformOne(a, element, nil, new(Faults))
		differs = differs || v != element
		i, repeated := position[v]
		switch {
		case v == jsonvalue.Absent:
			if hasContent(element) {
				unseen = append(unseen, element)
			}
		case repeated && len(a.keys) == 0:
			// Elements that differ only in what no schema explains are served as one.
			sources[i] = append(sources[i], element)
		default:
			position[v] = len(conformed)
			conformed = append(conformed, v)
			sources = append(sources, []jsonvalue.Value{element})
		}
	}
	elements := slices.Collect(known.Elements())
	if a.Type != TypeComplex || !differs {
		return jsonvalue.Array(append(elements, unseen...)...).OrAbsent()
	}
	var merged []jsonvalue.Value
	for j, i := range a.pairElements(conformed, elements) {
		if i < 0 {
			merged = append(merged, elements[j])
			continue
		}
		for _, source := range sources[i] {
			merged = append(merged, mergeObject(a, source, elements[j]))
		}
	}
	return a.listOf(append(merged, unseen...))
}
