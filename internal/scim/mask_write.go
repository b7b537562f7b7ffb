package scim

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// A write leaves the attributes that its client may not change as they are, and applies the rest.
// A removal is the exception: a provider that was told "done" would believe the access to be gone.

// RemovalOutOfScope returns the error for a write that takes away what its client may not change.
func RemovalOutOfScope(a *Attribute) error {
	return Errorf(403, "this request takes something away in %s, which is outside the client's scope.write; nothing was changed", a.path)
}

// givesAccess reports whether a is one of the attributes of RFC 7643 whose values give access.
func (a *Attribute) givesAccess() bool {
	return slices.Contains([]string{"active", "members", "roles", "entitlements"}, a.path)
}

// WithinScope refuses a remove operation on what the client may not change. It drops, and
// returns the attributes of, the other such operations that could fail for want of an element.
// [ResourceType.KeepUnwritable] must see to the rest.
func (p Patch) WithinScope() (kept Patch, ignored []*Attribute, err error) {
	if !slices.ContainsFunc(p, func(op Operation) bool { return op.attribute.unwritable }) {
		return p, nil, nil
	}
	for _, op := range p {
		a := op.attribute
		picksElements := op.filter != nil || op.sub != nil
		switch {
		case a.unwritable && op.kind == opRemove:
			return nil, nil, inOperation(op.number, RemovalOutOfScope(a))
		case a.unwritable && picksElements && !a.givesAccess():
			ignored = append(ignored, a)
		default:
			kept = append(kept, op)
		}
	}
	return kept, ignored, nil
}

// KeepUnwritable returns next with the values that the client may not change as they are in
// current, and the attributes for which it had asked otherwise. sent is the document of a POST or
// a PUT, which asks nothing by leaving a value out. It is absent for a PATCH.
func (t *ResourceType) KeepUnwritable(current, next, sent jsonvalue.Value) (_ jsonvalue.Value, ignored []*Attribute, _ error) {
	before, after, given := Lookup{Document: current}, Lookup{Document: next}, Lookup{Document: sent}
	isPatch := sent == jsonvalue.Absent
	var kept []*Attribute
	for a := range t.Root.Descendants() {
		if !a.unwritable || !a.isIndivisible() || a.parent.isIndivisible() {
			continue
		}
		was, is := before.In(a), after.In(a)
		if was == is {
			continue
		}
		kept = append(kept, a)
		isAskedFor := (isPatch || given.In(a) != jsonvalue.Absent) && !a.same(was, is)
		switch {
		case !isAskedFor:
		case isPatch && is == jsonvalue.Absent || a.losesAccess(was, is):
			return jsonvalue.Absent, nil, RemovalOutOfScope(a)
		default:
			ignored = append(ignored, a)
		}
	}
	return KeepValues(kept, current, next), ignored, nil
}

// losesAccess reports whether a change of a's value deactivates a user, or takes a role or an entitlement away.
func (a *Attribute) losesAccess(was, is jsonvalue.Value) bool {
	if !a.givesAccess() || !a.MultiValued {
		return a.givesAccess() && is == jsonvalue.False
	}
	identify := a.identity
	if value := a.Sub("value"); value != nil {
		identify = func(element jsonvalue.Value) string { return value.wholeKey(element.Get(value.Name)) }
	}
	staying := make(map[string]bool)
	for element := range is.Elements() {
		staying[identify(element)] = true
	}
	return slices.ContainsFunc(slices.Collect(was.Elements()), func(element jsonvalue.Value) bool { return !staying[identify(element)] })
}

// KeepValues returns next with the values that some attributes have in current. None may be inside a
// list, or part of another. An object that this brings back gets its required values back too.
func KeepValues(attributes []*Attribute, current, next jsonvalue.Value) jsonvalue.Value {
	before, after := Lookup{Document: current}, Lookup{Document: next}
	var assignments []Assignment
	var broughtBack []*Attribute
	for _, a := range attributes {
		assignments = append(assignments, Assignment{a, before.In(a)})
		for _, holder := range a.chain[:len(a.chain)-1] {
			if after.In(holder) == jsonvalue.Absent && !slices.Contains(broughtBack, holder) {
				broughtBack = append(broughtBack, holder)
			}
		}
	}
	next = SetAll(next, assignments)
	for _, holder := range broughtBack {
		next = holder.Set(next, withRequired(holder, before.In(holder), holder.In(next)))
	}
	if len(attributes) == 0 {
		return next
	}
	return withRequiredOfHosts(attributes[0].Top().parent, current, next)
}
