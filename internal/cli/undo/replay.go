package undo

import (
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
)

// past is what a resource's entries come to.
type past struct {
	// reverts has the attributes that the client has changed, by path.
	reverts map[string]*revert
	// setByOthers has the paths of those that anyone else has changed.
	setByOthers map[string]bool
	members     *memberships

	// isNew says that anyone has created the resource, other than by bringing it back. creation is set if the client did.
	isNew    bool
	creation *event
	// deletion is the client's latest delete of it, and returnedAt is when it was brought back after that, if it was.
	deletion   *event
	returnedAt time.Time
	// ending is the latest event by which someone else deleted the resource, confirmed its delete, or gave its id to a new one.
	ending *event
	// adoption says how someone else has last changed it or made use of it, or is empty.
	adoption string
	// revokedAt is when someone else last deactivated, suspended or deleted it.
	revokedAt time.Time

	// changedByClient says that the client has written it, and approved that a person approved one of those writes.
	changedByClient, approved bool
}

// revert is a run of the client's changes to one attribute.
type revert struct {
	// goal is the value before the first, which was made at since. expected is the value after the last.
	goal, expected jsonvalue.Value
	since          time.Time
	// withheld says that the history lacks one of the values.
	withheld bool
	// overruled says who has changed or confirmed the attribute since, or is empty.
	overruled string
}

func (r *resource) replay() {
	if len(r.events) == 0 {
		return
	}
	r.reverts, r.setByOthers = make(map[string]*revert), make(map[string]bool)
	for i := range r.events {
		e := &r.events[i]
		if e.by == byClient && e.Event != journal.Confirmed {
			r.changedByClient = true
			r.approved = r.approved || e.wasApproved()
		}
		switch e.Event {
		case journal.Created:
			r.replayCreate(e)
		case journal.Changed:
			r.replayChange(e)
		case journal.Deleted:
			r.replayDelete(e)
		case journal.Confirmed:
			r.replayConfirmation(e)
		case journal.Suspended:
			r.revokedAt = e.Time
		default:
		}
	}
	createWasLost := r.awaitsReturn() && r.current != nil
	if createWasLost {
		r.replayCreate(&event{Entry: &journal.Entry{Event: journal.Created, Time: latest(r.current.LastModified, r.deletion.Time)}})
	}
}

// awaitsReturn reports whether the client has deleted the resource, and nobody has created it again.
func (r *resource) awaitsReturn() bool { return r.deletion != nil && r.returnedAt.IsZero() }

// isReturn reports whether a create has brought back what the client deleted, rather than used its id for something new.
func (r *resource) isReturn() bool {
	if !r.awaitsReturn() || r.deletion.copied == nil {
		return false
	}
	created := r.deletion.copied.Copy.Created
	if r.current != nil {
		return r.current.Created.Equal(created)
	}
	return slices.ContainsFunc(r.events, func(later event) bool {
		return later.copied != nil && later.Time.After(r.deletion.Time) && later.copied.Copy.Created.Equal(created)
	})
}

func (r *resource) replayCreate(e *event) {
	switch {
	case e.by == byUndo:
		r.returnedAt = e.Time
		r.replayChange(e)
	case r.isReturn():
		r.returnedAt = e.Time
		// Whoever else brings a user back inactive may mean them to stay so.
		if valueIn(e, activePath) == jsonvalue.False {
			r.overrule(activePath, e)
		}
	case e.by == byClient:
		r.isNew, r.creation, r.deletion, r.adoption = true, e, nil, ""
		clear(r.reverts)
		clear(r.setByOthers)
		if r.kind() == object.User {
			r.reverts[activePath] = &revert{goal: jsonvalue.False, expected: valueIn(e, activePath), since: e.Time}
		}
	default:
		r.isNew, r.returnedAt = true, e.Time
		r.end(e)
	}
}

func valueIn(e *event, path string) jsonvalue.Value {
	for _, v := range e.Values {
		if v.Path == path {
			return v.After()
		}
	}
	return jsonvalue.Absent
}

func (r *resource) replayChange(e *event) {
	// A group's loss of members is judged with its memberships.
	onlyRemoves := len(e.Removed) > 0 && len(e.Values)+len(e.Added) == 0
	if e.by == byOther && !onlyRemoves {
		r.adoption = e.why()
	}
	for _, v := range e.Values {
		path := r.presentPath(v.Path)
		switch run := r.reverts[path]; {
		case e.by == byClient:
			r.extend(path, v, e.Time)
		case e.by == byOther:
			r.overrule(path, e)
			if path == activePath && v.New == jsonvalue.False {
				r.revokedAt = e.Time
			}
		case run != nil:
			run.expected = v.After()
		}
	}
}

// presentPath follows an attribute that has been renamed since an entry.
func (r *resource) presentPath(path string) string {
	if r.rt != nil && r.rt.Attribute(path) != nil {
		return r.rt.Attribute(path).Path()
	}
	return path
}

// extend adds one of the client's changes to an attribute's run, or starts a run.
func (r *resource) extend(path string, v journal.Value, at time.Time) {
	run := r.reverts[path]
	// In what the client created, there is nothing to go back to but the values of others.
	isClientsOwn := r.creation != nil && !r.setByOthers[path]
	// If the value is not the one that the client left, a change is missing, and it may be someone else's.
	continues := run != nil && run.overruled == "" && (run.expected == v.Before() || isClientsOwn)
	switch {
	case continues:
		run.expected, run.withheld = v.After(), run.withheld || v.Withheld
	case !isClientsOwn:
		r.reverts[path] = &revert{goal: v.Before(), expected: v.After(), since: at, withheld: v.Withheld}
	}
}

func (r *resource) overrule(path string, e *event) {
	r.setByOthers[path] = true
	if run := r.reverts[path]; run != nil {
		run.overruled = e.why()
	}
}

func (r *resource) replayDelete(e *event) {
	if e.by != byClient {
		r.revokedAt = e.Time
		r.end(e)
		return
	}
	r.deletion, r.returnedAt = e, time.Time{}
	// A delete is also a deactivation. That part can then be overruled, or wait for --across-gaps, while the user returns.
	if r.kind() == object.User && e.copied != nil {
		r.extend(activePath, journal.Value{Old: e.copied.Copy.Spec.Get(activePath), New: jsonvalue.False}, e.Time)
	}
}

func (r *resource) replayConfirmation(e *event) {
	switch {
	case e.by != byOther:
	case confirmsDelete(e.Entry):
		r.revokedAt = e.Time
		r.end(e)
	case valueIn(e, activePath) == jsonvalue.False:
		r.revokedAt = e.Time
		r.overrule(activePath, e)
	}
}

func confirmsDelete(e *journal.Entry) bool { return len(e.Values)+len(e.Removed) == 0 && !e.AllMembers }

// end overrules all that the client has done to the resource so far.
func (r *resource) end(e *event) {
	r.ending, r.creation = e, nil
	for path := range r.reverts {
		r.overrule(path, e)
	}
}

// endedAfter reports whether someone else has ended the resource, which may be nil, since a time.
func (r *resource) endedAfter(t time.Time) bool {
	return r != nil && r.ending != nil && !r.ending.Time.Before(t)
}
