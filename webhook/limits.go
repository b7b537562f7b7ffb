package webhook

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

// computeTimeout limits the wait for a tenant's share of the processors. It leaves
// time to answer before the API server gives up on the webhook.
const computeTimeout = 10 * time.Second

var errShareUsed = errors.New("the tenant's other writes have used its share of the operator's processors")

// compute runs work within a tenant's share of the processors.
func (w *Webhooks) compute(ctx context.Context, namespace string, work func()) error {
	if w.Store == nil {
		work()
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, computeTimeout)
	defer cancel()
	err := w.Store.Compute(ctx, namespace, func() error {
		work()
		return nil
	})
	if err != nil {
		return errShareUsed
	}
	return nil
}

// overLimit returns the limit that a write to a user, group or resource would exceed, if any.
func (w *Webhooks) overLimit(r review) *validation.Finding {
	return cmp.Or(w.overResourceLimit(r), w.overClaimLimit(r), w.overByteLimit(r))
}

func (w *Webhooks) overResourceLimit(r review) *validation.Finding {
	limit, source := w.MaxResources, "the operator's --max-resources-per-tenant"
	if config := r.tenant.Config(); config != nil && config.Spec.Limits != nil {
		if own := config.Spec.Limits.MaxResources; own != nil && int(*own) < limit {
			limit, source = int(*own), "spec.limits.maxResources of the ScimTenant"
		}
	}
	addsResource := r.before == nil && r.existing() == nil
	if !addsResource || r.tenant.Len() < limit {
		return nil
	}
	return &validation.Finding{Kind: validation.FaultLimit, Field: "metadata.namespace",
		Detail: fmt.Sprintf("the tenant has reached its limit of %d resources (%s)", limit, source)}
}

func (w *Webhooks) overClaimLimit(r review) *validation.Finding {
	if err := w.Ledger.CheckSize(r.after.Namespace, r.claims); err != nil {
		return &validation.Finding{Kind: scim.FaultValue, Field: "spec", Detail: err.Error()}
	}
	return nil
}

func (w *Webhooks) overByteLimit(r review) *validation.Finding {
	// A group's new slices are stored before it, but they are part of this write's growth.
	newSlices := validation.SliceBytes(r.after) - validation.SliceBytes(r.before)
	growth := r.growth
	if existing := r.existing(); existing != nil {
		growth.Bytes -= int64(existing.Size)
	}
	return validation.ByteLimitOf(r.tenant, w.MaxBytes).Judge(r.tenant.Bytes()-newSlices, growth)
}

// existing returns the object whose name a create asks for, if any. The create
// then fails for that reason, or takes the place of one that has just been deleted.
func (r review) existing() *object.Object {
	if r.before != nil {
		return nil
	}
	return r.tenant.Object(r.after.Kind, r.after.Name)
}

// withinByteLimit returns a handler that refuses a write over the tenant's byte limit, and passes any other to h.
func (w *Webhooks) withinByteLimit(h handler) handler {
	return func(ctx context.Context, write *write) admission.Response {
		if response := w.validateSize(ctx, write); !response.Allowed {
			return response
		}
		return h(ctx, write)
	}
}

// validateSize checks a write against the byte limit by its size alone. It is for writes that
// change no values of a user, group or resource; overByteLimit checks those that do.
func (w *Webhooks) validateSize(ctx context.Context, write *write) admission.Response {
	tenant := w.View.Tenant(write.after.Namespace)
	growth := validation.Growth{Bytes: int64(write.after.Size)}
	if stored := cmp.Or(write.before, tenant.Object(write.after.Kind, write.after.Name)); stored != nil {
		growth.Bytes -= int64(stored.Size)
		// Any update of a ScimRoleBinding, ScimTarget or ScimCluster counts as taking access away, since a longer one may well grant less.
		suspends := stored.Suspension == "" && write.after.Suspension != ""
		growth.TakesAway = slices.Contains([]object.Kind{object.RoleBinding, object.Target, object.Cluster}, write.after.Kind) || suspends
	}
	over := validation.ByteLimitOf(tenant, w.MaxBytes).Judge(tenant.Bytes(), growth)
	if over == nil {
		return admission.Allowed("")
	}
	exempt, err := w.exemptFromByteLimit(ctx, write)
	switch {
	case err != nil:
		return retryLater(err)
	case exempt:
		return admission.Allowed("")
	default:
		return write.answer([]validation.Finding{*over}, nil)
	}
}

// exemptFromByteLimit reports whether a write may exceed the byte limit. A restore may. So
// may the operator's own updates of metadata, such as finalizers, and its slices: it
// writes slices for removals too, and has already checked them against the limit.
func (w *Webhooks) exemptFromByteLimit(ctx context.Context, write *write) (bool, error) {
	if restoring, err := w.restoring(ctx, write); restoring || err != nil {
		return restoring, err
	}
	housekeeping := write.keepsSpec() || write.after.Kind == object.Slice
	if !housekeeping || w.IsOperator == nil {
		return housekeeping, nil
	}
	return w.IsOperator(ctx, write.UserInfo.Username)
}
