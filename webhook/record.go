package webhook

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"

	admissionv1 "k8s.io/api/admission/v1"
	authorizationv1 "k8s.io/api/authorization/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
)

// validateRecord admits ScimJournals, ScimHolds, ScimCounters and ScimTargetStates. Whoever could write one could forge the history,
// slip a removal into what someone is about to approve, have a leaver's number given again, or hide a leaver from a target.
// So only the operator may, and a restore.
func (w *Webhooks) validateRecord(ctx context.Context, request admission.Request) admission.Response {
	if w.IsOperator != nil {
		switch isOperator, err := w.IsOperator(ctx, request.UserInfo.Username); {
		case err != nil:
			return retryLater(err)
		case isOperator:
			return admission.Allowed("")
		}
	}
	var record metav1.PartialObjectMetadata
	if err := json.Unmarshal(request.Object.Raw, &record); err != nil {
		return admission.Errored(http.StatusBadRequest, err)
	}
	// The garbage collector takes its own finalizers off an object that is being deleted.
	if request.Operation == admissionv1.Update && record.DeletionTimestamp != nil && sameRecord(request) {
		return admission.Allowed("")
	}
	if record.Labels[object.VeleroRestoreLabel] != "" {
		mayOverride, err := requester{request.UserInfo, w.Reviews}.may(ctx, authorizationv1.ResourceAttributes{
			Verb: v1alpha1.VerbOverride, Group: request.Resource.Group, Resource: request.Resource.Resource, Namespace: request.Namespace, Name: record.Name,
		})
		if err != nil {
			return retryLater(err)
		}
		if mayOverride {
			return admission.Allowed("")
		}
	}
	return admission.Denied(fmt.Sprintf("only the operator writes a %s; to restore one from a backup, give it the label %s, and have the RBAC verb %s on %s",
		request.Kind.Kind, object.VeleroRestoreLabel, v1alpha1.VerbOverride, request.Resource.Resource))
}

// sameRecord reports whether an update keeps all that a reader of such a record goes by.
func sameRecord(request admission.Request) bool {
	var before, after metav1.PartialObjectMetadata
	if json.Unmarshal(request.OldObject.Raw, &before) != nil || json.Unmarshal(request.Object.Raw, &after) != nil {
		return false
	}
	return before.Generation == after.Generation && maps.Equal(before.Labels, after.Labels) && maps.Equal(before.Annotations, after.Annotations)
}
