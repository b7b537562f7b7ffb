package store

import (
	"iter"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// memberEdit is changes to a group's members, kept apart from the members
// themselves so that a change costs the same whatever the group's size.
type memberEdit struct {
	// It lies over parent, or if that is nil over stored, which is nil for a new group.
	parent *memberEdit
	stored *snapshot.Members

	cleared bool
	listed  map[string]bool // true for an added id, false for a removed one
	order   []string        // of additions; may repeat

	describe func(id string) jsonvalue.Value
	// guessed says that the edit relied on an id not being stored.
	guessed bool
}

var _ scim.MemberSet = (*memberEdit)(nil)

// fork returns an edit on top of e, which takes effect only if it is committed.
func (e *memberEdit) fork(describe func(string) jsonvalue.Value) *memberEdit {
	return &memberEdit{parent: e, stored: e.stored, describe: describe}
}

func (e *memberEdit) commit() {
	if e.cleared {
		e.parent.Clear()
	}
	for id, listed := range e.listed {
		if !listed {
			e.parent.drop(id)
		}
	}
	for id := range e.additions() {
		e.parent.Add(id)
	}
}

func (e *memberEdit) has(id string) bool {
	if listed, edited := e.listed[id]; edited || e.cleared {
		return listed
	}
	if e.parent != nil {
		return e.parent.has(id)
	}
	return e.stored.Has(id)
}

// Get also returns a member that does not seem to exist: this replica may just
// not have seen it yet, and its removal must not be lost.
func (e *memberEdit) Get(id string) jsonvalue.Value {
	if !e.has(id) {
		e.guessed = true
		return jsonvalue.Absent
	}
	if member := e.describe(id); member != jsonvalue.Absent {
		return member
	}
	return jsonvalue.Object(jsonvalue.Field{Name: "value", Value: jsonvalue.String(id)})
}

func (e *memberEdit) All() iter.Seq[string] {
	return func(yield func(string) bool) {
		e.guessed = true
		e.ids()(yield)
	}
}

func (e *memberEdit) ids() iter.Seq[string] {
	return func(yield func(string) bool) {
		if !e.cleared {
			below := e.stored.All()
			if e.parent != nil {
				below = e.parent.ids()
			}
			for id := range below {
				if _, edited := e.listed[id]; !edited && !yield(id) {
					return
				}
			}
		}
		e.additions()(yield)
	}
}

func (e *memberEdit) additions() iter.Seq[string] {
	return func(yield func(string) bool) {
		seen := make(map[string]bool, len(e.order))
		for _, id := range e.order {
			if e.listed[id] && !seen[id] {
				if seen[id] = true; !yield(id) {
					return
				}
			}
		}
	}
}

func (e *memberEdit) Add(id string) {
	if !e.has(id) {
		e.mark(id, true)
		e.order, e.guessed = append(e.order, id), true
	}
}

func (e *memberEdit) Remove(id string) {
	e.guessed = e.guessed || !e.has(id)
	e.drop(id)
}

// drop is Remove for an id that no longer exists, and so may stay in a lost slice.
func (e *memberEdit) drop(id string) { e.mark(id, false) }

func (e *memberEdit) Clear() { e.cleared, e.listed, e.order = true, nil, nil }

func (e *memberEdit) mark(id string, listed bool) {
	if e.listed == nil {
		e.listed = make(map[string]bool)
	}
	e.listed[id] = listed
}

func (e *memberEdit) damaged() bool { return e.stored != nil && len(e.stored.Lost) > 0 }

// needsLostSlice reports whether a forked edit depends on what a lost slice holds.
func (e *memberEdit) needsLostSlice() bool {
	return e.guessed && e.damaged() && !e.cleared && !e.parent.cleared
}

// difference returns the ids that an edit which has no parent adds and removes.
func (e *memberEdit) difference() (added []string, removed map[string]bool) {
	removed = make(map[string]bool)
	if e.cleared {
		for id := range e.stored.All() {
			removed[id] = true
		}
	}
	for id, listed := range e.listed {
		if !listed && !e.cleared && e.stored.Has(id) {
			removed[id] = true
		}
	}
	for id := range e.additions() {
		if removed[id] {
			delete(removed, id)
		} else if e.cleared || !e.stored.Has(id) {
			added = append(added, id)
		}
	}
	return added, removed
}
