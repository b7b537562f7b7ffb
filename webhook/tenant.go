package webhook

import (
	"context"

	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/validation"
)

func validateTenant(_ context.Context, write *write) admission.Response {
	if write.keepsSpec() {
		return admission.Allowed("")
	}
	return write.answer(validation.Tenant(write.after.Typed.(*v1alpha1.ScimTenant)), nil)
}
