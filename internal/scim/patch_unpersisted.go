package scim

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Discarded is a resource without the values that a patch has removed from attributes with persisted: false.
type Discarded struct {
	Document, Sealed jsonvalue.Value
	// Paths names the attributes that lost a value. It is empty if none did.
	Paths []string
}

// Discard carries out a patch's removals on the values that were stored before their attribute
// got persisted: false. Apply cannot, because they are no part of the known form.
func (t *ResourceType) Discard(patch Patch, stored, sealed jsonvalue.Value) (Discarded, error) {
	d := discarder{resourceType: t, Discarded: Discarded{Document: t.Unnested(stored), Sealed: sealed}}
	for i := range patch {
		d.apply(&patch[i])
		if d.work > maxPatchWork {
			return Discarded{}, inOperation(patch[i].number, errTooMuchPatchWork())
		}
	}
	d.Document = t.Nested(d.Document)
	return d.Discarded, nil
}

type discarder struct {
	Discarded
	resourceType *ResourceType
	work         int
}

func (d *discarder) apply(op *Operation) {
	a := op.attribute
	picked := func(element jsonvalue.Value) bool {
		return op.filter == nil || op.filter.holds(nil, withDefaults(a, element), always)
	}
	switch removes := op.kind == opRemove || op.value == jsonvalue.Null; {
	case op.kind == opConfirm:
	case removes && op.sub != nil:
		d.remove(op, op.sub, picked)
	case removes:
		d.remove(op, a, picked)
	case op.kind == opReplace && op.sub == nil:
		// An element that replaces another can have an explicit null for a sub-attribute.
		anyValue(op.value, nil, func(sent jsonvalue.Value) bool {
			replaced := picked
			if op.filter == nil {
				replaced = func(element jsonvalue.Value) bool { return persistedIdentity(a, element) == persistedIdentity(a, sent) }
			}
			for name, v := range sent.Fields() {
				if v == jsonvalue.Null {
					d.remove(op, a.Sub(name), replaced)
				}
			}
			return d.work > maxPatchWork
		})
	}
}

func persistedIdentity(list *Attribute, element jsonvalue.Value) string {
	return list.identity(prune(list, element, (*Attribute).Stored))
}

// remove takes out the unpersisted values in target. That is the operation's attribute, or a sub-attribute of the elements that are picked.
func (d *discarder) remove(op *Operation, target *Attribute, picked func(element jsonvalue.Value) bool) {
	goes := func(a *Attribute) bool {
		return a.Within(target) && !a.Stored() && !a.derived && !a.IsInternal() && !a.isReadOnly() && !a.unwritable
	}
	if !goes(target) && target.eachDescendant(func(a *Attribute) bool { return !goes(a) }) {
		return
	}
	cost := 1
	if op.filter != nil {
		cost = op.filter.terms()
	}
	d.work += weight(d.resourceType.Root, d.Document)
	var without func(a *Attribute, v jsonvalue.Value) jsonvalue.Value
	without = func(a *Attribute, v jsonvalue.Value) jsonvalue.Value {
		if v.Kind() == jsonvalue.KindArray {
			elements := slices.Collect(v.Elements())
			for i, element := range elements {
				elements[i] = without(a, element)
			}
			return orGone(v, jsonvalue.Array(elements...))
		}
		if a == op.attribute {
			d.work += cost
			if d.work > maxPatchWork || !picked(withCurrentNames(a, v)) {
				return v
			}
		}
		if goes(a) {
			d.note(a)
			return jsonvalue.Absent
		}
		var changes []jsonvalue.Field
		for name, field := range v.Fields() {
			if sub := a.Sub(name); sub != nil && (target.Within(sub) || sub.Within(target)) {
				changes = append(changes, jsonvalue.Field{Name: name, Value: without(sub, field)})
			}
		}
		if len(changes) == 0 {
			return v
		}
		return orGone(v, v.WithAll(changes...))
	}
	d.Document = without(d.resourceType.Root, d.Document)
	if op.filter != nil {
		return // a filter cannot pick among sealed values
	}
	for path, text := range d.Sealed.Fields() {
		if a := d.resourceType.Attribute(path); a != nil && text.Text() != "" && goes(a) {
			d.Sealed = d.Sealed.With(path, jsonvalue.Absent)
			d.note(a)
		}
	}
}

func (d *discarder) note(a *Attribute) {
	if !slices.Contains(d.Paths, a.path) {
		d.Paths = append(d.Paths, a.path)
	}
}

// orGone returns what is left of a list or an object, or Absent if a removal has emptied it.
func orGone(before, after jsonvalue.Value) jsonvalue.Value {
	if before == after {
		return before
	}
	return after.OrAbsent()
}

// withCurrentNames is conformOne, but keeps the sub-attributes that are not persisted, for a filter to look at.
func withCurrentNames(a *Attribute, element jsonvalue.Value) jsonvalue.Value {
	if a.Type != TypeComplex {
		return conformOne(a, element, nil, new(Faults))
	}
	fields := make([]jsonvalue.Field, len(a.SubAttributes))
	keys := storedKeys{parent: a, object: element}
	for i, sub := range a.SubAttributes {
		fields[i] = jsonvalue.Field{Name: sub.Name, Value: conform(sub, keys.of(sub).Value, nil, new(Faults))}
	}
	return jsonvalue.Object(fields...)
}
