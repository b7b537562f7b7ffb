package store

import (
	"context"
	"errors"
	"net/http"

	"github.com/google/uuid"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

// NewID returns an id for Create.
func NewID() string { return uuid.NewString() }

// Create stores a new resource from what ReadResource returned. The target's
// id must come from NewID, and be used for no other create.
func (s *Store) Create(ctx context.Context, target Target, document jsonvalue.Value) (Result, error) {
	leave, err := s.enterIfHeavy(ctx, target, document)
	if err != nil {
		return Result{}, err
	}
	defer leave()
	d, err := s.newDraft(ctx, target, target.Tenant, nil)
	if err != nil {
		return Result{}, err
	}
	members, err := d.try(ctx, replacing(document))
	if err != nil {
		return Result{}, err
	}
	return s.createNumbered(ctx, d, members)
}

// create sends the plan of a new resource.
func (s *Store) create(ctx context.Context, d *draft, p *plan, members memberChange) (Result, error) {
	written, err := s.writeSlices(ctx, p)
	if err != nil {
		s.orphanSlices(context.WithoutCancel(ctx), p)
		return Result{}, err
	}
	var stored *object.Object
	var lastErr error
	result := s.send(ctx, p.object.Namespace, p.size(), func(ctx context.Context) error {
		// Others know a restored resource's id. One of them may have deleted it again since an attempt whose
		// answer was lost, so that attempt is only looked for, below, and never repeated.
		if d.target.Client == "" && MayBeStored(lastErr) {
			return apierrors.NewAlreadyExists(schema.GroupResource{}, p.object.Name)
		}
		stored, lastErr = s.api.Create(ctx, p.object)
		return lastErr
	})
	ctx = context.WithoutCancel(ctx)
	// The id is new or has just been found free, so only this write's own earlier attempt, whose answer was lost, can have used it.
	if result.mayBeStored && apierrors.IsAlreadyExists(result.err) {
		stored, err = s.api.Get(ctx, p.object.Key)
		if err == nil && stored != nil {
			result.err = nil
		}
	}
	if result.err != nil {
		s.abandon(ctx, p, result)
		s.recordUnknownOutcome(ctx, d.target, result)
		return Result{}, d.visibleRefusal(s.failure(ctx, p.object.Namespace, result))
	}
	written = append(written, stored)
	created := d.finish(ctx, written...)
	created.LeftAlone = d.leftAlone
	audit(ctx, d.target, "create", nil, created.After, members)
	s.recordUpdates(ctx, []*update{{target: d.target, members: members, leftAlone: d.leftAlone}}, d.tenant, nil, d.recordOf(created, written))
	return created, nil
}

// abandon frees the slices and the reserved unique values of a create that has certainly failed.
func (s *Store) abandon(ctx context.Context, p *plan, result sendResult) {
	if result.mayBeStored {
		return
	}
	s.orphanSlices(ctx, p)
	// After several attempts, an earlier one could still be on its way to etcd.
	refusedAtOnce := result.attempts == 1 && statusOf(result.err)/100 == 4
	if refusedAtOnce && mayHaveReserved(result.err) {
		if err := s.ledger.ReleaseCreate(ctx, p.object.Key); err != nil {
			log.FromContext(ctx).Error(err, "Could not free the unique values of a refused create; they stay reserved until they expire")
		}
	}
}

// mayHaveReserved reports whether a write can have been refused after our webhook had reserved its values.
func mayHaveReserved(err error) bool {
	denial, byOurWebhook := validation.ParseDenial(err)
	if !byOurWebhook {
		return true // Another webhook may have run after ours.
	}
	// Ours denies after reserving only if a schema has changed meanwhile (see validateResource in
	// package webhook). That is nearly always a 400. After any other, the reservations are left to expire.
	refusal, ok := errors.AsType[*scim.Error](denial.Err)
	return ok && refusal.Status == http.StatusBadRequest
}

// orphanSlices gives up the slices of a group that will never exist.
func (s *Store) orphanSlices(ctx context.Context, p *plan) {
	ctx, cancel := context.WithTimeout(ctx, queueTimeout)
	defer cancel()
	for _, slice := range p.slices {
		s.orphan(ctx, slice.key)
	}
}
