package webhook

import (
	"context"

	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

// validateSlice keeps the spec of a ScimGroupSlice immutable.
func validateSlice(_ context.Context, write *write) admission.Response {
	if write.before == nil || write.keepsSpec() {
		return admission.Allowed("")
	}
	return write.answer([]validation.Finding{{Kind: scim.FaultMutability, Field: "spec",
		Detail: "cannot be changed once set; change the group's members instead"}}, nil)
}
