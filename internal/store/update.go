package store

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// Replace stores what ReadResource returned in place of a resource.
func (s *Store) Replace(ctx context.Context, target Target, document jsonvalue.Value) (Result, error) {
	return s.update(&update{ctx: ctx, target: target, operation: "replace", document: document, change: replacing(document)})
}

func replacing(document jsonvalue.Value) change {
	return func(ctx context.Context, d *draft, members *memberEdit) (jsonvalue.Value, error) {
		rt := d.target.Type
		if d.target.settings().ReadOnlyValues == v1alpha1.HandlingReject {
			var current scim.Resource
			if d.record != nil {
				current = d.served()
			}
			if err := rt.RefuseReadOnly(current, document); err != nil {
				return jsonvalue.Absent, err
			}
		}
		if rt.Members == nil {
			return rt.Replace(d.opened, document), nil
		}
		err := d.replaceMembers(ctx, members, document.Get("members"))
		return rt.Replace(d.opened, document.With("members", jsonvalue.Absent)), err
	}
}

// Patch applies a patch to a resource.
func (s *Store) Patch(ctx context.Context, target Target, patch scim.Patch) (Result, error) {
	rt := target.Type
	return s.update(&update{
		ctx: ctx, target: target, operation: "patch",
		shared: rt.Members != nil && !rt.InspectsMembers() && target.Precondition == nil && patch.OnlyTouches(rt.Members),
		change: func(ctx context.Context, d *draft, members *memberEdit) (next jsonvalue.Value, err error) {
			err = s.Compute(ctx, d.tenant.Namespace, func() (err error) {
				next, err = rt.Apply(patch, scim.PatchTarget{Known: d.next, Served: d.served(), Members: members})
				return err
			})
			return next, err
		},
	})
}

// update is one request to change a stored resource.
type update struct {
	ctx    context.Context
	target Target
	change change
	// document is what a replace brings.
	document jsonvalue.Value
	// operation and members are for the audit log.
	operation string
	members   memberChange
	// shared says that the change may share a commit with others. Only changes to
	// members do: the webhook sees the commit, not the states on the way to it.
	shared bool
	queued time.Time

	result Result
	err    error
	done   chan struct{}
}

// fail ends the update with an error, unless it has ended already.
func (u *update) fail(err error) {
	select {
	case <-u.done:
	default:
		u.err = err
		close(u.done)
	}
}

func (s *Store) update(u *update) (Result, error) {
	leave, err := s.enterIfHeavy(u.ctx, u.target, u.document)
	if err != nil {
		return Result{}, err
	}
	defer leave()
	ctx, cancel := context.WithTimeout(u.ctx, queueTimeout)
	defer cancel()
	u.ctx, u.done, u.queued = ctx, make(chan struct{}), time.Now()
	s.updates.Add(u.target.key(), u)
	<-u.done // even past the timeout: only the worker knows whether it had begun
	return u.result, u.err
}

// runUpdates commits one resource's updates in order of arrival.
func (s *Store) runUpdates(key object.Key, updates []*update) {
	for len(updates) > 0 {
		first, n := updates[0], 1
		for first.shared && n < len(updates) && updates[n].shared && updates[n].target.Type == first.target.Type {
			n++
		}
		together := updates[:n]
		updates = updates[n:]
		live := slices.DeleteFunc(slices.Clone(together), func(u *update) bool {
			if u.ctx.Err() != nil {
				u.err = Busy("too many changes to this %s are waiting", u.target.Type.Name)
			}
			return u.err != nil
		})
		start := time.Now()
		if len(live) > 0 {
			ctx, cancel := context.WithTimeout(context.WithoutCancel(live[0].ctx), writeTimeout)
			if slices.ContainsFunc(live, func(u *update) bool { return concurrency.IsUrgent(u.ctx) }) {
				ctx = concurrency.Urgent(ctx)
			}
			var result Result
			// Caught here, a panic spares the updates that wait behind these.
			err := panics.Catch(ctx, func() (err error) {
				result, err = s.commit(ctx, key, live)
				return err
			})
			cancel()
			for _, u := range live {
				if u.result = result; err != nil {
					u.err = err
				}
			}
		}
		for _, u := range together {
			close(u.done)
		}
		if first.shared {
			yieldToOtherReplicas(start.Sub(first.queued), time.Since(start))
		}
	}
}

