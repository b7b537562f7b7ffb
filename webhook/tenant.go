package webhook

import (
	"context"

	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/validation"
)

func (w *Webhooks) validateTenant(_ context.Context, write *write) admission.Response {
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
	if write.before == nil {
		return write.answer(nil, warnings)
	}
	before := write.before.Typed.(*v1alpha1.ScimTenant)
	warnings = append(validation.Loosenings(before, tenant), warnings...)
	if write.options.FieldManager != validation.FieldManagerRevoke {
		warnings = append(validation.Revocations(before, tenant), warnings...)
	}
	return write.answer(nil, warnings)
}
