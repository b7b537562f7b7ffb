package store

import (
	"context"
	"net/http"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// clearReferences takes a deleted resource out of the attributes that have onDelete: Clear. It goes by the view, so
// it can miss a reference that was written in the same instant. That one dangles, and shows in its resource's status.
func (s *Store) clearReferences(ctx context.Context, deleted Target) error {
	referring := s.view.Tenant(deleted.Tenant.Namespace).ClearedBy(deleted.Type.Name, deleted.ID)
	unfinished := cascade(ctx, deleted, referring, func(ctx context.Context, r *snapshot.Record) error {
		return s.untilSettled(ctx, deleted, r.Name, func(ctx context.Context, tenant *snapshot.Tenant) error {
			rt := tenant.Catalog.Type(r.Type.Name)
			if rt == nil {
				return nil
			}
			_, err := s.update(&update{
				ctx: ctx, target: deleted.unscoped(tenant, rt, r.Name), operation: "cascade", detail: "what it referred to was deleted",
				change: func(_ context.Context, d *draft, _ *memberEdit) (jsonvalue.Value, error) {
					return d.tenant.ClearedOf(deleted.Type.Name, deleted.ID, rt, d.next), nil
				},
			})
			return err
		})
	})
	if unfinished > 0 {
		return scim.Errorf(http.StatusServiceUnavailable,
			"the %s is deleted, but %d resources still refer to it; send the DELETE again to finish clearing those", deleted.Type.Name, unfinished)
	}
	return nil
}

// resumeClearing finishes an earlier delete of a resource that is gone, if references to it are left.
func (s *Store) resumeClearing(ctx context.Context, deleted Target) error {
	if len(s.view.Tenant(deleted.Tenant.Namespace).ClearedBy(deleted.Type.Name, deleted.ID)) == 0 {
		return nil
	}
	// A DELETE is a 404 too for a resource that is only out of the client's sight, or is of another type.
	readCtx, cancel := context.WithTimeout(ctx, queueTimeout)
	defer cancel()
	for _, kind := range object.DataKinds {
		switch o, err := s.api.Get(readCtx, object.Key{Kind: kind, Namespace: deleted.Tenant.Namespace, Name: deleted.ID}); {
		case err != nil:
			return APIError(err)
		case o != nil && !snapshot.Gone(o):
			return nil
		}
	}
	return s.clearReferences(ctx, deleted)
}
