package webhook

import (
	"context"

	"k8s.io/apimachinery/pkg/api/equality"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/validation"
)

func (w *Webhooks) validateTenant(ctx context.Context, write *write) admission.Response {
	if write.keepsSpec() {
		return admission.Allowed("")
	}
	tenant := write.after.Typed.(*v1alpha1.ScimTenant)
	if faults := validation.Tenant(tenant); len(faults) > 0 {
		return write.answer(faults, nil)
	}
	// The view is not brought up to date for this, since a revocation must not wait for a warning.
	stored := w.View.Tenant(tenant.Namespace)
	warnings := validation.ScopeNotices(tenant, stored.Catalog, stored.CountWithoutSource())
	var before *v1alpha1.ScimTenant
	if write.before != nil {
		before = write.before.Typed.(*v1alpha1.ScimTenant)
	}
	// A lifecycle that stays as it is holds up no write, whatever has become of its attributes.
	if lifecycle := tenant.Spec.Lifecycle; lifecycle != nil && !equality.Semantic.DeepEqual(lifecycle, validation.LifecycleOf(before)) {
		faults, notices, err := w.judgeLifecycle(ctx, write, validation.LifecycleOf(before), lifecycle)
		if err != nil {
			return retryLater(err)
		}
		if warnings = append(notices, warnings...); len(faults) > 0 {
			return write.answer(faults, warnings)
		}
	}
	if before == nil {
		return write.answer(nil, warnings)
	}
	warnings = append(validation.Loosenings(before, tenant), warnings...)
	if write.options.FieldManager != validation.FieldManagerRevoke {
		warnings = append(validation.Revocations(before, tenant), warnings...)
	}
	return write.answer(nil, warnings)
}

// judgeLifecycle checks the paths of a new lifecycle against the schemas, which the same apply may just have changed.
func (w *Webhooks) judgeLifecycle(ctx context.Context, write *write, before, lifecycle *v1alpha1.Lifecycle) (faults, warnings []validation.Finding, err error) {
	current, err := w.View.WithCurrentDefinitions(ctx, write.after.Namespace)
	if err != nil {
		return nil, nil, err
	}
	policy := write.policy()
	policy.MayOverride, err = w.restoring(ctx, write)
	faults, warnings = policy.Split(append(validation.LostDates(before, lifecycle, current.Catalog), validation.LifecycleFindings(lifecycle, current.Catalog)...))
	return faults, warnings, err
}
