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
	return mergeObject(t.Root, stored, known)
}

func mergeObject(parent *Attribute, stored, known jsonvalue.Value) jsonvalue.Value {
	var fields []jsonvalue.Field
	keys, next := storedKeys{parent: parent, object: stored}, parent.fieldsOf(known)
	kept := make(map[*Attribute]bool)
	for _, a := range parent.SubAttributes {
		if !a.Stored() {
			continue
		}
		if v := merge(a, keys.of(a).Value, next.get(a.Name)); v != jsonvalue.Absent {
			fields, kept[a] = append(fields, jsonvalue.Field{Name: a.Name, Value: v}), true
		}
	}
	for name, v := range stored.Fields() {
		a := parent.Sub(name)
		switch {
		case v.Unassigned() || a != nil && a.derived:
		case a == nil || !a.Stored():
			fields = append(fields, jsonvalue.Field{Name: name, Value: v})
		case name != a.Name && keys.of(a).Name != name:
			// Left in place, it would take over once the other key is removed.
			if kept[a] {
				fields = append(fields, jsonvalue.Field{Name: name, Value: v})
			}
		}
	}
	return jsonvalue.Object(fields...)
}

func merge(a *Attribute, stored, known jsonvalue.Value) jsonvalue.Value {
	switch {
	case known.Kind() == jsonvalue.KindSealed:
		return jsonvalue.Absent
	case a.MultiValued && stored.Kind() == jsonvalue.KindArray:
		return mergeList(a, stored, known)
	case a.isRecord() && (stored.Kind() == jsonvalue.KindObject || known != jsonvalue.Absent):
		return mergeObject(a, stored, known).OrAbsent()
	case known == jsonvalue.Absent && stored != jsonvalue.Absent && conform(a, stored, nil, new(Faults)) == jsonvalue.Absent:
		return stored.OrAbsent() // it has the wrong type, so the client never saw it
	default:
		return known
	}
}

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
			conformed, sources = append(conformed, v), append(sources, []jsonvalue.Value{element})
		}
	}
	elements := slices.Collect(known.Elements())
	if a.Type != TypeComplex || !differs {
		return jsonvalue.Array(append(elements, unseen...)...).OrAbsent()
	}
	var merged []jsonvalue.Value
	for j, i := range a.lineage(conformed, elements) {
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
