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

func (a *Attribute) identity(element jsonvalue.Value) string {
	if a.Type != TypeComplex {
		return a.Key(element)
	}
	var key strings.Builder
	for _, part := range a.identifiers(element) {
		jsonvalue.WriteChunk(&key, part.Name) // elements of one list can have different identifiers
		jsonvalue.WriteChunk(&key, part.wholeKey(withDefaults(part, element.Get(part.Name).OrAbsent())))
	}
	return key.String()
}

// likeness maps an element to a key that it shares with its other versions.
// The empty key matches nothing.
type likeness func(jsonvalue.Value) string

func exactly(element jsonvalue.Value) string { return string(element) }

// visibly compares only what a client sees and writes back.
func (a *Attribute) visibly() likeness {
	seen := slices.DeleteFunc(slices.Clone(a.SubAttributes), func(sub *Attribute) bool {
		return !sub.echoed() || sub.Mutability == ReadOnly
	})
	return func(element jsonvalue.Value) string { return compositeKey(seen, withDefaults(a, element)) }
}

func (a *Attribute) bySub(name string) likeness {
	sub := a.Sub(name)
	return func(element jsonvalue.Value) string {
		if sub == nil || len(a.keys) > 0 {
			return ""
		}
		return sub.wholeKey(element.Get(sub.Name))
	}
}

// predecessors returns, for each element of after, the index of the element of
// before that it is a new version of, or -1. Likenesses are tried in order.
func predecessors(before, after []jsonvalue.Value, likenesses ...likeness) []int {
	found := slices.Repeat([]int{-1}, len(after))
	taken := make([]bool, len(before))
	for _, like := range likenesses {
		free := make(map[string][]int)
		for i, element := range before {
			if !taken[i] {
				key := like(element)
				free[key] = append(free[key], i)
			}
		}
		delete(free, "")
		for j, element := range after {
			if found[j] >= 0 || len(free) == 0 {
				continue
			}
			if key := like(element); len(free[key]) > 0 {
				found[j], free[key] = free[key][0], free[key][1:]
				taken[found[j]] = true
			}
		}
	}
	return found
}

// lineage pairs the elements of two versions of a complex list, so that what a
// client cannot see or change stays with its element. Where nothing
// identifies an edited element, the one that shares most with it is taken.
func (a *Attribute) lineage(before, after []jsonvalue.Value) []int {
	found := predecessors(before, after, exactly, a.visibly(), a.identity, a.bySub("value"), a.bySub("type"))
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
		best, most := -1, 0
		for at, i := range free {
			if shared := a.sharedFields(before[i], element); shared > most {
				best, most = at, shared
			}
		}
		if best >= 0 {
			found[j] = free[best]
			free = slices.Delete(free, best, best+1)
		}
	}
	return found
}

// sharedFields counts equal sub-attributes, of elements that do not differ in value.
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
