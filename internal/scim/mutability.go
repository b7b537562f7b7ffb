package scim

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// The wording avoids "is immutable" and "immutable field": Flux's force mode
// deletes an object whose update is refused with either.
const (
	immutableDetail = "cannot be changed once set (mutability: immutable)"
	readOnlyDetail  = "cannot be changed after creation (mutability: readOnly)"
)

// CheckMutability compares two known forms of one resource.
func (t *ResourceType) CheckMutability(before, after jsonvalue.Value) (faults Faults) {
	checkMutability(t.Root, before, after, make(Location, 0, 6), &faults)
	return faults
}

func checkMutability(a *Attribute, before, after jsonvalue.Value, at Location, faults *Faults) {
	immutableAndSet := a.Mutability == Immutable && before != jsonvalue.Absent
	eitherSealed := before.Kind() == jsonvalue.KindSealed || after.Kind() == jsonvalue.KindSealed
	switch {
	case before == after:
	case a.Sequence != nil && before == jsonvalue.Absent: // The leader numbers a resource after its creation.
	case a.Mutability == ReadOnly || immutableAndSet:
		// Sealing a value that was in clear changes its form, not the value. Only the
		// endpoint can seal, and it compares the two before it does.
		sealing := before != jsonvalue.Absent && before.Kind() != jsonvalue.KindSealed && after.Kind() == jsonvalue.KindSealed
		if !sealing && !a.same(before, after) {
			detail := immutableDetail
			if a.Mutability == ReadOnly {
				detail = readOnlyDetail
			}
			faults.add(FaultMutability, a, at, after, "%s", detail)
		}
	case a.Type != TypeComplex || eitherSealed: // there are no sub-attributes to compare
	case !a.MultiValued:
		checkSubMutability(a, before, after, at, faults)
	case slices.ContainsFunc(a.SubAttributes, (*Attribute).restrictsChanges):
		// Whole elements may come and go; those that stay keep their readOnly and immutable values.
		old, elements := slices.Collect(before.Elements()), slices.Collect(after.Elements())
		for j, i := range a.pairElements(old, elements) {
			checkSubMutability(a, elementAt(old, i), elements[j], at.element(j), faults)
		}
	}
}

func checkSubMutability(a *Attribute, before, after jsonvalue.Value, at Location, faults *Faults) {
	old, next := a.fieldsOf(before), a.fieldsOf(after)
	for _, sub := range a.SubAttributes {
		checkMutability(sub, old.get(sub.Name), next.get(sub.Name), at.of(sub, sub.Name), faults)
	}
}

func (a *Attribute) restrictsChanges() bool {
	return !a.derived && (a.Mutability == ReadOnly || a.Mutability == Immutable)
}

// RefuseReadOnly fails if a document that ReadResource returned has a readOnly
// value that current lacks. current is nil for a create.
func (t *ResourceType) RefuseReadOnly(current Resource, sent jsonvalue.Value) error {
	var faults Faults
	lookup := Lookup{Document: sent}
	for a := range t.Root.Descendants() {
		outermostReadOnly := a.Mutability == ReadOnly && !a.parent.isReadOnly()
		if !outermostReadOnly || a == t.SchemasAttribute {
			continue
		}
		for v := range lookup.Values(a) {
			if !hasContent(v) {
				continue
			}
			if current == nil || !anyValue(current.Value(a), a.chain[1:], func(held jsonvalue.Value) bool { return repeatsHeld(a, v, held) }) {
				faults.add(FaultMutability, a, a.Location(), v, "is readOnly, and this tenant has readOnlyValues: Reject")
				break
			}
		}
	}
	return faults.Err()
}

// hasContent reports whether anything in v is assigned.
func hasContent(v jsonvalue.Value) bool {
	for element := range v.Elements() {
		if hasContent(element) {
			return true
		}
	}
	for _, field := range v.Fields() {
		if hasContent(field) {
			return true
		}
	}
	return v.Kind() != jsonvalue.KindArray && v.Kind() != jsonvalue.KindObject && !v.Unassigned()
}

// repeatsHeld reports whether sent only repeats all or part of the value that the
// resource holds, as when a client writes back what it read. sent need not be well typed.
func repeatsHeld(a *Attribute, sent, held jsonvalue.Value) bool {
	switch {
	case !hasContent(sent):
		return true
	case a.path == "meta.lastModified" || a.path == "meta.version":
		return true // the server keeps updating these, so an old copy is no attempt to change them
	case sent.Kind() == jsonvalue.KindArray:
		for element := range sent.Elements() {
			if !repeatsHeld(a, element, held) {
				return false
			}
		}
		return true
	case held.Kind() == jsonvalue.KindArray:
		return anyValue(held, nil, func(element jsonvalue.Value) bool { return repeatsHeld(a, sent, element) })
	case a.Type != TypeComplex:
		canonical, expected := a.scalar(sent)
		return expected == "" && a.same(canonical, held)
	}
	for name, v := range sent.Fields() {
		if sub := a.Sub(name); sub != nil && !repeatsHeld(sub, v, held.Get(sub.Name)) {
			return false
		}
	}
	return sent.Kind() == jsonvalue.KindObject
}
