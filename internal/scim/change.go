package scim

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Limits treat a change by what it does to values, since taking access away comes first.

// Deactivates reports whether a change of known form makes a user inactive.
func (t *ResourceType) Deactivates(before, after jsonvalue.Value) bool {
	return t.Name == UserType && before != jsonvalue.Absent && before.Get("active") != jsonvalue.False && after.Get("active") == jsonvalue.False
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

// additions tells which attributes a change gives a value that they lacked. A deactivation is none.
type additions struct {
	before, after Lookup
	known         map[*Attribute]bool
}

func newAdditions(before, after jsonvalue.Value) *additions {
	return &additions{Lookup{Document: before}, Lookup{Document: after}, make(map[*Attribute]bool)}
}

func (x *additions) include(a *Attribute) bool {
	if a.parent != nil && a.parent.MultiValued {
		a = a.parent
	}
	added, known := x.known[a]
	if !known {
		v := x.after.In(a)
		added = AddsValue(x.before.In(a), v) && (a.path != "active" || v != jsonvalue.False)
		x.known[a] = added
	}
	return added
}

// ExceptUncheckedOld drops the Unchecked faults whose check reads no value that a
// change adds. So no budget refuses a write for what was stored already, and no
// write brings in a value unchecked.
func (fs Faults) ExceptUncheckedOld(before, after jsonvalue.Value) Faults {
	added := newAdditions(before, after)
	return slices.DeleteFunc(fs, func(f Fault) bool {
		if f.OfRule {
			return f.Unchecked && !f.ruleReadsAddition
		}
		return f.Unchecked && !added.include(f.Attribute)
	})
}
