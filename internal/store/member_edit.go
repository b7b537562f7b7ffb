package store

import (
	"iter"
	"maps"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// memberEdit is a set of changes to a group's members. It is kept apart from the members
// themselves, so that a change costs the same whatever the group's size.
//
// A draft has one edit on top of the stored members. Each request forks it, and the
// fork is merged back only if the request passes its checks.
//
// A PATCH works through the exported methods. They note when its outcome depends on an id
// not being a member, and pass over the ids that the client does not see. The unexported ones do neither.
type memberEdit struct {
	// parent is the edit that this one was forked from, or nil.
	parent *memberEdit
	// stored is the members before any edit, or nil for a new group.
	stored *snapshot.Members

	// cleared says that the edit has removed every member that parent or stored has.
	cleared bool
	// listed is true for each id that the edit has added, and false for each that it has removed.
	listed map[string]bool
	// order has the added ids in the order of their addition. It may repeat an id.
	order []string

	// describer is for the filters in a PATCH.
	describer memberDescriber
	// strangers are the ids that the client has tried to add, and does not see.
	strangers []string
	// passedOver are the members that the client has singled out by id, and does not see.
	passedOver []string
	// assumedAbsence says that the edit has relied on some id not being a member.
	// If the group has lost a slice, that cannot be known.
	assumedAbsence bool
}

// memberDescriber tells about the user or group that has an id.
type memberDescriber interface {
	// describeMember returns it as it is served among members, or Absent.
	describeMember(id string) jsonvalue.Value
	userNameOf(id string) string
	// sees reports whether an id may stand for a member, as far as the client's scope goes. seesAll says that every id may.
	sees(id string) bool
	seesAll() bool
}

var _ scim.MemberSet = (*memberEdit)(nil)

// fork returns an edit on top of e, which takes effect only if it is merged into e.
func (e *memberEdit) fork(describer memberDescriber) *memberEdit {
	return &memberEdit{parent: e, stored: e.stored, describer: describer}
}

// reset discards the changes of a forked edit.
func (e *memberEdit) reset() { *e = *e.parent.fork(e.describer) }

func (e *memberEdit) mergeIntoParent() {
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

// sees reports whether an id is within the client's scope. An edit that no request has forked has no scope.
func (e *memberEdit) sees(id string) bool { return e.describer == nil || e.describer.sees(id) }

// isPassedOver reports whether an id is that of a member whom the client does not see, and notes it if so.
func (e *memberEdit) isPassedOver(id string) bool {
	if !e.has(id) || e.sees(id) {
		return false
	}
	e.passedOver = append(e.passedOver, id)
	return true
}

// Get returns a listed member even if the view has no such user or group. This
// replica may just not have seen it yet, and its removal must not be lost.
func (e *memberEdit) Get(id string) jsonvalue.Value {
	if !e.has(id) || e.isPassedOver(id) {
		e.assumedAbsence = true
		return jsonvalue.Absent
	}
	if member := e.describer.describeMember(id); member != jsonvalue.Absent {
		return member
	}
	return jsonvalue.Object(jsonvalue.Field{Name: "value", Value: jsonvalue.String(id)})
}

func (e *memberEdit) UserName(id string) string { return e.describer.userNameOf(id) }

func (e *memberEdit) All() iter.Seq[string] {
	return func(yield func(string) bool) {
		e.assumedAbsence = true
		e.ids()(func(id string) bool { return !e.sees(id) || yield(id) })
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
				seen[id] = true
				if !yield(id) {
					return
				}
			}
		}
	}
}

func (e *memberEdit) Add(id string) {
	if !e.sees(id) {
		e.strangers = append(e.strangers, id)
	} else if !e.has(id) {
		e.mark(id, true)
		e.order = append(e.order, id)
		e.assumedAbsence = true
	}
}

func (e *memberEdit) Remove(id string) {
	if !e.has(id) {
		e.assumedAbsence = true
	}
	if !e.isPassedOver(id) {
		e.drop(id)
	}
}

// drop is Remove for the id of a deleted resource. Such an id gives no access, so it
// does not matter whether a lost slice still lists it.
func (e *memberEdit) drop(id string) { e.mark(id, false) }

func (e *memberEdit) Clear() {
	if e.describer == nil || e.describer.seesAll() {
		e.cleared, e.listed, e.order = true, nil, nil
		return
	}
	for _, id := range slices.Collect(e.All()) {
		e.drop(id)
	}
}

func (e *memberEdit) mark(id string, listed bool) {
	if e.listed == nil {
		e.listed = make(map[string]bool)
	}
	e.listed[id] = listed
}

// damaged reports whether one of the stored group's slices is lost.
func (e *memberEdit) damaged() bool { return e.stored != nil && len(e.stored.Lost) > 0 }

// needsLostSlice reports whether a forked edit depends on what a lost slice holds.
func (e *memberEdit) needsLostSlice() bool {
	replacesAll := e.cleared || e.parent.cleared
	return e.assumedAbsence && e.damaged() && !replacesAll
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

// memberChange is what one request did to a group's members.
type memberChange struct {
	added, removed []string
	// replacesAll says that it gave all of the members.
	replacesAll bool
}

// change returns what a forked edit would do to its parent.
func (e *memberEdit) change() (c memberChange) {
	c.replacesAll = e.cleared
	for id := range e.additions() {
		if !e.parent.has(id) {
			c.added = append(c.added, id)
		}
	}
	candidates := maps.Keys(e.listed)
	if e.cleared {
		candidates = e.parent.ids()
	}
	for id := range candidates {
		if !e.has(id) && e.parent.has(id) {
			c.removed = append(c.removed, id)
		}
	}
	return c
}
