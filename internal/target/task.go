package target

import (
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/target/remote"
	"github.com/kubescim/kubescim/internal/target/selection"
	"github.com/kubescim/kubescim/internal/target/state"
)

// task is what is still to be done for one resource. Only resources that are not in step have one.
type task struct {
	ticket
	step Step
	// name is what the resource was last called, which a deleted one's record no longer says.
	name, title string
	// bulk says that only a sweep has asked for it, so nobody is waiting.
	bulk bool
	// memberships are a user's pending changes of groups.
	memberships []*membership

	// unstored is set while the marks for the step are not stored, and retry while it waits after a failure.
	unstored *waiter
	backoff
	occasion remote.Occasion
	// ignored counts the updates in a row that have not read back.
	ignored int

	matching
}

// hasOwnWork reports whether a request is due for the resource itself.
func (t *task) hasOwnWork() bool { return t.step.Action != "" || t.seeks }

func (t *task) isOver() bool {
	return !t.hasOwnWork() && !t.wouldAdopt && t.step.Err == nil && t.step.Leaver == nil && len(t.memberships) == 0
}

// owesRemoval reports whether the other side gives access that it should not.
func (t *task) owesRemoval() bool {
	return t.step.Action.IsRemoval() || slices.ContainsFunc(t.memberships, func(m *membership) bool { return !m.add })
}

// latestFailure returns why the resource's latest attempt failed, or "".
func (t *task) latestFailure() string {
	if t.failure != "" {
		return t.failure
	}
	for _, m := range t.memberships {
		if m.failure != "" {
			return m.failure
		}
	}
	if t.step.Err != nil {
		return t.step.Err.Error()
	}
	return ""
}

// evaluate compares a resource with its entry, and brings its task up to date.
func (e *engine) evaluate(key state.Key, why trigger) {
	step := e.planner.Step(key)
	t := e.tasks[key]
	if t == nil {
		t = e.newTask(key, why)
	}
	t.bulk = t.bulk && why != byChange
	if step.Record != nil {
		t.name, t.title = step.Record.Label(), step.Record.Title()
	}
	isOtherStep := step.Action != t.step.Action || step.Action != "" && !step.Action.IsRemoval() && step.Document != t.step.Document
	if isOtherStep {
		e.restart(t)
	}
	t.step = step
	e.noteSeeking(t, why)
	e.noteLeaver(t)
	if key.Kind == object.User {
		e.setMemberships(t)
	}

	if e.settings.Sends() && step.Action != "" {
		if marked := e.mark(t); marked || isOtherStep {
			e.storeMarks(t)
		}
	}
	e.keepBooks(t)
	if t.isOver() && e.running[key] == nil {
		e.queues.remove(&t.ticket)
		t.resetBackoff()
		delete(e.tasks, key)
		return
	}
	e.tasks[key] = t
	e.schedule(t)
}

func (e *engine) newTask(key state.Key, why trigger) *task {
	t := &task{name: key.ID, title: key.ID, bulk: why != byChange}
	t.key, t.start = key, func() { e.startTask(t) }
	if e.application != nil && e.state.Get(key).Note().Intent != nil {
		t.mayHaveCreated, t.settledAt = true, e.started.Add(settleTime)
	}
	return t
}

// restart drops what a task has gathered for its earlier step. A request for that one which has not been sent yet never is.
func (e *engine) restart(t *task) {
	t.resetBackoff()
	t.occasion, t.ignored, t.unstored = remote.Occasion{}, 0, nil
	e.restartMatching(t)
	if j := e.running[t.key]; j != nil && j.task == t {
		j.yield()
	}
}

// mark puts in doubt what a step is about to change, and reports whether that is new. An application's create is marked later, by intend.
func (e *engine) mark(t *task) (marked bool) {
	step, entry := t.step, e.state.Get(t.key)
	if step.Action == Create && entry != nil && entry.Presence == state.Deleted {
		e.startOver(entry)
	}
	if step.Action == Create && e.application != nil {
		return false
	}
	entry = e.state.Ensure(t.key)
	presence, digest := entry.Presence, entry.Digest
	switch {
	case step.Action == Update:
		entry.Digest = 0
	case step.Action == Create && step.Cause == Inactive:
		entry.Presence = state.Inactive
	case step.Action == Delete && entry.Note().DeleteFailed:
		// It has been deactivated meanwhile, and a deletion cannot undo that.
	case step.Kind == object.User:
		entry.Presence = state.Unknown
	default:
		entry.Digest = 0
	}
	if step.Action == Create && !entry.MayExist() {
		e.state.EditNote(entry, func(n *state.Note) {
			if n.Intent = new(state.Intent); step.Kind == object.Resource {
				n.Type = step.Type
			}
		})
		marked = true
	}
	if marked = marked || entry.Presence != presence || entry.Digest != digest; marked {
		e.state.Touch(entry)
	}
	return marked
}

