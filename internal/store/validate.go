package store

import (
	"context"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// Validate returns the error that storing what ReadResource returned would get,
// as far as the view can tell. With a target id that is a replace, else a create.
//
// It passes over duplicates of hidden values and in other tenants: whoever may
// only read could otherwise probe for them.
func (s *Store) Validate(ctx context.Context, target Target, document jsonvalue.Value) (err error) {
	var record *snapshot.Record
	if target.ID != "" {
		if record, err = target.writable(target.Tenant); err != nil {
			return err
		}
	}
	d, err := s.newDraft(ctx, target, target.Tenant, record)
	if err == nil {
		err = d.try(ctx, replacing(document))
	}
	if err != nil {
		return err
	}
	next := &snapshot.Record{Object: &object.Object{Key: target.key()}, Type: target.Type, Known: d.next}
	claims := slices.DeleteFunc(next.ClaimsSince(record), func(claim snapshot.Claim) bool {
		return claim.Type == "" || target.Type.Attribute(claim.Attribute).Secret()
	})
	return validation.FaultsOf(next, validation.NewDuplicates(next.Key, claims, d.tenant.Holders)).Err()
}
