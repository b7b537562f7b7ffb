package scim

import "slices"

// Merge returns what to store for a resource whose known form becomes known.
// Whatever Conform left out of the old stored form is carried over, since the
// absence of a schema must never delete data. Sealed values are not part of
// either stored form.
func (t *ResourceType) Merge(stored, known Value) Value {
	return mergeObject(t.Root, stored, known)
}

func mergeObject(parent *Attribute, stored, known Value) Value {
	var fields []Field
	keys, next := storedKeys{parent: parent, object: stored}, parent.fieldsOf(known)
	kept := make(map[*Attribute]bool)
	for _, a := range parent.SubAttributes {
		if !a.Stored() {
			continue
		}
		if v := merge(a, keys.of(a).Value, next.get(a.Name)); v != Absent {
			fields, kept[a] = append(fields, Field{a.Name, v}), true
		}
	}
	for name, v := range stored.Fields() {
		a := parent.Sub(name)
		switch {
		case v.Unassigned() || a != nil && a.derived:
		case a == nil || !a.Stored():
			fields = append(fields, Field{name, v})
		case name != a.Name && keys.of(a).Name != name:
			// Left in place, it would take over once the other key is removed.
			if kept[a] {
				fields = append(fields, Field{name, v})
			}
		}
	}
	return Object(fields...)
}

func merge(a *Attribute, stored, known Value) Value {
	switch {
	case known.Kind() == KindSealed:
		return Absent
	case a.MultiValued && stored.Kind() == KindArray:
		return mergeList(a, stored, known)
	case a.isRecord() && (stored.Kind() == KindObject || known != Absent):
		return mergeObject(a, stored, known).OrAbsent()
	case known == Absent && stored != Absent && conform(a, stored, nil, new(Faults)) == Absent:
		return stored.OrAbsent() // it has the wrong type, so the client never saw it
	default:
		return known
	}
}

func mergeList(a *Attribute, stored, known Value) Value {
	var (
		conformed, unseen []Value
		sources           [][]Value // the stored elements behind each conformed one
		differs           bool
	)
	position := make(map[Value]int)
	for element := range stored.Elements() {
		v := conformOne(a, element, nil, new(Faults))
		differs = differs || v != element
		i, repeated := position[v]
		switch {
		case v == Absent:
			if hasContent(element) {
				unseen = append(unseen, element)
			}
		case repeated && len(a.keys) == 0:
			// Elements that differ only in what no schema explains are served as one.
			sources[i] = append(sources[i], element)
		default:
			position[v] = len(conformed)
			conformed, sources = append(conformed, v), append(sources, []Value{element})
		}
	}
	elements := slices.Collect(known.Elements())
	if a.Type != TypeComplex || !differs {
		return Array(append(elements, unseen...)...).OrAbsent()
	}
	var merged []Value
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
