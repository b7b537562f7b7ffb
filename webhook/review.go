package webhook

import (
	"context"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// review is the result of checking a write to a user, group or resource against its tenant's schemas.
type review struct {
	tenant *snapshot.Tenant
	// before is nil for a create.
	before, after *snapshot.Record
	faults        scim.Faults
	// claims are the unique values that the write adds.
	claims []snapshot.Claim
	growth validation.Growth
}

func (w *Webhooks) review(ctx context.Context, write *write) (review, error) {
	// A write from the endpoint has already waited for its tenant's share there, so it goes
	// to the front of the tenant's queues here, as a deactivation does.
	if write.fromEndpoint || write.deactivates() {
		ctx = concurrency.Urgent(ctx)
	}
	tenant, err := w.tenant(ctx, write.after.Namespace, !write.fromEndpoint)
	if err != nil {
		return review{}, err
	}
	r, err := w.reviewIn(ctx, tenant, write)
	switch {
	case err != nil:
		return review{}, err
	case write.fromEndpoint:
		return w.reviewEndpointWrite(ctx, write, r)
	default:
		return w.reviewKubernetesWrite(ctx, write, r)
	}
}

// reviewEndpointWrite repeats the review under up-to-date schemas, in the two cases where
// one that this replica's watch has not delivered could change the verdict:
//
//   - The write has a fault, which a newer schema may allow.
//   - The write adds a value, which a newer schema may make unique. A deactivation,
//     or a write that only removes, does not wait for this check.
func (w *Webhooks) reviewEndpointWrite(ctx context.Context, write *write, r review) (review, error) {
	var current *snapshot.Tenant
	var err error
	switch {
	case len(validation.Strict.Denials(r.faults)) > 0:
		current, err = w.View.WithCurrentDefinitions(ctx, r.tenant.Namespace)
	case write.deactivates():
		return r, nil
	case r.growth.Grants || write.addsValues():
		current, err = w.View.WithCurrentSchemas(ctx, r.tenant.Namespace)
		if err == nil && current.Catalog == r.tenant.Catalog {
			return r, nil
		}
	default:
		return r, nil
	}
	if err != nil {
		return review{}, err
	}
	return w.reviewIn(ctx, current, write)
}

// reviewKubernetesWrite adds two checks that the endpoint makes of its own writes before it
// sends them. It looks again for values that a valuesFrom did not offer, since the view may
// be behind, and it checks for changes to immutable values that are sealed.
func (w *Webhooks) reviewKubernetesWrite(ctx context.Context, write *write, r review) (review, error) {
	if len(r.faults.Of(scim.FaultUnlisted)) > 0 {
		current, err := w.View.WithCurrentSources(ctx, r.tenant, r.faults)
		if err == nil {
			r, err = w.reviewIn(ctx, current, write)
		}
		if err != nil {
			return review{}, err
		}
	}
	if w.Store == nil {
		return r, nil
	}
	hidden, err := w.Store.CheckSealed(ctx, r.before, r.after)
	r.faults = append(r.faults, hidden...)
	return r, err
}

// reviewIn reviews a write against one snapshot of its tenant.
func (w *Webhooks) reviewIn(ctx context.Context, tenant *snapshot.Tenant, write *write) (r review, err error) {
	// A group's new slices are stored just before it, and the watch may not have brought them yet.
	for _, o := range []*object.Object{write.before, write.after} {
		if o != nil && o.Kind == object.Group {
			if tenant, err = w.View.WithSlicesOf(ctx, tenant, o); err != nil {
				return review{}, err
			}
		}
	}
	err = w.compute(ctx, tenant.Namespace, func() {
		r.tenant = tenant
		r.after = tenant.NewRecord(write.after)
		if write.before != nil {
			r.before = tenant.NewRecord(write.before)
		}
		r.claims = r.after.ClaimsSince(r.before)
		r.growth = validation.ResourceGrowth(r.before, r.after)
	})
	if err != nil {
		return review{}, err
	}
	// This is outside compute, because a long check waits in a queue of its own and
	// must not hold the tenant's share of the processors meanwhile.
	r.faults, err = validation.WriteInTurn(ctx, tenant, r.before, r.after)
	return r, err
}

// deactivates reports whether the write stores active: false for a user who did not have it, or suspends one.
func (w *write) deactivates() bool {
	inactive := func(o *object.Object) bool { return o.Document.Find("active") == jsonvalue.False }
	if w.after.Kind != object.User || w.before == nil {
		return false
	}
	return !inactive(w.before) && inactive(w.after) || w.before.Suspension == "" && w.after.Suspension != ""
}

// addsValues reports whether the write brings a value that its attribute did not have.
// It leaves a group's members aside, since they move between the group and its slices.
func (w *write) addsValues() bool {
	if w.before == nil {
		return true
	}
	before, after := w.before.Document, w.after.Document
	if w.after.Kind == object.Group {
		before, after = before.With("members", jsonvalue.Absent), after.With("members", jsonvalue.Absent)
	}
	return scim.AddsValue(before, after)
}
