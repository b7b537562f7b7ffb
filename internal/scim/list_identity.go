package scim

import (
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// identifiers returns the sub-attributes that tell an element from the others:
// the keys, else value and type (RFC 7643 section 2.4), else all of them.
func (a *Attribute) identifiers(element jsonvalue.Value) []*Attribute {
	if len(a.keys) > 0 {
		return a.keys
	}
	value := a.Sub("value")
	if value == nil || element.Get(value.Name).Unassigned() {
		return a.SubAttributes
	}
	if kind := a.Sub("type"); kind != nil && !kind.derived {
		return []*Attribute{value, kind}
	}
	return []*Attribute{value}
}

// identity returns a key that is equal for two elements of a list if their identifiers are.
func (a *Attribute) identity(element jsonvalue.Value) string {
	if a.Type != TypeComplex {
		return a.Key(element)
	}
	var key strings.Builder
	for _, part := range a.identifiers(element) {
		jsonvalue.WriteChunk(&key, part.Name) // elements of one list can have different identifiers
		jsonvalue.WriteChunk(&key, part.wholeKey(part.compared(withDefaults(part, element.Get(part.Name).OrAbsent()))))
	}
	return key.String()
}

// matchKey maps an element to a key by which its old and new versions can be matched.
// The empty key matches nothing.
type matchKey func(jsonvalue.Value) string

func byExactValue(element jsonvalue.Value) string { return string(element) }

// byVisibleValues compares only what a client sees and writes back.
func (a *Attribute) byVisibleValues() matchKey {
	seen := slices.DeleteFunc(slices.Clone(a.SubAttributes), func(sub *Attribute) bool {
		return !sub.roundTrips() || sub.Mutability == ReadOnly
	})
	return func(element jsonvalue.Value) string { return compositeKey(seen, withDefaults(a, element)) }
}

// bySub matches elements by one sub-attribute. It matches nothing in a list that has keys.
func (a *Attribute) bySub(name string) matchKey {
	sub := a.Sub(name)
	return func(element jsonvalue.Value) string {
		if sub == nil || len(a.keys) > 0 {
			return ""
		}
		return sub.wholeKey(element.Get(sub.Name))
	}
}

// predecessors returns, for each element of after, the index of the element of
// before that it is a new version of, or -1. The keys are tried in order.
func predecessors(before, after []jsonvalue.Value, matchKeys ...matchKey) []int {
	found := slices.Repeat([]int{-1}, len(after))
	taken := make([]bool, len(before))
	for _, keyOf := range matchKeys {
		free := make(map[string][]int)
		for i, element := range before {
			if !taken[i] {
				key := keyOf(element)
				free[key] = append(free[key], i)
			}
		}
		delete(free, "")
		for j, element := range after {
			if found[j] >= 0 || len(free) == 0 {
				continue
			}
			if key := keyOf(element); len(free[key]) > 0 {
				found[j] = free[key][0]
				free[key] = free[key][1:]
				taken[found[j]] = true
			}
		}
	}
	return found
}

// pairElements returns, for each element of after, the index of its old version in
// before, or -1. Callers need this so that what a client cannot see or change stays
// with its element. In a list without keys, an edited element that nothing identifies
// is paired with the unpaired old one that has the most sub-attributes in common with it.
func (a *Attribute) pairElements(before, after []jsonvalue.Value) []int {
	found := predecessors(before, after, byExactValue, a.byVisibleValues(), a.identity, a.bySub("value"), a.bySub("type"))
	if len(a.keys) > 0 {
		return found
	}
	const maxCompared = 100 // keeps a long list linear
	taken := make(map[int]bool, len(found))
	for _, i := range found {
		taken[i] = true
	}
	var free []int
	for i := 0; i < len(before) && len(free) < maxCompared; i++ {
		if !taken[i] {
			free = append(free, i)
		}
	}
	for j, element := range after {
		if found[j] >= 0 {
			continue
		}
		best, mostShared := -1, 0
		for at, i := range free {
			if shared := a.sharedFields(before[i], element); shared > mostShared {
				best, mostShared = at, shared
			}
		}
		if best >= 0 {
			found[j] = free[best]
			free = slices.Delete(free, best, best+1)
		}
	}
	return found
}

// sharedFields counts the sub-attributes, other than booleans, that are equal in two
// elements. It returns 0 if their sub-attribute named value differs.
func (a *Attribute) sharedFields(x, y jsonvalue.Value) (shared int) {
	if value := a.Sub("value"); value != nil && x.Get(value.Name) != y.Get(value.Name) {
		return 0
	}
	for name, v := range x.Fields() {
		if v.Kind() != jsonvalue.KindBool && y.Get(name) == v {
			shared++
		}
	}
	return shared
}

func elementAt(elements []jsonvalue.Value, i int) jsonvalue.Value {
	if i < 0 || i >= len(elements) {
		return jsonvalue.Absent
	}
	return elements[i]
}
