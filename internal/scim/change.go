package scim

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// This file classifies a change by whether it adds or removes values. Callers use
// that to exempt a write that takes access away from the limits on other writes.

// Deactivates reports whether a change of known form makes a user inactive.
func (t *ResourceType) Deactivates(before, after jsonvalue.Value) bool {
	if t.Name != UserType || before == jsonvalue.Absent {
		return false
	}
	return before.Get("active") != jsonvalue.False && after.Get("active") == jsonvalue.False
}

// OnlyTakesAway reports whether a change of known form does nothing but
// deactivate a user and remove values.
func (t *ResourceType) OnlyTakesAway(before, after jsonvalue.Value) bool {
	if t.Deactivates(before, after) {
		after = after.With("active", jsonvalue.Absent)
	}
	return before != jsonvalue.Absent && !AddsValue(before, after)
}

// AddsValue reports whether after has a value, or an element of a list, that before lacks.
func AddsValue(before, after jsonvalue.Value) bool {
	switch {
	case after == before || after == jsonvalue.Absent:
		return false
	case after.Kind() == jsonvalue.KindObject && before.Kind() == jsonvalue.KindObject:
		fields := indexFields(before)
		for name, v := range after.Fields() {
			if AddsValue(fields.get(name), v) {
				return true
			}
		}
		return false
	case after.Kind() == jsonvalue.KindArray:
		held := make(map[jsonvalue.Value]int)
		for element := range before.Elements() {
			held[element]++
		}
		for element := range after.Elements() {
			if held[element] == 0 {
				return true
			}
			held[element]--
		}
		return false
	default:
		return true
	}
}

// DropsValue reports whether an attribute or an element of a list is gone. A simple value that is replaced is not.
func DropsValue(before, after jsonvalue.Value) bool {
	switch {
	case before == after:
		return false
	case before.Kind() == jsonvalue.KindObject:
		fields := indexFields(after)
		for name, v := range before.Fields() {
			if DropsValue(v, fields.get(name)) {
				return true
			}
		}
		return false
	case before.Kind() == jsonvalue.KindArray:
		return AddsValue(after, before)
	default:
		return after == jsonvalue.Absent
	}
}

// additions tells which attributes gain a value in a change, and caches the answers.
// Setting active to false does not count as gaining a value.
type additions struct {
	before, after Lookup
	known         map[*Attribute]bool
}

func newAdditions(before, after jsonvalue.Value) *additions {
	return &additions{Lookup{Document: before}, Lookup{Document: after}, make(map[*Attribute]bool)}
}

// include reports whether a gains a value. For a sub-attribute of a list, the whole list is compared.
func (x *additions) include(a *Attribute) bool {
	if a.parent != nil && a.parent.MultiValued {
		a = a.parent
	}
	added, known := x.known[a]
	if !known {
		v := x.after.In(a)
		deactivation := a.path == "active" && v == jsonvalue.False
		added = AddsValue(x.before.In(a), v) && !deactivation
		x.known[a] = added
	}
	return added
}

// ExceptUncheckedOld drops each Unchecked fault whose check reads only values that
// were there before the change. So a write is never refused because old values are
// too costly to check, while a new value that could not be checked still refuses it.
func (fs Faults) ExceptUncheckedOld(before, after jsonvalue.Value) Faults {
	added := newAdditions(before, after)
	return slices.DeleteFunc(fs, func(f Fault) bool {
		if f.OfRule {
			return f.Unchecked && !f.ruleReadsAddition
		}
		return f.Unchecked && !added.include(f.Attribute)
	})
}
