package scim

import (
	"errors"
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim/filter"
)

const (
	maxMemberFilterBytes = 16 << 10
	// maxMemberComparisons bounds a filter's terms, times the elements of a list that it reads in one user.
	maxMemberComparisons = 20_000
)

// MemberFilter is the memberFilter of a group, resolved against the type User. It is immutable.
type MemberFilter struct {
	filter *Filter
	terms  int
	reads  []*Attribute
}

// ReadMemberFilter resolves a memberFilter. IsUnknownPath tells the errors that a later schema may cure.
func (t *ResourceType) ReadMemberFilter(text string) (*MemberFilter, error) {
	if len(text) > maxMemberFilterBytes {
		return nil, fmt.Errorf("has %s bytes, which is over the limit of %s", withCommas(len(text)), withCommas(maxMemberFilterBytes))
	}
	expr, err := filter.Parse(text)
	if err != nil {
		return nil, fmt.Errorf("invalid filter: %w", err)
	}
	f, err := resolver{Reader: Reader{Internal: true}, resourceType: t, searched: []*ResourceType{t}, ofRuleGroup: true}.resolve(expr, nil)
	if err != nil {
		return nil, fmt.Errorf("invalid filter: %w", err)
	}
	m := &MemberFilter{filter: f, terms: f.terms()}
	m.addReads(f)
	for _, a := range m.reads {
		if !t.isOwn(a) {
			return nil, fmt.Errorf("cannot read %s, which does not follow from the user's own values", a.path)
		}
	}
	return m, nil
}

// IsUnknownPath reports whether an error says that a path names no attribute.
func IsUnknownPath(err error) bool {
	_, isAttribute := errors.AsType[unknownAttributeError](err)
	_, isSubAttribute := errors.AsType[unknownSubAttributeError](err)
	return isAttribute || isSubAttribute
}

func (m *MemberFilter) addReads(f *Filter) {
	// A value path reads only what the filter in its brackets does.
	if f.attribute != nil && f.op != opSelect && !slices.Contains(m.reads, f.attribute) {
		m.reads = append(m.reads, f.attribute)
	}
	for _, operand := range f.operands {
		m.addReads(operand)
	}
}

// Reads returns the attributes that the filter compares. The caller must not change the list.
func (m *MemberFilter) Reads() []*Attribute { return m.reads }

// Terms counts the filter's comparisons and operators. All eq terms on one attribute in an or count as one.
func (m *MemberFilter) Terms() int { return m.terms }

// Matches reports whether a user is a member. One for whom the filter cannot be evaluated is
// not, since a missing value would satisfy ne and not.
func (m *MemberFilter) Matches(user *OwnValues) bool {
	return m.CanJudge(user) && m.filter.Matches(user)
}

// CanJudge reports whether the filter can be evaluated for a user.
func (m *MemberFilter) CanJudge(user *OwnValues) bool {
	return user.firstUnreadable(m.reads) == nil && !m.isTooCostlyFor(user)
}

func (m *MemberFilter) isTooCostlyFor(user *OwnValues) bool {
	maxElements := maxMemberComparisons / m.terms
	if len(user.Served) <= maxElements { // An element takes at least a byte.
		return false
	}
	return slices.ContainsFunc(m.reads, func(a *Attribute) bool {
		elements := 0
		return a.InList() && anyValue(user.Value(a), a.Unit().chain[1:], func(jsonvalue.Value) bool {
			elements++
			return elements > maxElements
		})
	})
}

// Pins returns the cheapest equalities of which every member satisfies at least one, or false if there are none such.
func (m *MemberFilter) Pins(cost func(Pin) int) ([]Pin, bool) {
	// EachKey does not know that an absent primary equals false.
	return m.filter.Pins(func(pin Pin) (int, bool) { return cost(pin), !pin.Attribute.isPrimary() })
}

// EachKey calls visit with the Key of each value that a resource has for an attribute.
func (a *Attribute) EachKey(r Resource, visit func(key string)) {
	anyValue(r.Value(a), a.chain[1:], func(v jsonvalue.Value) bool {
		visit(a.Key(v))
		return false
	})
}
