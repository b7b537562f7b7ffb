package target

import (
	"container/list"
	"context"
	"sync"
	"time"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/target/remote"
	"github.com/kubescim/kubescim/internal/target/state"
)

// class orders a target's work.
type class int

const (
	// deactivations are for users who are inactive or deleted, and removals for all else that takes access away.
	deactivations class = iota
	removals
	failedRemovals
	changes
	creates
	bulk
	// backlog has the creates of a sweep until admitBacklog takes them.
	backlog
	classCount
)

func (c class) isRemoval() bool { return c <= failedRemovals }

// slots returns the class whose slots a class uses. A deactivation waits for no other kind of request to end, another
// removal for nothing that gives access, and one that keeps failing does not take the slots of those that have not been tried.
func (c class) slots() class { return min(c, failedRemovals) }

// ticket is a place in the queues.
type ticket struct {
	// key is the resource that its request is about. A resource has one request in flight at a time.
	key   state.Key
	start func()
	// isDeactivation says that it is for a user whom the directory shows as inactive.
	isDeactivation bool

	class   class
	element *list.Element
}

type queues [classCount]list.List

// push adds a ticket, unless it waits in that class already.
func (q *queues) push(t *ticket, c class) {
	if t.element == nil || t.class != c {
		q.remove(t)
		t.class, t.element = c, q[c].PushBack(t)
	}
}

func (q *queues) remove(t *ticket) {
	if t.element != nil {
		q[t.class].Remove(t.element)
		t.element = nil
	}
}

func (q *queues) len() (n int) {
	for c := range q {
		n += q[c].Len()
	}
	return n
}

// dispatch starts as many requests as there are slots for, in the order of their classes.
func (e *engine) dispatch() {
	if !e.mayCall() {
		return
	}
	e.startAnnouncement()
	if e.queues.len() == 0 {
		return
	}
	// Probes would pile up behind a pause that the other side has asked for, and all go out at its end.
	if e.breaker.cause != nil && time.Now().Before(e.pacer.PausedUntil()) {
		return
	}
	e.admitBacklog()
	isTrusted := e.isTrusted()
	for c := range backlog {
		if e.inOrder && !c.isRemoval() && c < bulk && (len(e.swept) > 0 || e.queues[bulk].Len() > 0) {
			continue
		}
		if e.announcing.holdsBack(c) || !isTrusted && !c.isRemoval() {
			return
		}
		for element := e.queues[c].Front(); element != nil && e.hasSlotFor(c); {
			t := element.Value.(*ticket)
			element = element.Next()
			switch {
			case !isTrusted && !t.isDeactivation:
			case e.running[t.key] != nil:
				e.queues.remove(t) // The end of that job queues it again.
			case e.breaker.allows(c, e.queues[changes].Len()+e.queues[creates].Len()+e.queues[bulk].Len() > 0):
				e.queues.remove(t)
				t.start()
			default:
				element = nil
			}
		}
	}
}

// hasSlotFor reports whether a job of a class may start. Under additionsPerHour, the jobs of the
// later classes may wait for minutes, so they take no slot from a change or from a removal's retry.
func (e *engine) hasSlotFor(c class) bool {
	used := e.slotsUsed[c.slots()]
	if e.settings.AdditionsPerHour > 0 && (c == failedRemovals || c == changes) {
		for _, j := range e.running {
			if j.class >= creates {
				used--
			}
		}
	}
	return used < e.settings.Concurrency
}

// job is the requests that are in flight for one resource.
type job struct {
	class class
	// task is nil for a change of a group's members.
	task *task
	// yield makes those that have not been sent yet fail with remote.ErrYielded.
	yield func()
}

// startJob runs work for a ticket, and then has the engine's goroutine call finish.
func (e *engine) startJob(t *ticket, owner *task, work func(context.Context) error, finish func(error)) *job {
	yielded := make(chan struct{})
	j := &job{class: t.class, task: owner, yield: sync.OnceFunc(func() { close(yielded) })}
	ctx := remote.WithTurn(e.ctx, remote.Turn{Urgent: j.class.isRemoval(), Yield: yielded})
	checksNamespace := e.stored != nil && j.class.isRemoval() && !t.isDeactivation
	key := t.key
	e.running[key] = j
	e.slotsUsed[j.class.slots()]++
	// A change of members leaves the rest of its group to be compared, or a busy group would never be.
	noteTouched := func() {
		if owner != nil {
			e.survey.noteTouched(key)
		}
	}
	noteTouched()

	e.inBackground(func() error {
		if checksNamespace && e.stored.config.IsBeingDeleted(ctx, e.namespace) {
			return errNamespaceEnding
		}
		return work(ctx)
	}, func(err error) {
		delete(e.running, key)
		e.slotsUsed[j.class.slots()]--
		noteTouched()
		finish(err)
		e.touch(key)
		if key.Kind == object.Group {
			e.scheduleMembers(key.ID)
		}
	})
	return j
}

// errNamespaceEnding keeps the deletion of a namespace or a CRD, whose users may go before the targets, from looking like everyone leaving.
var errNamespaceEnding = &remote.Error{Fault: remote.Refused, Message: "the namespace or kubescim's CRDs are being deleted, or the operator may not get them; a teardown leaves the other side as it is"}
