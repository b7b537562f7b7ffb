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

// sliceFetchTimeout is less than half of staleAfter, because an update of a group may
// wait for two fetches: one that is already under way, and then its own.
const sliceFetchTimeout = 4 * time.Second

// tenantQueue applies one tenant's updates. Each kind has its own worker goroutine
// for as long as it has updates, so that the deactivation of a user waits neither for
// a group's slices nor for the tenant to be reindexed under a new schema.
type tenantQueue struct {
	view      *View
	namespace string

	// pending and working are guarded by view.mu. An update stays pending until it is published.
	pending [object.KindCount][]*update
	working [object.KindCount]bool

	// commitMu is held while the tenant is replaced and the subscribers are notified.
	commitMu sync.Mutex
	// asideMu is held throughout applyAside, which the workers of several kinds call.
	asideMu sync.Mutex
	// replayLog collects the edits that are committed while applyAside reindexes
	// the tenant, and is nil at other times. It is guarded by commitMu.
	replayLog *[]edits
}

// enqueue adds an update to its tenant's queue, and starts a worker if the kind has none.
// The caller is inside View.publish, and next is the state being published.
func (v *View) enqueue(ctx context.Context, next *State, namespace string, kind object.Kind, u *update) {
	q := v.queues[namespace]
	if q == nil {
		q = &tenantQueue{view: v, namespace: namespace}
		v.queues[namespace] = q
	}
	u.previous = next.received[kind]
	u.arrived = time.Now()
	q.pending[kind] = append(q.pending[kind], u)
	q.recordBacklog(next)
	if !q.working[kind] {
		q.working[kind] = true
		go q.work(ctx, kind)
	}
}

// recordBacklog stores the tenant's oldest pending update of each kind in next.
func (q *tenantQueue) recordBacklog(next *State) {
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
		updates := q.nextBatchOrRetire(kind)
		if len(updates) == 0 {
			return
		}
		if kind == object.Group && !q.view.State().ignored[object.Slice] {
			q.fetchSlices(ctx, updates)
		}
		switch {
		case kind.IsDefinition():
			q.asideMu.Lock()
			q.applyAside(ctx, kind, updates)
		// One pass over the users is far shorter than a reindex, behind which the removal of a member or of a token must not wait.
		case q.readsAllUsers(kind, updates) && q.asideMu.TryLock():
			q.applyAside(ctx, kind, updates)
		default:
			q.apply(ctx, kind, updates)
		}
	}
}

func (q *tenantQueue) readsAllUsers(kind object.Kind, updates []*update) bool {
	t := q.view.Tenant(q.namespace)
	return slices.ContainsFunc(updates, func(u *update) bool {
		deletesRule := kind == object.Group && t.Record(kind, u.deleted).Rule() != nil
		return deletesRule || slices.ContainsFunc(u.stored, t.ReadsAllUsersFor)
	})
}

// nextBatchOrRetire returns all of a kind's pending updates, which stay pending until commit drops
// them. If there are none, it marks the kind's worker as ended, and the caller must return.
// The queue is forgotten when its last worker ends.
func (q *tenantQueue) nextBatchOrRetire(kind object.Kind) []*update {
	q.view.mu.Lock()
	defer q.view.mu.Unlock()
	q.working[kind] = len(q.pending[kind]) > 0
	if !slices.Contains(q.working[:], true) {
		delete(q.view.queues, q.namespace)
	}
	return slices.Clip(q.pending[kind])
}

func (q *tenantQueue) apply(ctx context.Context, kind object.Kind, updates []*update) {
	q.commitMu.Lock()
	defer q.commitMu.Unlock()
	before := q.view.Tenant(q.namespace)
	e := q.view.netEdits(before, kind, updates)
	q.commit(ctx, e, before, applyEdits(ctx, before, e), len(updates))
}

