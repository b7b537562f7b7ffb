package webhook

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"

	admissionv1 "k8s.io/api/admission/v1"
	authorizationv1 "k8s.io/api/authorization/v1"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

// validateRequest admits a ScimRequest only if its creator has the right to what it asks for, and lets nobody change it.
func (w *Webhooks) validateRequest(ctx context.Context, request admission.Request) admission.Response {
	var after v1alpha1.ScimRequest
	if err := json.Unmarshal(request.Object.Raw, &after); err != nil {
		return admission.Errored(http.StatusBadRequest, err)
	}
	creator := after.Annotations[v1alpha1.AnnotationCreatedBy]
	if request.Operation == admissionv1.Update {
		var before v1alpha1.ScimRequest
		if err := json.Unmarshal(request.OldObject.Raw, &before); err != nil {
			return admission.Errored(http.StatusBadRequest, err)
		}
		// The operator leaves a restored request alone, so that label must stay too.
		sameOrigin := before.Annotations[v1alpha1.AnnotationCreatedBy] == creator && before.Labels[object.VeleroRestoreLabel] == after.Labels[object.VeleroRestoreLabel]
		if before.Generation != after.Generation || !sameOrigin {
			return admission.Denied("a ScimRequest cannot be changed; create another")
		}
		return admission.Allowed("")
	}
	if faults := validation.Request(after.Spec); len(faults) > 0 {
		return admission.Denied(validation.Describe(faults))
	}
	if object.ParseAuthor(creator).User != request.UserInfo.Username {
		return admission.Denied("the annotation " + v1alpha1.AnnotationCreatedBy + " must name the request's creator; check that kubescim's mutating webhook is installed")
	}
	for _, right := range rightsFor(after.Spec) {
		right.Group, right.Namespace = v1alpha1.GroupVersion.Group, request.Namespace
		switch may, err := (requester{request.UserInfo, w.Reviews}).may(ctx, right); {
		case err != nil:
			return retryLater(err)
		case !may:
			return admission.Denied(fmt.Sprintf("this request takes the RBAC verb %s on %s in the namespace %s, which %s lacks",
				right.Verb, right.Resource, request.Namespace, scim.Quote(request.UserInfo.Username)))
		}
	}
	return admission.Allowed("")
}

// rightsFor returns what the creator of a valid request must be allowed to do.
func rightsFor(spec v1alpha1.ScimRequestSpec) []authorizationv1.ResourceAttributes {
	switch {
	case spec.Forget != nil:
		return []authorizationv1.ResourceAttributes{{Verb: v1alpha1.VerbForget, Resource: "scimjournals"}}
	case spec.Restore != nil:
		return []authorizationv1.ResourceAttributes{
			{Verb: "list", Resource: "scimjournals"},
			{Verb: "create", Resource: object.KindOf(spec.Restore.ResourceType).Plural()},
		}
	case spec.ChangeMembers != nil:
		return []authorizationv1.ResourceAttributes{{Verb: "update", Resource: object.Group.Plural(), Name: spec.ChangeMembers.Group}}
	default:
		return []authorizationv1.ResourceAttributes{{Verb: v1alpha1.VerbApprove, Resource: "scimholds"}}
	}
}
