package store

import (
	"context"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// Replace stores what ReadResource returned in place of a resource.
func (s *Store) Replace(ctx context.Context, target Target, document jsonvalue.Value) (Result, error) {
	return s.update(&update{ctx: ctx, target: target, operation: "replace", document: document, change: replacing(document)})
}

// replacing returns the change that a POST or a PUT of a document makes.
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
	onlyChangesMembers := rt.Members != nil && patch.OnlyTouches(rt.Members)
	// A rule on the members, or an If-Match, must be checked against this request's own before and after.
	needsOwnCommit := rt.InspectsMembers() || target.Precondition != nil
	describesMembers := patch.PicksByDerived(rt.Members)
	return s.update(&update{
		ctx: ctx, target: target, operation: "patch",
		mayShareCommit: onlyChangesMembers && !needsOwnCommit,
		change: func(ctx context.Context, d *draft, members *memberEdit) (next jsonvalue.Value, err error) {
			// A member that this replica has not seen yet has no display or type, and would escape its removal.
			if describesMembers {
				if err := d.refreshUnseenMembers(ctx, members.ids()); err != nil {
					return jsonvalue.Absent, err
				}
			}
			err = s.Compute(ctx, d.tenant.Namespace, func() (err error) {
				next, err = rt.Apply(patch, scim.PatchTarget{Known: d.next, Served: d.served(), Members: members})
				return err
			})
			return next, err
		},
	})
}