// applyAside applies updates of schemas, resource types, the lifecycle or groups' rules. Reindexing a large
// tenant takes seconds, and the other kinds must not wait for that. So it:
//
//  1. takes the current tenant, and starts logging what the other workers commit;
//  2. reindexes that tenant without commitMu, while the other workers go on under
//     the old definitions;
//  3. replays the log on the reindexed tenant, and commits the result.
//
// The caller has locked asideMu, which this unlocks.
func (q *tenantQueue) applyAside(ctx context.Context, kind object.Kind, updates []*update) {
	defer q.asideMu.Unlock()

	// Step 1.
	var replayLog []edits
	q.commitMu.Lock()
	base := q.view.Tenant(q.namespace)
	q.replayLog = &replayLog
	q.commitMu.Unlock()

	// Step 2.
	e := q.view.netEdits(base, kind, updates)
	after := applyEdits(ctx, base, e)

	// Step 3.
	q.commitMu.Lock()
	defer q.commitMu.Unlock()
	q.replayLog = nil
	for _, logged := range replayLog {
		after = applyEdits(ctx, after, logged)
	}
	e.replayed = len(replayLog) > 0
	q.commit(ctx, e, q.view.Tenant(q.namespace), after, len(updates))
}

// fetchSlices reads live the slices that updated groups list and the view lacks. Slices
// have their own watch, which may be behind that of groups, and a group applied without
// its slices would seem to have lost members.
//
// It gives up after sliceFetchTimeout, because the removal of a member from another
// group may be queued behind it. The unread slices then count as lost, which grants no
// access, until their watch delivers them.
func (q *tenantQueue) fetchSlices(ctx context.Context, updates []*update) {
	var groups []*object.Object
	for _, u := range updates {
		groups = append(groups, u.stored...)
	}
	var failure error
	err := wait.PollUntilContextTimeout(ctx, time.Second, sliceFetchTimeout, true, func(ctx context.Context) (done bool, _ error) {
		failure = panics.Catch(ctx, func() error {
			missing := q.view.Tenant(q.namespace).MissingSlices(groups...)
			return q.addSlices(ctx, missing)
		})
		return failure == nil, nil
	})
	if err != nil && ctx.Err() == nil {
		log.FromContext(ctx).Error(failure, "Cannot read the slices of a group; they count as lost until their watch brings them", "tenant", q.namespace)
	}
}

// addSlices reads slices live and commits those that exist. It must not overlap a relist
// of slices: that list could be older than the read, and applying it would remove them
// again. So it waits for a relist in progress, and fails if another begins meanwhile.
func (q *tenantQueue) addSlices(ctx context.Context, names []string) error {
	if len(names) == 0 {
		return nil
	}
	listed, err := q.view.Await(ctx, func(s *State) bool { return s.hasCurrentList(q.namespace, object.Slice) })
	if err != nil {
		return fmt.Errorf("waiting for the list of slices: %w", err)
	}
	found, err := q.view.readSlices(ctx, q.namespace, names)

	q.commitMu.Lock()
	defer q.commitMu.Unlock()
	state := q.view.State()
	if state.received[object.Slice].epoch != listed.received[object.Slice].epoch {
		return errors.New("the slices are being listed again")
	}
	// If the watch has reached a slice's version by now, the view is at least as new as the
	// read. It may even have seen the slice deleted, so adding the slice could revive it.
	found = slices.DeleteFunc(found, func(slice *object.Object) bool { return Shows(slice)(state) })
	before := state.Tenant(q.namespace)
	e := edits{kind: object.Slice, stored: found}
	const pendingApplied = 0 // The slices came from a read, and not from the queue.
	q.commit(ctx, e, before, applyEdits(ctx, before, e), pendingApplied)
	return err
}

// commit publishes after, which is the tenant with e applied, and notifies the subscribers.
// applied is the number of pending updates that e was made from, and they leave the queue
// in the same step. The caller holds q.commitMu.
func (q *tenantQueue) commit(ctx context.Context, e edits, before, after *snapshot.Tenant, applied int) {
	if q.replayLog != nil {
		*q.replayLog = append(*q.replayLog, e)
	}
	var subscribers []*subscriber
	q.view.publish(func(next *State) {
		if after.Empty() {
			next.tenants.Delete(q.namespace)
		} else {
			next.tenants.Set(q.namespace, after)
		}
		q.pending[e.kind] = slices.Clone(q.pending[e.kind][applied:])
		q.recordBacklog(next)
		q.view.setAlarm(after)
		subscribers = q.view.subscribers
	})
	change := snapshot.Change{Kind: e.kind, Names: e.names(), Before: before, After: after, Steps: e.steps, Relisted: e.relisted, Replayed: e.replayed}
	if len(change.Names) == 0 && len(change.Steps) == 0 {
		return
	}
	for _, s := range subscribers {
		// Catch logs a subscriber's panic, and the remaining subscribers are still notified.
		_ = panics.Catch(ctx, func() error {
			s.notify(change)
			return nil
		})
	}
}
