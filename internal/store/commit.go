package store

import (
	"context"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/object"
)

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
