package controllers

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	// recordDelay lets many deletes and changes of roles share the look-ups that they need.
	recordDelay = 250 * time.Millisecond
	// maxUnrecorded bounds the deletes, and the writes of bindings, that wait in one tenant.
	maxUnrecorded = 50_000
	// copyLead is how long before a SCIM client's delete its copy can have been stored.
	copyLead = 2 * time.Minute
)

// historyRecorder puts into the history what the endpoint does not: the writes that
// came through Kubernetes, as the view shows them, and the roles that are granted and revoked.
type historyRecorder struct {
	api     *object.Client
	view    *directory.View
	history *journal.Writer

	ctx   context.Context
	queue *fairqueue.Queue

	mu      sync.Mutex
	tenants map[string]*unrecorded
}

// unrecorded is what the recorder holds for one tenant.
type unrecorded struct {
	deletes []deleted
	moves   []timedMove
	// former has whom a subject stood for until a moment ago. Its revocation comes after the view has lost that.
	former map[string]formerUser
}

// deleted is a resource that the view has seen go. Nothing on it says who deleted it.
type deleted struct {
	at     time.Time
	record *snapshot.Record
	groups []string
}

func (r *historyRecorder) start(run *runner) {
	r.ctx = run.ctx
	r.queue = run.startController(workerPool{name: "history", workers: 16, maxPerTenant: 1}, r)
	r.view.Subscribe(run.ctx, r.observe)
	inBackground(run.ctx, func() {
		r.history.MarkGap(run.ctx, "a new leader took over; changes through Kubernetes and to roles may be missing")
	})
}

// observe records a change in the view, apart from what a SCIM client has written.
func (r *historyRecorder) observe(change snapshot.Change) {
	tenant := change.After
	if change.Kind == object.Slice || !r.history.On(tenant) {
		return
	}
	if change.Relisted && len(change.Steps) > 0 {
		r.history.Record(r.ctx, tenant, journal.Entry{
			Event: journal.Gap, Share: journal.Changes, Detail: "the watch of " + change.Kind.Plural() + " was broken, so only the sum of the changes meanwhile is known",
		})
	}
	r.noteFormerSubjects(change)
	for _, step := range change.Steps {
		switch {
		case !change.Kind.IsData():
			if e, changed := journal.Definition(tenant, step); changed {
				r.history.Record(r.ctx, tenant, e)
			}
		case step.After == nil:
			gone := deleted{time.Now(), recordOf(change, step.Before), slices.Collect(tenant.GroupsListing(step.Before.Name))}
			r.postpone(tenant, journal.Changes, func(u *unrecorded) { u.deletes = append(u.deletes, gone) })
		case isWriteThroughKubernetes(step):
			r.history.Record(r.ctx, tenant, journal.Observed(recordOf(change, step.Before), recordOf(change, step.After))...)
		}
	}
	for _, user := range change.ChangedStandings() {
		// One reason to be inactive may take the place of another, and nothing has started or ended then.
		if user.Before.Standing() == snapshot.Within || user.After.Standing() == snapshot.Within {
			r.history.Record(r.ctx, tenant, journal.Dated(user.After))
		}
	}
}

func isWriteThroughKubernetes(step snapshot.Step) bool {
	before, after := step.Before, step.After
	onlyStatus := before != nil && before.Generation == after.Generation && before.LastModified.Equal(after.LastModified) && before.LastModifiedBy == after.LastModifiedBy
	return !onlyStatus && object.ParseAuthor(after.LastModifiedBy).Client == ""
}

// recordOf returns the record of one of a change's objects, which may be nil.
func recordOf(change snapshot.Change, o *object.Object) *snapshot.Record {
	if o == nil {
		return nil
	}
	for _, side := range []*snapshot.Tenant{change.Before, change.After} {
		if r := side.Record(o.Kind, o.Name); r != nil && r.Object == o {
			return r
		}
	}
	return change.After.NewRecord(o)
}

// postpone adds something to what waits in a tenant, and has that recorded soon.
func (r *historyRecorder) postpone(tenant *snapshot.Tenant, share journal.Share, add func(*unrecorded)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	u := cmp.Or(r.tenants[tenant.Namespace], &unrecorded{former: make(map[string]formerUser)})
	if len(u.deletes)+len(u.moves) >= maxUnrecorded {
		r.history.Skip(r.ctx, tenant, share)
		return
	}
	r.tenants[tenant.Namespace] = u
	add(u)
	r.queue.EnqueueAfter(recordDelay, tenant.Namespace, v1alpha1.TenantName)
}

func (r *historyRecorder) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	tenant := r.view.Tenant(request.Namespace)
	r.mu.Lock()
	u := cmp.Or(r.tenants[request.Namespace], new(unrecorded))
	deletes, moves := u.deletes, u.moves
	u.moves = nil
	r.mu.Unlock()

	r.recordMoves(ctx, tenant, moves)
	if err := r.recordDeletes(ctx, tenant, deletes); err != nil {
		return reconcile.Result{}, err
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	u.deletes = slices.Clone(u.deletes[len(deletes):])
	u.forgetOldSubjects()
	if len(u.deletes)+len(u.moves)+len(u.former) > 0 {
		return reconcile.Result{RequeueAfter: formerSubjectsKeptFor}, nil
	}
	if r.tenants[request.Namespace] == u {
		delete(r.tenants, request.Namespace)
	}
	return reconcile.Result{}, nil
}

// recordDeletes records those that no SCIM client has made. Such a client's delete is known by its copy, which was stored first.
func (r *historyRecorder) recordDeletes(ctx context.Context, tenant *snapshot.Tenant, deletes []deleted) error {
	if len(deletes) == 0 || !r.history.On(tenant) {
		return nil
	}
	uncopied := make(map[types.UID]bool)
	for _, d := range deletes {
		uncopied[d.record.UID] = true
	}
	if err := (journal.History{API: r.api, Namespace: tenant.Namespace}).DropCopied(ctx, deletes[0].at.Add(-copyLead), uncopied); err != nil {
		return err
	}
	for _, d := range deletes {
		if !uncopied[d.record.UID] {
			continue
		}
		deletion := journal.Deletion(object.Author{}, d.record)
		deletion.Time = timeOfDelete(d.at, d.record.LastModified.Add(time.Microsecond))
		copied, err := r.history.CopyOf(object.Author{}, tenant, d.record)
		if err != nil {
			r.history.Skip(ctx, tenant, journal.KubernetesCopies)
		} else {
			copied.Time, copied.Copy.Groups = deletion.Time, d.groups
			r.history.Record(ctx, tenant, copied)
		}
		r.history.Record(ctx, tenant, deletion)
	}
	return nil
}

// timeOfDelete returns when a delete was seen, or the resource's own last time if that is a little later, so that the delete sorts after its changes.
func timeOfDelete(seen, modified time.Time) time.Time {
	if modified.After(seen) && modified.Sub(seen) < time.Minute {
		return modified
	}
	return seen
}
