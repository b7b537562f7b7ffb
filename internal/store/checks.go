package store

import (
	"context"
	"net/http"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// sides returns the resource before and after a proposal, as its schemas' rules see it.
func (d *draft) sides(p proposal) (before, after jsonvalue.Value) {
	before, after = d.opened, p.next
	if d.target.Type.InspectsMembers() {
		if d.record != nil {
			before = snapshot.WithMembers(before, d.record.Members.All())
		}
		after = snapshot.WithMembers(after, p.members.ids())
	}
	return before, after
}

// check returns the SCIM error for a proposal that the tenant's schemas or limits refuse.
func (d *draft) check(ctx context.Context, p proposal) error {
	before, after := d.sides(p)
	if err := d.checkValues(ctx, before, after); err != nil {
		return err
	}
	if err := d.checkRoom(p.memberChange); err != nil {
		return err
	}
	if err := d.checkMembers(ctx, p.members); err != nil {
		return err
	}
	return d.checkReferences(ctx, p.next)
}

// checkLeftovers refuses a request with values that the schemas do not take, unless they may be dropped for this resource.
func (d *draft) checkLeftovers(ctx context.Context) error {
	if d.target.Leftovers == nil {
		return nil
	}
	var stored scim.StoredResource
	if r := d.record; r != nil {
		// A hidden value must not pass for a leftover, or a client could test its guesses against it.
		rt := d.target.shown()
		stored = scim.StoredResource{Document: rt.Visible(r.Document), Sealed: rt.VisibleSealed(r.Sealed()), Opened: rt.Visible(d.opened), Active: !r.Deactivated()}
	}
	return d.store.Compute(ctx, d.tenant.Namespace, func() error { return d.target.Leftovers.Check(stored) })
}

// checkValues refuses values that the schemas do not allow. A value that is missing from a
// valuesFrom list may only be missing from the view, so that list is read live first.
func (d *draft) checkValues(ctx context.Context, before, after jsonvalue.Value) error {
	faults, err := validation.ChangeInTurn(ctx, d.tenant, d.target.Type, before, after)
	if err == nil && len(faults.Of(scim.FaultUnlisted)) > 0 {
		var current *snapshot.Tenant
		if current, err = d.store.view.WithCurrentSources(ctx, d.tenant, faults); err != nil {
			return APIError(err)
		}
		faults, err = validation.ChangeInTurn(ctx, current, d.target.Type, before, after)
	}
	if err != nil {
		return Busy("%v", err)
	}
	return d.target.shown().VisibleFaults(validation.Strict.Denials(faults)).Err()
}

// checkRoom refuses new members that the tenant has no room for. The webhook would
// see them only once their slices were stored, and together with other clients' removals.
func (d *draft) checkRoom(members memberChange) error {
	if len(members.added) == 0 {
		return nil
	}
	growth := validation.Growth{
		Bytes:     int64(listBytes(members.added) - listBytes(members.removed)),
		Grants:    true,
		TakesAway: len(members.removed) > 0,
	}
	limit := validation.ByteLimitOf(d.tenant, d.store.MaxBytes)
	if over := limit.Judge(d.tenant.Bytes(), growth); over != nil {
		return scim.Errorf(http.StatusForbidden, "%s", over.Detail)
	}
	return nil
}
