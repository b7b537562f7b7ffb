package store

import (
	"cmp"
	"context"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// Replace stores what ReadResource returned in place of a resource.
func (s *Store) Replace(ctx context.Context, target Target, document jsonvalue.Value) (Result, error) {
	return s.update(&update{
		ctx: ctx, target: target, operation: "replace", document: document, said: target.shown().StatementOf(document), change: replacing(document),
	})
}

// replacing returns the change that a POST or a PUT of a document makes.
func replacing(document jsonvalue.Value) change {
	return func(ctx context.Context, d *draft, members *memberEdit) (jsonvalue.Value, error) {
		rt := d.target.shown()
		if d.target.settings().ReadOnlyValues == v1alpha1.HandlingReject {
			var current scim.Resource
			if d.record != nil {
				current = d.served()
			}
			if err := rt.RefuseReadOnly(current, document); err != nil {
				return jsonvalue.Absent, err
			}
		}
		attributes := document
		if rt.Members != nil {
			if err := d.replaceMembers(ctx, members, document.Get("members")); err != nil {
				return jsonvalue.Absent, err
			}
			attributes = document.With("members", jsonvalue.Absent)
		}
		current := d.visible(d.opened)
		next := d.keepOmittedDates(current, rt.Replace(current, attributes), attributes)
		return d.withinScope(d.opened, next, cmp.Or(attributes, jsonvalue.EmptyObject))
	}
}

// Patch applies a patch to a resource.
func (s *Store) Patch(ctx context.Context, target Target, patch scim.Patch) (Result, error) {
	members := target.shown().Members
	onlyChangesMembers := members != nil && patch.OnlyTouches(members)
	// A rule on the members, or an If-Match, must be checked against this request's own before and after.
	needsOwnCommit := target.Type.InspectsMembers() || target.Precondition != nil
	return s.update(&update{
		ctx: ctx, target: target, operation: "patch", patch: patch, said: patch.Statement(target.shown()),
		mayShareCommit: onlyChangesMembers && !needsOwnCommit,
		change: func(ctx context.Context, d *draft, members *memberEdit) (jsonvalue.Value, error) {
			if d.record.Rule() != nil && patch.Touches(func(a *scim.Attribute) bool { return a.Within(d.target.shown().Members) }) {
				return jsonvalue.Absent, errMembersByRule
			}
			next, mayMissMember, err := d.applyPatch(ctx, patch, members)
			if !mayMissMember {
				return next, err
			}
			// A member that another replica has just created or renamed would escape its removal.
			members.reset()
			if err := d.refreshMembers(ctx, members.ids()); err != nil {
				return jsonvalue.Absent, err
			}
			next, _, err = d.applyPatch(ctx, patch, members)
			return next, err
		},
	})
}

// discard takes out of the draft what an accepted patch removes from attributes that are not persisted.
func (d *draft) discard(ctx context.Context, patch scim.Patch) error {
	rt := d.target.shown()
	if len(patch) == 0 || !rt.HasUnpersisted() {
		return nil
	}
	document, sealed := d.record.Document, d.record.Sealed()
	if len(d.discarded.Paths) > 0 {
		document, sealed = d.discarded.Document, d.discarded.Sealed
	}
	return d.store.Compute(ctx, d.tenant.Namespace, func() error {
		discarded, err := rt.Discard(patch, document, sealed)
		if len(discarded.Paths) > 0 {
			d.discarded = discarded
		}
		return err
	})
}

func (d *draft) applyPatch(ctx context.Context, patch scim.Patch, members *memberEdit) (next jsonvalue.Value, mayMissMember bool, err error) {
	patch, ignored, err := patch.WithinScope()
	if err == nil {
		err = d.ignore(ignored...)
	}
	if err != nil {
		return jsonvalue.Absent, false, err
	}
	target := scim.PatchTarget{Known: d.visible(d.next), Served: d.served(), Members: members, MayMissMember: func() { mayMissMember = true }}
	err = d.store.Compute(ctx, d.tenant.Namespace, func() (err error) {
		if next, err = d.target.shown().Apply(patch, target); err == nil {
			next, err = d.withinScope(d.next, next, jsonvalue.Absent)
		}
		return err
	})
	return next, mayMissMember, err
}
