package scim

import (
	"bytes"
	"maps"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim/filter"
)

// Filter is a filter resolved against one resource type. It is immutable.
type Filter struct {
	op       operator
	operands []*Filter // of and, or and not; of opSelect, the filter on an element

	attribute *Attribute
	// chain leads to attribute from the top-level value, or in a value path from the element.
	chain   []*Attribute
	compare filter.Op
	operand jsonvalue.Value
	key     string
	keys    map[string]bool // of opIn
	// memberIDs, if set, are the only members that can satisfy this term.
	memberIDs []string
}

type operator int

const (
	opNever operator = iota
	opAnd
	opOr
	opNot
	opSelect
	opPresent
	opCompare
	opIn // several eq terms on one attribute, so that a long or costs one look-up
)

// Matches reports whether a resource satisfies the filter.
func (f *Filter) Matches(r Resource) bool { return f.holds(r, jsonvalue.Absent, always) }

// MatchesWhile is Matches, but calls proceed before each comparison. Once proceed
// returns false it stops early, and the caller must ignore the result.
func (f *Filter) MatchesWhile(r Resource, proceed func() bool) bool {
	return f.holds(r, jsonvalue.Absent, proceed)
}

func always() bool { return true }

// holds evaluates f on r or, if r is nil, on one element of a list.
func (f *Filter) holds(r Resource, element jsonvalue.Value, proceed func() bool) bool {
	if !proceed() {
		return false
	}
	switch f.op {
	case opNever:
		return false
	case opNot:
		return !f.operands[0].holds(r, element, proceed)
	case opAnd, opOr:
		decisive := f.op == opOr
		for _, operand := range f.operands {
			if operand.holds(r, element, proceed) == decisive {
				return decisive
			}
		}
		return !decisive
	}
	switch {
	case r == nil:
		return f.holdsFor(element, proceed)
	case f.memberIDs != nil:
		return slices.ContainsFunc(f.memberIDs, func(id string) bool { return f.holdsFor(r.Member(id), proceed) })
	default:
		return f.holdsFor(r.Value(f.attribute), proceed)
	}
}

func (f *Filter) holdsFor(start jsonvalue.Value, proceed func() bool) bool {
	if f.anyValue(start, func(v jsonvalue.Value) bool { return !proceed() || f.test(v, proceed) }) {
		return true
	}
	// An attribute that has no value satisfies every ne.
	return f.compare == filter.Ne && !f.anyValue(start, func(jsonvalue.Value) bool { return true })
}

// anyValue reports whether test holds for one of the values that a term looks at.
func (f *Filter) anyValue(start jsonvalue.Value, test func(jsonvalue.Value) bool) bool {
	a := f.attribute
	if f.op == opPresent || !a.isPrimary() {
		return anyValue(start, f.chain, test)
	}
	return anyValue(start, f.chain[:len(f.chain)-1], func(element jsonvalue.Value) bool { return test(a.compared(element.Get(a.Name))) })
}

// isPrimary reports whether a marks the preferred element of a list.
func (a *Attribute) isPrimary() bool {
	return a.Type == TypeBoolean && a.parent.MultiValued && a.parent.primary() == a
}

// compared returns the value that stands for v in a comparison: an absent primary is false (RFC 7643 section 2.4).
func (a *Attribute) compared(v jsonvalue.Value) jsonvalue.Value {
	if v == jsonvalue.Absent && a.isPrimary() {
		return jsonvalue.False
	}
	return v
}

func (f *Filter) test(v jsonvalue.Value, proceed func() bool) bool {
	switch f.op {
	case opSelect:
		return f.operands[0].holds(nil, v, proceed)
	case opPresent:
		return !isBlank(v) && (readable(f.attribute, v) || f.attribute.IsInternal())
	}
	// A scan comes here for every resource, so the key stays on the stack.
	key := f.attribute.appendKey(make([]byte, 0, 64), v)
	if f.op == opIn {
		return f.keys[string(key)]
	}
	switch f.compare {
	case filter.Eq:
		return string(key) == f.key
	case filter.Ne:
		return string(key) != f.key
	case filter.Co:
		return bytes.Contains(key, []byte(f.key))
	case filter.Sw:
		return bytes.HasPrefix(key, []byte(f.key))
	case filter.Ew:
		return bytes.HasSuffix(key, []byte(f.key))
	case filter.Gt:
		return string(key) > f.key
	case filter.Ge:
		return string(key) >= f.key
	case filter.Lt:
		return string(key) < f.key
	default:
		return string(key) <= f.key
	}
}

// Pin is an equality that an index can look up: the attribute has a value with this Key.
type Pin struct {
	Attribute *Attribute
	Key       string
}

// Pins returns equalities such that every match of the filter satisfies at least one,
// so that indexes can supply the candidates. estimate returns how many candidates a pin
// has, or false if no index serves it. ok is false if the caller has to scan.
func (f *Filter) Pins(estimate func(Pin) (int, bool)) (pins []Pin, ok bool) {
	pins, _, ok = f.pins(estimate)
	return pins, ok
}

func (f *Filter) pins(estimate func(Pin) (int, bool)) (pins []Pin, cost int, ok bool) {
	switch {
	case f.op == opNever:
		return nil, 0, true
	case f.op == opAnd || f.op == opSelect:
		for _, operand := range f.operands {
			// A match satisfies every operand, so the cheapest one that is indexed will do.
			p, c, indexed := operand.pins(estimate)
			cheapest := !ok || c < cost
			if indexed && cheapest {
				pins, cost, ok = p, c, true
			}
		}
		return pins, cost, ok
	case f.op == opOr:
		for _, operand := range f.operands {
			p, c, indexed := operand.pins(estimate)
			if !indexed {
				return nil, 0, false
			}
			pins = append(pins, p...)
			cost += c
		}
		return pins, cost, true
	case f.op == opIn:
		for key := range f.keys {
			pins = append(pins, Pin{f.attribute, key})
		}
	case f.compare == filter.Eq:
		pins = []Pin{{f.attribute, f.key}}
	default:
		return nil, 0, false
	}
	for _, pin := range pins {
		c, indexed := estimate(pin)
		if !indexed {
			return nil, 0, false
		}
		cost += c
	}
	return pins, cost, true
}

// terms counts the comparisons that evaluating f can take.
func (f *Filter) terms() int {
	n := 1
	for _, operand := range f.operands {
		n += operand.terms()
	}
	return n
}

// Reads reports whether the filter looks at a or part of it.
func (f *Filter) Reads(a *Attribute) bool {
	if f.attribute != nil && f.attribute.Within(a) {
		return true
	}
	return slices.ContainsFunc(f.operands, func(operand *Filter) bool { return operand.Reads(a) })
}

// readsDerived reports whether the filter looks at a derived attribute.
func (f *Filter) readsDerived() bool {
	return f.attribute != nil && f.attribute.derived || slices.ContainsFunc(f.operands, (*Filter).readsDerived)
}

// addSoughtKeys adds to keys the Key of each value that the filter wants a to equal.
func (f *Filter) addSoughtKeys(a *Attribute, keys map[string]bool) {
	switch {
	case f.op == opAnd || f.op == opOr:
		for _, operand := range f.operands {
			operand.addSoughtKeys(a, keys)
		}
	case f.attribute == a && f.op == opIn:
		maps.Copy(keys, f.keys)
	case f.attribute == a && f.compare == filter.Eq:
		keys[f.key] = true
	}
}
