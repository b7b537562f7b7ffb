package directory

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/util/wait"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// sliceFetchTimeout lets an update wait for two fetches, one that is under way and its own, within staleAfter.
const sliceFetchTimeout = 4 * time.Second

// tenantQueue applies one tenant's updates. Each kind has a worker of its own
// while it has any, so that a deactivation waits neither for a group's slices
// nor for the tenant to be read again under a new schema.
type tenantQueue struct {
	view      *View
	namespace string

	// pending and working are guarded by view.mu. An update stays pending until it is published.
	pending [object.KindCount][]*update
	working [object.KindCount]bool

	// committing is held while the tenant is replaced, and its subscribers are told.
	committing sync.Mutex
	// redefining is held while the tenant is read again under new definitions.
	redefining sync.Mutex
	// missed, guarded by committing, collects what is committed meanwhile. It is otherwise nil.
	missed *[]edits
}

// enqueue adds an update to its tenant's queue, as part of publishing next.
func (v *View) enqueue(ctx context.Context, next *State, namespace string, kind object.Kind, u *update) {
	q := v.queues[namespace]
	if q == nil {
		q = &tenantQueue{view: v, namespace: namespace}
		v.queues[namespace] = q
	}
	u.follows, u.arrived = next.received[kind], time.Now()
	q.pending[kind] = append(q.pending[kind], u)
	q.showBacklog(next)
	if !q.working[kind] {
		q.working[kind] = true
		go q.work(ctx, kind)
	}
}

func (q *tenantQueue) showBacklog(next *State) {
	var oldest backlog
	for kind, pending := range q.pending {
		if len(pending) > 0 {
			oldest[kind] = pending[0]
		}
	}
	if oldest == (backlog{}) {
		next.backlogs.Delete(q.namespace)
	} else {
		next.backlogs.Set(q.namespace, oldest)
	}
}

func (q *tenantQueue) work(ctx context.Context, kind object.Kind) {
	for ctx.Err() == nil {
		updates := q.take(kind)
		if len(updates) == 0 {
			return
		}
		switch {
		case kind.IsDefinition():
			q.redefine(ctx, kind, updates)
		case kind == object.Group:
			q.fetchSlices(ctx, updates)
			q.apply(ctx, kind, updates)
		default:
			q.apply(ctx, kind, updates)
		}
	}
}

// take returns all of a kind's pending updates. If there are none, its worker must end.
func (q *tenantQueue) take(kind object.Kind) []*update {
	q.view.mu.Lock()
	defer q.view.mu.Unlock()
	q.working[kind] = len(q.pending[kind]) > 0
	if !slices.Contains(q.working[:], true) {
		delete(q.view.queues, q.namespace)
	}
	return slices.Clip(q.pending[kind])
}

func (q *tenantQueue) apply(ctx context.Context, kind object.Kind, updates []*update) {
	q.committing.Lock()
	defer q.committing.Unlock()
	before := q.view.Tenant(q.namespace)
	e := q.view.editsOf(before, kind, updates)
	q.commit(ctx, e, before, applyEdits(ctx, before, e), len(updates))
}

// redefine applies updates of schemas or resource types. Reading a large tenant
// again takes seconds, so the other kinds go on under the old definitions, and
// what they commit meanwhile is replayed under the new.
func (q *tenantQueue) redefine(ctx context.Context, kind object.Kind, updates []*update) {
	q.redefining.Lock()
	defer q.redefining.Unlock()
	var missed []edits
	q.committing.Lock()
	base := q.view.Tenant(q.namespace)
	q.missed = &missed
	q.committing.Unlock()

	e := q.view.editsOf(base, kind, updates)
	after := applyEdits(ctx, base, e)

	q.committing.Lock()
	defer q.committing.Unlock()
	q.missed = nil
	for _, replayed := range missed {
		after = applyEdits(ctx, after, replayed)
	}
	q.commit(ctx, e, q.view.Tenant(q.namespace), after, len(updates))
}

// fetchSlices holds groups back until the slices that they list are in the view,
// or are known to be lost. Slices come on a watch of their own, which may be
// behind, and no member should seem to leave meanwhile.
//
// It gives up soon, since a removal from another group may be waiting. The unread
// slices then count as lost, which grants nothing, until their watch brings them.
func (q *tenantQueue) fetchSlices(ctx context.Context, updates []*update) {
	var groups []*object.Object
	for _, u := range updates {
		groups = append(groups, u.stored...)
	}
	var failure error
	err := wait.PollUntilContextTimeout(ctx, time.Second, sliceFetchTimeout, true, func(ctx context.Context) (done bool, _ error) {
		failure = panics.Catch(ctx, func() error { return q.addSlices(ctx, q.view.Tenant(q.namespace).MissingSlices(groups...)) })
		return failure == nil, nil
	})
	if err != nil && ctx.Err() == nil {
		log.FromContext(ctx).Error(failure, "Cannot read the slices of a group; they count as lost until their watch brings them", "tenant", q.namespace)
	}
}

// addSlices reads slices live and commits those that exist. It keeps clear of a
// list of slices, which could be older than the read and would take them out again.
func (q *tenantQueue) addSlices(ctx context.Context, names []string) error {
	if len(names) == 0 {
		return nil
	}
	listed, err := q.view.Await(ctx, func(s *State) bool { return s.Reached(q.namespace, object.Slice, "") })
	if err != nil {
		return fmt.Errorf("waiting for the list of slices: %w", err)
	}
	found, err := q.view.readSlices(ctx, q.namespace, names)

	q.committing.Lock()
	defer q.committing.Unlock()
	state := q.view.State()
	if state.received[object.Slice].epoch != listed.received[object.Slice].epoch {
		return errors.New("the slices are being listed again")
	}
	// The watch of slices may have passed one of these by now, and seen it deleted.
	found = slices.DeleteFunc(found, func(slice *object.Object) bool { return Shows(slice)(state) })
	before, e := state.Tenant(q.namespace), edits{kind: object.Slice, stored: found}
	q.commit(ctx, e, before, applyEdits(ctx, before, e), 0)
	return err
}

// commit publishes the tenant with edits made, drops the updates that they came
// from, and tells the subscribers. The caller holds q.committing.
func (q *tenantQueue) commit(ctx context.Context, e edits, before, after *snapshot.Tenant, updates int) {
	if q.missed != nil {
		*q.missed = append(*q.missed, e)
	}
	var subscribers []*subscriber
	q.view.publish(func(next *State) {
		if after.Empty() {
			next.tenants.Delete(q.namespace)
		} else {
			next.tenants.Set(q.namespace, after)
		}
		q.pending[e.kind] = slices.Clone(q.pending[e.kind][updates:])
		q.showBacklog(next)
		subscribers = q.view.subscribers
	})
	change := snapshot.Change{Kind: e.kind, Names: e.names(), Before: before, After: after}
	if len(change.Names) == 0 {
		return
	}
	for _, s := range subscribers {
		// Catch logs a panic, and the other subscribers still have to hear.
		_ = panics.Catch(ctx, func() error {
			s.notify(change)
			return nil
		})
	}
}
