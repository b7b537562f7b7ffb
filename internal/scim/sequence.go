package scim

import (
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Sequence numbers the resources of a type.
type Sequence struct {
	Start  *int64 `json:"start,omitempty"`
	Prefix string `json:"prefix,omitempty"`
	Digits int    `json:"digits,omitempty"`
}

const (
	// maxSequenceStart keeps the numbers below 2^53, from where many JSON tools round them.
	maxSequenceStart  = 1_000_000_000_000_000
	maxSequenceDigits = 32
)

// First returns the lowest number that the sequence gives.
func (s *Sequence) First() int64 {
	if s.Start == nil {
		return 1
	}
	return *s.Start
}

// Sequences returns the type's attributes that have a sequence. The caller must not change the list.
func (t *ResourceType) Sequences() []*Attribute { return t.sequences }

// NumbersIn reports whether one of the type's schemas has a sequence.
func (t *ResourceType) NumbersIn(schemaID string) bool {
	return slices.ContainsFunc(t.sequences, func(a *Attribute) bool { return SameName(a.Schema().ID, schemaID) })
}

// Unnumbered returns the attributes with a sequence for which a known document is to get a number, unless a rule forbids
// that. A number does not bring an extension or a complex value into being if that would then lack something.
func (t *ResourceType) Unnumbered(known jsonvalue.Value) (lacking []*Attribute) {
	for _, a := range t.sequences {
		// Until its host arrives, the values of a nested extension are stored where they are not seen.
		awaitsHost := a.Top().IsExtension() && a.Schema().NestedIn != "" && a.Top().host == nil
		wouldLackValue := a.parent.selfOrAncestor(func(outer *Attribute) bool {
			return outer.In(known) == jsonvalue.Absent && slices.ContainsFunc(outer.SubAttributes, func(sub *Attribute) bool { return !a.Within(sub) && sub.MustBeGiven() })
		})
		if a.In(known) == jsonvalue.Absent && !awaitsHost && !wouldLackValue {
			lacking = append(lacking, a)
		}
	}
	return lacking
}

// hasFixedNumber reports whether a value of a is or holds a number that no client may clear.
func (a *Attribute) hasFixedNumber(v jsonvalue.Value) bool {
	if a.isSingleComplex() {
		fields := a.fieldsOf(v)
		return slices.ContainsFunc(a.SubAttributes, func(sub *Attribute) bool { return sub.hasFixedNumber(fields.get(sub.Name)) })
	}
	return a.Sequence != nil && a.restrictsChanges() && v != jsonvalue.Absent
}

// Number returns a number of an attribute's sequence as its value.
func (a *Attribute) Number(n int64) jsonvalue.Value {
	if a.Type == TypeInteger {
		return jsonvalue.Integer(n)
	}
	return jsonvalue.String(fmt.Sprintf("%s%0*d", a.Sequence.Prefix, a.Sequence.Digits, n))
}

// CheckNumber returns an error if a number breaks the attribute's constraints, as it does once the sequence has run out.
func (a *Attribute) CheckNumber(number jsonvalue.Value) error {
	check := validation{budget: &budget{left: patternCostLimit}}
	check.simple(a, number, a.Location())
	return check.faults.Err()
}

// isFilledBySequence reports whether a resource gets a valid value for a with none being given.
func (a *Attribute) isFilledBySequence() bool {
	if a.isSingleComplex() {
		return slices.ContainsFunc(a.SubAttributes, (*Attribute).isFilledBySequence) && !slices.ContainsFunc(a.SubAttributes, (*Attribute).MustBeGiven)
	}
	return a.Sequence != nil
}

// CanBeNumbered reports whether the sequence of a bound attribute suits its other properties.
func (a *Attribute) CanBeNumbered() bool {
	var p problems
	p.checkSequence("", a)
	return len(p) == 0 && a.CheckNumber(a.Number(a.Sequence.First())) == nil
}

// checkSequence refuses a sequence where it cannot work.
func (p *problems) checkSequence(at string, a *Attribute) {
	s := a.Sequence
	if s == nil || a.IsComputed() {
		return
	}
	isInteger := a.Type == TypeInteger
	for _, c := range []struct {
		field  string
		broken bool
		detail string
	}{
		{"", a.InList() || a.Type != TypeString && !isInteger, "applies only to a single string or integer that is not inside a list"},
		{"", !a.Stored() || a.IsSensitive(), "needs a value that is stored in clear"},
		{"", a.parent.restrictsChanges(), "cannot be set inside a readOnly or immutable attribute; set that mutability on this one instead"},
		{"", a.GetsDefault(), "cannot be set together with a default"},
		{"", len(a.Enum) > 0 || a.ValuesFrom != nil || a.Format != "" || a.Refers(), "cannot be set together with enum, valuesFrom, format, checkReference or onDelete"},
		{"", a.Uniqueness == UniqueGlobal, "cannot be set together with uniqueness: global, because each tenant counts for itself"},
		{".start", s.First() < 0 || s.First() > maxSequenceStart, "must be from 0 to " + withCommas(maxSequenceStart)},
		{".prefix", s.Prefix != "" && isInteger, "applies only to a string"},
		{".prefix", len(s.Prefix) > maxNameLength, fmt.Sprintf("is longer than the limit of %d bytes", maxNameLength)},
		{".digits", s.Digits != 0 && isInteger, "applies only to a string"},
		{".digits", s.Digits < 0 || s.Digits > maxSequenceDigits, fmt.Sprintf("must be from 0 to %d", maxSequenceDigits)},
	} {
		if c.broken {
			p.add(at+c.field, "%s", c.detail)
		}
	}
}
