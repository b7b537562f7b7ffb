package store

import (
	"context"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/object"
)

// commit stores, in one write, those of the updates that pass their checks. An update
// that fails gets the reason in its own err. The error that commit returns concerns them all.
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
	if refusal != nil {
		return Result{}, r.refuse(ctx, refusal)
	}
	if p == nil { // Each update was refused, or changes nothing.
		if err := r.confirm(ctx); err != nil {
			return Result{}, err
		}
		// No write of this object is there to wait for, so the view must catch up with the live read.
		d.readBarrier = append(d.readBarrier, r.readBarrier...)
		unchanged := d.finish(ctx)
		s.recordUpdates(ctx, updates, d.tenant, d.record, nil)
		return unchanged, nil
	}
	written, sent := s.write(ctx, d, p)
	// A write that may be stored is not worked out again, since that could apply it twice.
	overtaken := !sent.mayBeStored && (apierrors.IsConflict(sent.err) || apierrors.IsNotFound(sent.err))
	switch {
	case overtaken:
		return Result{}, errConflict
	case sent.err != nil:
		s.recordUnknownOutcome(ctx, d.target, sent)
		return Result{}, d.visibleRefusal(s.failure(ctx, r.key.Namespace, sent))
	}
	committed := d.finish(ctx, written...)
	for _, u := range updates {
		if u.err == nil {
			audit(ctx, u.target, u.operation, committed.Before, committed.After, u.members, d.discarded.Paths...)
		}
	}
	s.recordUpdates(ctx, updates, d.tenant, d.record, d.recordOf(committed, written))
	return committed, nil
}

// draftUpdates applies the updates to one draft, in order. The plan is nil if there is
// nothing to write. An error, such as a 404 or a missing key, refuses them all.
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
		// This is the one point at which a write has been worked out, and can still be refused on its own.
		p, err := d.examine(ctx, u.change)
		if err == nil {
			err = s.guardUpdate(d, p, u.said)
		}
		u.members, u.leftAlone, u.err = p.memberChange, d.leftAlone, err
		if err != nil {
			continue
		}
		d.accept(p)
		if err := d.discard(ctx, u.patch); err != nil {
			return nil, nil, err
		}
	}
	p, err := d.plan(ctx, hashes)
	return d, p, err
}

// write sends the plan of an update. It returns the new slices and then the object, as they were stored.
func (s *Store) write(ctx context.Context, d *draft, p *plan) ([]*object.Object, sendResult) {
	// Whether a PUT removes members is known only now that it has been worked out.
	if d.removesMembers {
		ctx = concurrency.Urgent(ctx)
	}
	written, err := s.writeSlices(ctx, p)
	if err != nil {
		return nil, sendResult{err: err}
	}
	var stored *object.Object
	result := s.send(ctx, p.object.Namespace, p.size(), func(ctx context.Context) (err error) {
		stored, err = s.api.Update(ctx, d.record.Object, p.object)
		return err
	})
	// The conflict may be with this write's own earlier attempt, whose answer was lost.
	if result.mayBeStored && apierrors.IsConflict(result.err) {
		stored, err = s.api.Get(ctx, p.object.Key)
		exists := err == nil && stored != nil
		if exists && stored.LastModified.Equal(p.object.LastModified) && stored.Spec() == p.object.Spec() {
			result.err = nil
		}
	}
	return append(written, stored), result
}
