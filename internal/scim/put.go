package scim

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Replace returns the known document that results from a PUT (RFC 7644
// section 3.5.1) or, if current is absent, from a POST. sent comes from
// ReadResource.
//
// An omitted value is cleared, unless the client could not have sent it back:
// readOnly, immutable and internal values stay, and so do those that a plain
// GET does not return. If that keeps part of an omitted object, its required
// values stay too. An explicit null asks for a value to be cleared.
func (t *ResourceType) Replace(current, sent jsonvalue.Value) jsonvalue.Value {
	var served jsonvalue.Value
	if current != jsonvalue.Absent {
		served = t.WithDefaults(current)
	}
	// A user without active counts as active, so a PUT that omits it must not clear a stored false.
	if t.Name == UserType && current.Get("active") == jsonvalue.False && sent.Get("active") == jsonvalue.Absent {
		sent = sent.With("active", jsonvalue.False)
	}
	next := withRequiredOfHosts(t.Root, current, replaceObject(t.Root, current, served, sent))
	// active: false is stored even if it equals the default, since the schema could later drop that default.
	if t.Name == UserType && sent.Get("active") == jsonvalue.False {
		return next.With("active", jsonvalue.False)
	}
	return next
}

// roundTrips reports whether a client that sends back what it read includes a.
func (a *Attribute) roundTrips() bool {
	// A parent that is returned on request is still shown for the sake of a sub-attribute
	// that is returned always, but then without those that are returned by default.
	p := a.parent
	needsRequestForParent := p != nil && p.Returned == ReturnedRequest && a.Returned == ReturnedDefault
	if needsRequestForParent && slices.ContainsFunc(p.SubAttributes, func(sub *Attribute) bool { return sub.Returned == ReturnedAlways }) {
		return false
	}
	return !a.Hidden() && a.Returned != ReturnedRequest
}

// survivesOmission reports whether a's current value stays when a PUT leaves it out.
func (a *Attribute) survivesOmission(current jsonvalue.Value) bool {
	return a.Mutability == Immutable || a.Sequence != nil || !a.roundTrips() || current.Kind() == jsonvalue.KindSealed
}

// replace returns the new known value of a. served is current with its defaults.
func replace(a *Attribute, current, served, sent jsonvalue.Value) jsonvalue.Value {
	switch {
	case a.Mutability == ReadOnly || a.derived:
		return current
	case a.Internal && sent.Unassigned(): // Only a Reader with Internal set gives it a value.
		return current
	case sent == jsonvalue.Absent && a.survivesOmission(current):
		return current
	case current == jsonvalue.Absent && a.Default != jsonvalue.Absent && sent == served:
		return jsonvalue.Absent // the client sent back the default, which is still not stored
	case a.isSingleComplex():
		next := replaceObject(a, current, served, sent).OrAbsent()
		if sent == jsonvalue.Absent || sent == jsonvalue.EmptyObject || sent == jsonvalue.Null && a.hasFixedNumber(current) {
			next = withRequired(a, current, next)
		}
		return keepImmutableSpelling(a, current, next)
	case a.Type == TypeComplex:
		return keepImmutableSpelling(a, current, replaceList(a, current, served, sent))
	default:
		return keepImmutableSpelling(a, current, sent.OrAbsent())
	}
}

// withRequired adds to what has survived of current, in a PUT that left it out, the values that are required or that a
// rule reads. Without them the remainder could be invalid, and a client would be refused over an extension that it does not know.
func withRequired(a *Attribute, current, surviving jsonvalue.Value) jsonvalue.Value {
	if surviving.Kind() != jsonvalue.KindObject {
		return surviving
	}
	var required []jsonvalue.Field
	old, kept := a.fieldsOf(current), a.fieldsOf(surviving)
	for _, sub := range a.SubAttributes {
		if (sub.MustBeGiven() || sub.isReadByRule()) && kept.get(sub.Name) == jsonvalue.Absent {
			required = append(required, jsonvalue.Field{Name: sub.Name, Value: old.get(sub.Name)})
		}
	}
	return surviving.WithAll(required...)
}

// keepImmutableSpelling returns next, unless a is immutable and next only spells its
// value differently, as in another letter case. Then it returns current.
func keepImmutableSpelling(a *Attribute, current, next jsonvalue.Value) jsonvalue.Value {
	if a.Mutability == Immutable && a.same(current, next) {
		return current
	}
	return next
}

func replaceObject(parent *Attribute, current, served, sent jsonvalue.Value) jsonvalue.Value {
	fields := make([]jsonvalue.Field, len(parent.SubAttributes))
	old, shown, given := parent.fieldsOf(current), parent.fieldsOf(served), parent.fieldsOf(sent)
	for i, a := range parent.SubAttributes {
		v := given.get(a.Name)
		if keepsNumber := a.Sequence != nil && a.restrictsChanges(); sent == jsonvalue.Null && !keepsNumber {
			v = jsonvalue.Null
		}
		fields[i] = jsonvalue.Field{Name: a.Name, Value: replace(a, old.get(a.Name), shown.get(a.Name), v)}
	}
	return jsonvalue.Object(fields...)
}

func replaceList(a *Attribute, current, served, sent jsonvalue.Value) jsonvalue.Value {
	old, oldServed := slices.Collect(current.Elements()), slices.Collect(served.Elements())
	elements := slices.Collect(sent.Elements())
	shown := make([]jsonvalue.Value, len(oldServed))
	for i, element := range oldServed {
		shown[i] = prune(a, element, func(b *Attribute) bool { return b == a || b.roundTrips() }).OrAbsent()
	}
	if sent == jsonvalue.Array(shown...) {
		return current // pairing could swap elements that differ only in what is hidden
	}
	replaced := make(map[int]bool)
	for j, i := range a.pairElements(old, elements) {
		elements[j] = replaceObject(a, elementAt(old, i), elementAt(oldServed, i), elements[j]).OrAbsent()
		replaced[i] = true
	}
	// A GET leaves out an element that has nothing to show, so a PUT cannot send it back.
	for i, element := range shown {
		neverShown := element == jsonvalue.Absent && !replaced[i]
		if neverShown && sent != jsonvalue.Null && !a.Hidden() {
			elements = slices.Insert(elements, min(i, len(elements)), elementAt(old, i))
		}
	}
	return a.listOf(elements)
}
