package store

import (
	"context"
	"errors"
	"net/http"
	"slices"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// maxNumberingAttempts bounds how often a create tries again after another write has taken its number.
const maxNumberingAttempts = 10

// createNumbered gives an accepted draft the numbers that it lacks, and creates it. A client must never get a
// 409 over a number that it did not choose, since it would take that for "this user exists".
func (s *Store) createNumbered(ctx context.Context, d *draft, members memberChange) (Result, error) {
	rt, hashes := d.target.Type, hashMemo{}
	lacking, err := unnumbered(ctx, d.tenant, rt, d.next)
	if err != nil {
		return Result{}, err
	}
	for range maxNumberingAttempts {
		for _, a := range lacking {
			number, err := s.takeNumber(ctx, sequence{s.view.Tenant(d.tenant.Namespace), rt, a})
			if err != nil {
				return Result{}, d.numberingError(a, err)
			}
			d.next = a.Set(d.next, number)
		}
		p, err := d.plan(ctx, hashes)
		if err != nil {
			return Result{}, err
		}
		created, err := s.create(ctx, d, p, members)
		// After a 409 the view shows who holds the value.
		isTaken := func(a *scim.Attribute) bool {
			return sequence{s.view.Tenant(d.tenant.Namespace), rt, a}.isInUse(a.In(d.next))
		}
		if refusal, ok := errors.AsType[*scim.Error](err); !ok || refusal.Status != http.StatusConflict || !slices.ContainsFunc(lacking, isTaken) {
			return created, err
		}
	}
	return Result{}, Busy("other writers keep taking the next number")
}

func (d *draft) numberingError(a *scim.Attribute, err error) error {
	switch {
	case !errors.Is(err, ErrSequenceExhausted):
		return APIError(err)
	case d.target.shown().Shows(a):
		return scim.InvalidValue("%v; an administrator must loosen that constraint", err)
	default:
		return scim.InvalidValue("%s", scim.HiddenFault)
	}
}

// unnumbered returns the attributes for which a known document is to get a number. It leaves out a number that would bring a fault.
func unnumbered(ctx context.Context, tenant *snapshot.Tenant, rt *scim.ResourceType, known jsonvalue.Value) (lacking []*scim.Attribute, err error) {
	for _, a := range rt.Unnumbered(known) {
		var faults scim.Faults
		if rt.HasRules() || a.Parent().In(known) == jsonvalue.Absent {
			if faults, err = validation.ChangeInTurn(ctx, tenant, rt, known, a.Set(known, a.Number(a.Sequence.First()))); err != nil {
				return nil, Busy("%v", err)
			}
		}
		if !slices.ContainsFunc(faults, func(f scim.Fault) bool { return f.Kind == scim.FaultRequired || f.OfRule }) {
			lacking = append(lacking, a)
		}
	}
	return lacking, nil
}

// FillNumbers gives a stored resource the numbers that it lacks, whoever owns it, and changes nothing else.
// It reports whether the object has changed, by this write or by another that came first. A nil Store does nothing.
func (s *Store) FillNumbers(ctx context.Context, tenant *snapshot.Tenant, r *snapshot.Record) (changed bool, err error) {
	if s == nil || r.Type == nil || r.Undecodable != nil {
		return false, nil
	}
	lacking, err := unnumbered(ctx, tenant, r.Type, r.Known)
	if err != nil {
		return false, err
	}
	numbered := *r.Object
	for _, a := range lacking {
		if _, hasRoom := a.AddStored(numbered.Document, jsonvalue.Null); !hasRoom {
			continue // It has a value of the wrong type, which its status reports.
		}
		number, err := s.takeNumber(ctx, sequence{tenant, r.Type, a})
		if err != nil {
			return false, err
		}
		numbered.Document, _ = a.AddStored(numbered.Document, number)
	}
	if numbered.Document == r.Document {
		return false, nil
	}
	err = s.InHeavyTurn(ctx, r.Object, func() error {
		return s.send(ctx, r.Namespace, len(r.Document), func(ctx context.Context) error {
			return s.api.EditAs(ctx, v1alpha1.FieldManagerSequence, r.Object, &numbered)
		}).err
	})
	if apierrors.IsConflict(err) || apierrors.IsNotFound(err) {
		return true, nil
	}
	return err == nil, err
}
