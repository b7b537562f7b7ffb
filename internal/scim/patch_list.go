package scim

import (
	"iter"
	"maps"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// list is a multi-valued attribute while a patch edits it: a memberList for a
// group's members, and a plainList for any other.
type list interface {
	// candidates returns at least the elements that satisfy f; all if f is nil.
	candidates(f *Filter) []element
	// add appends v, or merges it into the element with its identity.
	add(v jsonvalue.Value) element
	// set replaces an element, or removes it if v is absent.
	set(e element, v jsonvalue.Value)
}

type element struct {
	index int
	value jsonvalue.Value
}

// MemberSet is a group's members as a patch edits them. It spares a large
// group from being assembled, or copied, for a change to one member.
type MemberSet interface {
	// Get returns a member as it is served, or Absent.
	Get(id string) jsonvalue.Value
	// UserName returns the userName of a member, or "" if it has none that a client may search by.
	UserName(id string) string
	All() iter.Seq[string]
	Add(id string)
	Remove(id string)
	Clear()
}

type memberList struct {
	members MemberSet
	id      *Attribute
}

func (l memberList) candidates(f *Filter) (found []element) {
	ids := l.members.All()
	if f != nil {
		if pins, ok := f.Pins(func(pin Pin) (int, bool) { return 1, pin.Attribute == l.id }); ok {
			ids = func(yield func(string) bool) {
				for _, pin := range pins {
					if !yield(pin.Key) {
						return
					}
				}
			}
		}
	}
	for id := range ids {
		if v := l.members.Get(id); v != jsonvalue.Absent {
			found = append(found, element{value: v})
		}
	}
	return found
}

// mayHaveMissed reports whether an operation picks members by a derived part. It is
// false if the operation only seeks names, and has picked a member for each of them.
func (l memberList) mayHaveMissed(op *Operation, picked []element) bool {
	if op.filter == nil || !op.filter.readsDerived() {
		return false
	}
	display := op.attribute.Sub("display")
	sought, onlySeeksNames := op.filter.Pins(func(pin Pin) (int, bool) { return 1, pin.Attribute == display })
	if !onlySeeksNames || display == nil {
		return true
	}
	found := make(map[string]bool)
	for _, member := range picked {
		found[display.Key(member.value.Get(display.Name))] = true
		found[display.Key(jsonvalue.OptionalString(l.members.UserName(member.value.Get("value").Text())))] = true
	}
	return slices.ContainsFunc(sought, func(name Pin) bool { return !found[name.Key] })
}

func (l memberList) add(v jsonvalue.Value) element {
	l.set(element{}, v)
	return element{value: v}
}

func (l memberList) set(e element, v jsonvalue.Value) {
	was, is := e.value.Get("value").Text(), v.Get("value").Text()
	if was == is {
		return
	}
	l.members.Remove(was)
	if is != "" {
		l.members.Add(is)
	}
}

// plainList indexes an attribute the first time an operation compares it, so
// that thousands of operations on a long list take linear time.
type plainList struct {
	attribute *Attribute
	elements  []jsonvalue.Value        // removed ones are absent
	indexes   map[*Attribute]positions // by the attribute compared; the index under nil is by identity
	size      int                      // of the elements that are not removed
	changed   bool
}

// positions maps a key to the indices of the elements that have it.
type positions map[string]map[int]bool

func newPlainList(a *Attribute, v jsonvalue.Value) *plainList {
	elements := slices.Collect(v.Elements())
	return &plainList{attribute: a, elements: elements, size: len(elements), indexes: map[*Attribute]positions{}}
}

func (l *plainList) index(by *Attribute) positions {
	if l.indexes[by] == nil {
		l.indexes[by] = positions{}
		for i := range l.elements {
			l.updateIndex(by, i, true)
		}
	}
	return l.indexes[by]
}

// updateIndex enters element i in one index, or takes it out.
func (l *plainList) updateIndex(by *Attribute, i int, present bool) {
	if l.elements[i] == jsonvalue.Absent {
		return
	}
	index := l.indexes[by]
	enter := func(key string) {
		if !present {
			delete(index[key], i)
			return
		}
		if index[key] == nil {
			index[key] = map[int]bool{}
		}
		index[key][i] = true
	}
	if by == nil {
		enter(l.attribute.identity(l.elements[i]))
		return
	}
	v := l.elements[i]
	if by != l.attribute {
		v = by.compared(withDefaults(by, v.Get(by.Name)))
	}
	anyValue(v, nil, func(v jsonvalue.Value) bool {
		enter(by.Key(v))
		return false
	})
}

func (l *plainList) candidates(f *Filter) (found []element) {
	if f != nil {
		if pins, ok := f.Pins(func(pin Pin) (int, bool) { return len(l.index(pin.Attribute)[pin.Key]), true }); ok {
			var indices []int
			for _, pin := range pins {
				indices = slices.AppendSeq(indices, maps.Keys(l.index(pin.Attribute)[pin.Key]))
			}
			slices.Sort(indices)
			for _, i := range slices.Compact(indices) {
				found = append(found, element{i, l.elements[i]})
			}
			return found
		}
	}
	for i, v := range l.elements {
		if v != jsonvalue.Absent {
			found = append(found, element{i, v})
		}
	}
	return found
}

func (l *plainList) add(v jsonvalue.Value) element {
	a := l.attribute
	if a.Type == TypeComplex {
		if v = overlay(a, jsonvalue.Absent, v); v == jsonvalue.EmptyObject {
			return element{}
		}
	}
	e := element{index: len(l.elements)}
	for i := range l.index(nil)[a.identity(v)] {
		e.index = min(e.index, i)
	}
	switch {
	case e.index == len(l.elements):
		l.elements = append(l.elements, jsonvalue.Absent) // set fills it in below
		e.value = v
	case a.Type == TypeComplex:
		// What identifies the element keeps its spelling.
		current := l.elements[e.index]
		for _, sub := range a.identifiers(v) {
			v = v.With(sub.Name, jsonvalue.Absent)
		}
		e.value = overlay(a, current, v)
	default:
		e.value = l.elements[e.index]
	}
	l.set(e, e.value)
	return e
}

func (l *plainList) set(e element, v jsonvalue.Value) {
	for by := range l.indexes {
		l.updateIndex(by, e.index, false)
	}
	was := l.elements[e.index]
	if was != jsonvalue.Absent {
		l.size--
	}
	if v != jsonvalue.Absent {
		l.size++
	}
	l.elements[e.index], l.changed = v, l.changed || v != was
	for by := range l.indexes {
		l.updateIndex(by, e.index, true)
	}
}