// yieldToOtherReplicas now and then leaves a gap after a commit that had to queue.
// A replica that commits back to back is always ahead of one that must first read what
// it wrote, and would starve it. The gap costs little, since the next commit is larger.
func yieldToOtherReplicas(waited, took time.Duration) {
	if waited > took/4 && rand.N(4) == 0 {
		time.Sleep(min(3*took, time.Second))
	}
}

// commit stores the updates that succeed in one write, and leaves the error of
// each that does not in it. Its own error concerns them all.
func (s *Store) commit(ctx context.Context, key object.Key, updates []*update) (result Result, err error) {
	hashes := hashMemo{}
	err = s.untilNoConflict(ctx, key, func(r *reading) (err error) {
		result, err = s.tryCommit(ctx, r, updates, hashes)
		return err
	})
	return result, err
}

// tryCommit is one attempt of commit, on one reading of the resource.
func (s *Store) tryCommit(ctx context.Context, r *reading, updates []*update, hashes hashMemo) (Result, error) {
	d, p, refusal := s.draftUpdates(ctx, updates[0].target, r, updates, hashes)
	if p == nil {
		// With nothing to write, no precondition shows that the reading was current.
		if err := r.confirm(ctx); err != nil {
			return Result{}, err
		}
		if refusal != nil {
			r.promise(ctx)
			return Result{}, refusal
		}
		d.readBarrier = append(d.readBarrier, r.readBarrier...)
		return d.finish(ctx), nil
	}
	written, result := s.write(ctx, d, p)
	overtaken := !result.doubtful && (apierrors.IsConflict(result.err) || apierrors.IsNotFound(result.err))
	switch {
	case overtaken:
		return Result{}, errConflict
	case result.err != nil:
		return Result{}, s.failure(ctx, r.key.Namespace, result)
	}
	committed := d.finish(ctx, written...)
	for _, u := range updates {
		if u.err == nil {
			audit(ctx, u.target, u.operation, committed.Before, committed.After, u.members)
		}
	}
	return committed, nil
}

// draftUpdates returns no plan if there is nothing to write.
func (s *Store) draftUpdates(ctx context.Context, target Target, r *reading, updates []*update, hashes hashMemo) (*draft, *plan, error) {
	record, err := target.writable(r.tenant)
	if err != nil {
		return nil, nil, err
	}
	d, err := s.newDraft(ctx, target, r.tenant, record)
	if err != nil {
		return nil, nil, err
	}
	for _, u := range updates {
		d.target = u.target
		u.err = d.try(ctx, u.change)
		u.members = d.lastMembers
	}
	p, err := d.plan(ctx, hashes)
	return d, p, err
}

// write returns the new slices and then the object, as they were stored.
func (s *Store) write(ctx context.Context, d *draft, p *plan) ([]*object.Object, sent) {
	if len(d.lastMembers.removed) > 0 { // a PUT shows only now that it removes members
		ctx = concurrency.Urgent(ctx)
	}
	written, err := s.writeSlices(ctx, p)
	if err != nil {
		return nil, sent{err: err}
	}
	var stored *object.Object
	result := s.send(ctx, p.object.Namespace, p.size(), func(ctx context.Context) (err error) {
		stored, err = s.api.Update(ctx, d.record.Object, p.object)
		return err
	})
	if result.doubtful && apierrors.IsConflict(result.err) { // perhaps with the attempt that got no answer
		stored, err = s.api.Get(ctx, p.object.Key)
		if err == nil && stored != nil && stored.LastModified.Equal(p.object.LastModified) && stored.Spec() == p.object.Spec() {
			result.err = nil
		}
	}
	return append(written, stored), result
}
