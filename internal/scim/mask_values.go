package scim

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Visible returns a stored or known document without the values that a masked type hides.
func (t *ResourceType) Visible(document jsonvalue.Value) jsonvalue.Value {
	return t.Root.visiblePart(t.Whole().Unnested(document))
}

func (a *Attribute) visiblePart(v jsonvalue.Value) jsonvalue.Value {
	if !a.partial {
		return v
	}
	switch v.Kind() {
	case jsonvalue.KindArray:
		elements := slices.Collect(v.Elements())
		for i, element := range elements {
			elements[i] = a.visiblePart(element).OrAbsent()
		}
		return a.listOf(elements)
	case jsonvalue.KindObject:
		fields := make([]jsonvalue.Field, 0, 16)
		for name, field := range v.Fields() {
			if sub := a.Sub(name); sub != nil {
				fields = append(fields, jsonvalue.Field{Name: name, Value: sub.visiblePart(field).OrAbsent()})
			} else if a.whole.Sub(name) == nil { // No schema defines it, so no mask hides it.
				fields = append(fields, jsonvalue.Field{Name: name, Value: field})
			}
		}
		return jsonvalue.Object(fields...)
	default:
		return v
	}
}

// VisibleSealed is Visible for a map from paths to sealed text.
func (t *ResourceType) VisibleSealed(sealed jsonvalue.Value) jsonvalue.Value {
	for path := range sealed.Fields() {
		if t.hides(t.Whole().Attribute(path)) {
			sealed = sealed.With(path, jsonvalue.Absent)
		}
	}
	return sealed
}

// hides reports whether the type lacks an attribute of its whole type. That may be nil.
func (t *ResourceType) hides(whole *Attribute) bool {
	return whole != nil && whole.parent != nil && t.Attribute(whole.path) == nil
}

// WithHidden undoes Visible after a write: it adds the hidden values of the known document current to next.
func (t *ResourceType) WithHidden(current, next jsonvalue.Value) jsonvalue.Value {
	if !t.HidesAttributes() {
		return next
	}
	return withRequiredOfHosts(t.Whole().Root, current, t.Root.withHidden(current, next))
}

func (a *Attribute) withHidden(current, next jsonvalue.Value) jsonvalue.Value {
	eitherSealed := current.Kind() == jsonvalue.KindSealed || next.Kind() == jsonvalue.KindSealed
	if !a.partial || eitherSealed {
		return next
	}
	visible := a.visiblePart(current)
	switch {
	case visible.OrAbsent() == next:
		return current
	case a.MultiValued:
		// To the masked attribute, hidden values are what no schema explains.
		return mergeList(a, current, next)
	case next == jsonvalue.Absent:
		// The hidden values keep the object, which then needs its required ones. Those
		// stay even if there are no hidden values, or the answer would show whether there are.
		next = withRequired(a, visible, jsonvalue.EmptyObject)
	}
	fields := make([]jsonvalue.Field, len(a.whole.SubAttributes))
	old, written := a.whole.fieldsOf(current), a.whole.fieldsOf(next)
	for i, whole := range a.whole.SubAttributes {
		v := old.get(whole.Name)
		if sub := a.Sub(whole.Name); sub != nil {
			v = sub.withHidden(v, written.get(whole.Name)).OrAbsent()
		}
		fields[i] = jsonvalue.Field{Name: whole.Name, Value: v}
	}
	return jsonvalue.Object(fields...)
}

// HiddenFault is all that a client is told of a fault in what it may not see.
const HiddenFault = "the result breaks a constraint on something that is outside this client's scope"

// MentionsHidden reports whether a message has the name of an attribute that a masked type hides.
func (t *ResourceType) MentionsHidden(message string) bool { return t.hiddenNames.appearIn(message) }

// VisibleFaults rewords the faults, found under the whole type, that would name what a masked type hides.
func (t *ResourceType) VisibleFaults(faults Faults) Faults {
	if !t.HidesAttributes() {
		return faults
	}
	visible := slices.DeleteFunc(slices.Clone(faults), func(f Fault) bool {
		return t.hides(f.Attribute) || f.OfRule && t.MentionsHidden(f.Detail)
	})
	if len(visible) < len(faults) {
		visible = append(visible, Fault{Kind: FaultValue, Detail: HiddenFault})
	}
	return visible
}