// startOver prepares an entry for another create.
func (e *engine) startOver(entry *state.Entry) {
	if e.application != nil {
		e.state.Unlink(entry)
		return
	}
	// A receiver of events may have kept the memberships, so those that should go must still be removed.
	for _, group := range entry.Groups() {
		e.state.SetMembership(entry, group, state.Doubtful)
	}
	e.state.Link(entry, "")
	e.state.EditNote(entry, func(n *state.Note) { n.Intent = new(state.Intent) })
}

// storeMarks holds a task back until its entry is stored, if a crash could otherwise leave the other side wrong for good.
// An application is read at each start, which repairs its values and any removal that is no longer wanted.
func (e *engine) storeMarks(t *task) {
	entry, action := e.state.Get(t.key), t.step.Action
	isRepairedAnyway := e.application != nil && !t.justLinked && (action == Update || action.IsRemoval())
	if t.unstored = nil; entry == nil || isRepairedAnyway {
		return
	}
	e.awaitStore(t, entry, action.IsRemoval())
}

func (e *engine) awaitStore(t *task, entry *state.Entry, isRemoval bool) {
	var w *waiter
	w = e.afterStoring(entry, isRemoval, func() {
		if t.unstored == w {
			t.unstored, t.justLinked = nil, false
			e.schedule(t)
		}
	})
	t.unstored = w
}

// keepBooks records in a resource's entry what follows from its task alone, or forgets the entry.
func (e *engine) keepBooks(t *task) {
	step, entry := t.step, e.state.Get(t.key)
	failure := t.latestFailure()
	if entry == nil && failure == "" && !t.wouldAdopt {
		return
	}
	entry = e.state.Ensure(t.key)
	forgets := step.Forget && t.isOver() && e.running[t.key] == nil
	if inStep := step.Verdict == selection.Selected && t.isOver() && isLinked(entry) && !step.Protected; inStep != entry.InStep {
		if entry.InStep = inStep; inStep {
			e.inStep++
		} else {
			e.inStep--
		}
	}
	if forgets {
		e.forget(entry)
		return
	}
	if step.Verdict == selection.Selected && (entry.Via != step.Via || entry.Released) {
		entry.Via, entry.Released = step.Via, false
		e.state.Touch(entry)
	}

	owes := t.owesRemoval() || step.Leaver != nil && !e.planner.Held[t.key]
	hasLeft := step.Verdict == selection.Unselected && step.Kind == object.User && t.isOver() && !step.Spared
	e.state.EditNote(entry, func(n *state.Note) {
		n.Failure, n.WouldAdopt = failure, t.wouldAdopt
		n.Owed = since(n.Owed, owes)
		n.DeleteFailed = n.DeleteFailed && step.Verdict != selection.Selected
		switch {
		case step.Kind == object.Group:
			n.Left = since(n.Left, step.Stays)
		case hasLeft || step.Verdict == selection.Selected:
			n.Left = since(n.Left, hasLeft)
		}
	})
}

// since returns the time from which something has held, given that of the last look. It is zero while it does not hold.
func since(earlier time.Time, holds bool) time.Time {
	switch {
	case !holds:
		return time.Time{}
	case earlier.IsZero():
		return time.Now().UTC().Truncate(time.Second)
	default:
		return earlier
	}
}

func (e *engine) forget(entry *state.Entry) {
	groups := entry.Groups()
	e.state.Forget(entry)
	for _, group := range groups {
		e.touch(groupKey(group))
	}
	if entry.Kind == object.Group {
		e.touchMembersOf(entry.ID)
	}
}

// schedule puts a task into the queue that it belongs in now, or into none.
func (e *engine) schedule(t *task) {
	class := e.classOf(t)
	if j := e.running[t.key]; j != nil && t.hasOwnWork() && class.isRemoval() && !j.class.isRemoval() {
		j.yield()
	}
	mayBeSent := t.hasOwnWork() && (e.settings.Sends() || e.settings.DryRun && e.needsLookup(t))
	if !mayBeSent || t.retry != nil || t.unstored != nil || e.running[t.key] != nil {
		e.queues.remove(&t.ticket)
		return
	}
	if class != backlog && e.needsIntent(t) {
		e.queues.remove(&t.ticket)
		e.intend(t)
		return
	}
	t.isDeactivation = t.step.Cause == Inactive && (t.step.Action == Deactivate || t.seeks)
	e.queues.push(&t.ticket, class)
}

func (e *engine) classOf(t *task) class {
	isRemoval := t.step.Action.IsRemoval() || t.seeks && (!t.bulk || t.seeksActive)
	switch {
	case isRemoval && t.attempts > 0:
		return failedRemovals
	case isRemoval && t.key.Kind == object.User && t.step.Cause != Deselected && !t.seeksActive:
		return deactivations
	case isRemoval:
		return removals
	case t.bulk && t.step.Action == Create && e.application != nil && !t.admitted:
		return backlog
	case t.bulk || t.attempts > 0:
		return bulk
	case t.step.Action == Create && e.application != nil:
		return creates
	default:
		return changes
	}
}
