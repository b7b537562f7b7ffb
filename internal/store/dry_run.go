package store

import (
	"context"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Validate returns the error that a write of the document would get, as far as the
// view can tell. The write is a replace if the target has an id, and otherwise a create.
//
// It does not look for duplicates of hidden values, or in other tenants, because a
// client that may only read could use that to probe for them. Nor does it check the id,
// since a create gets a new one.
func (s *Store) Validate(ctx context.Context, target Target, document jsonvalue.Value) (err error) {
	var record *snapshot.Record
	if target.ID != "" {
		if record, err = target.writable(target.Tenant); err != nil {
			return err
		}
	}
	d, err := s.newDraft(ctx, target, target.Tenant, record)
	if err == nil {
		_, err = d.try(ctx, replacing(document))
	}
	if err != nil {
		return err
	}
	return d.duplicates(d.tenant, func(a *scim.Attribute) bool { return !a.Secret() }).Err()
}
