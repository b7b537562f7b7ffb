package store

import (
	"context"
	"errors"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// CheckSealed returns the changes to immutable and readOnly values that sealing
// hides from validation.Write, which takes any sealed text for the value that it
// replaces. It is for writers other than the endpoint, which compares before it seals.
func (s *Store) CheckSealed(ctx context.Context, before, after *snapshot.Record) (faults scim.Faults, err error) {
	if before == nil || before.Type == nil || before.Type != after.Type {
		return nil, nil
	}
	values := scim.Lookup{Document: after.Known}
	for a, old := range sensitiveValues(before.Type, before.Known) {
		next := values.In(a)
		// A value in clear is refused anyway, and comparing it would confirm a guess.
		inClear := next != jsonvalue.Absent && next.Kind() != jsonvalue.KindSealed
		// The webhook's own check misses two changes: a fixed value that was stored in
		// clear and is now sealed, and a fixed part inside a value that is sealed whole.
		guardsWhole := isGuarded(a) && old.Kind() != jsonvalue.KindSealed && next != jsonvalue.Absent
		guardsParts := !isGuarded(a) && slices.ContainsFunc(a.SubAttributes, isGuarded)
		needsComparing := guardsWhole || guardsParts
		if next == old || inClear || !needsComparing {
			continue
		}
		kept, err := s.keepsGuardedValues(ctx, a, before, after)
		if err != nil {
			return nil, err
		}
		if !kept {
			faults = append(faults, scim.Fault{Kind: scim.FaultMutability, Attribute: a, At: a.Location(), Evidence: next,
				Detail: "has a value that cannot be changed once set, and spec.sealed does not hold the same"})
		}
	}
	return faults, nil
}

func isGuarded(a *scim.Attribute) bool {
	return a.Mutability == scim.Immutable || a.Mutability == scim.ReadOnly
}

// keepsGuardedValues compares one attribute of two records as it is in clear.
func (s *Store) keepsGuardedValues(ctx context.Context, a *scim.Attribute, before, after *snapshot.Record) (bool, error) {
	if a.Sensitive == scim.Hash {
		same, err := s.verify(ctx, after.Key, a, a.In(after.Known), a.In(before.Known))
		if errors.Is(err, seal.ErrUnavailable) || ctx.Err() != nil {
			return false, sealError(errors.Join(err, ctx.Err()))
		}
		return same, nil // A hash that cannot be checked does not hold the old value.
	}
	old, err := s.open(ctx, before, a.Set(jsonvalue.EmptyObject, a.In(before.Known)))
	if err != nil {
		return false, err
	}
	next, err := s.open(ctx, after, a.Set(jsonvalue.EmptyObject, a.In(after.Known)))
	if err != nil {
		return false, err
	}
	if a.In(old).Kind() == jsonvalue.KindSealed {
		return true, nil // The old value is unreadable already, and must not block its own repair.
	}
	return a.In(next).Kind() != jsonvalue.KindSealed && len(before.Type.CheckMutability(old, next)) == 0, nil
}
