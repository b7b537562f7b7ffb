package webhook

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"time"

	admissionv1 "k8s.io/api/admission/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// authors returns the annotations that say who wrote an object. An update that changes
// nothing keeps them, so that a GitOps tool's dry run shows no drift.
func authors(w *write, changed bool) map[string]string {
	const createdBy, modifiedBy = v1alpha1.AnnotationCreatedBy, v1alpha1.AnnotationLastModifiedBy
	given, stored := w.newMetadata.Annotations, w.oldMetadata.Annotations
	requester := object.Author{User: w.UserInfo.Username}
	// A writer that sends source:hr acts for that source, and source:hr user:alice is stored. If a
	// later writer merely sends that back, it has a user in it, and so is not taken for the source.
	if named := object.ParseAuthor(given[modifiedBy]); w.after.Kind.IsData() && named.User == "" {
		requester.Source = named.Source
	}
	wanted := map[string]string{modifiedBy: stored[modifiedBy]}
	// Naming a source without a change confirms that it agrees with what is stored.
	if changed || requester.Source != "" {
		wanted[modifiedBy] = requester.Annotation()
	}
	if w.after.Kind == object.Schema {
		wanted[createdBy] = stored[createdBy]
		if w.before == nil { // A restored schema keeps its recorded authors.
			wanted[createdBy] = cmp.Or(given[createdBy], requester.Annotation())
			wanted[modifiedBy] = cmp.Or(given[modifiedBy], requester.Annotation())
		}
	}
	return wanted
}

// stampAuthor records who has changed a ScimTenant, ScimRoleBinding, ScimTarget or ScimCluster, for the history, and who
// has created a ScimRequest, which the operator carries out in that name. It also records when
// a tenant's lifecycle has changed. It does not decode the spec into its Go type,
// because the CRD's schema has not been checked yet, and a quantity such as 1e-999999999 takes for ever to parse.
func stampAuthor(_ context.Context, request admission.Request) admission.Response {
	var before, after struct {
		Metadata metav1.ObjectMeta `json:"metadata"`
		Spec     jsonvalue.Value   `json:"spec"`
	}
	isUpdate := request.Operation == admissionv1.Update
	err := json.Unmarshal(request.Object.Raw, &after)
	if err == nil && isUpdate {
		err = json.Unmarshal(request.OldObject.Raw, &before)
	}
	if err != nil {
		return admission.Errored(http.StatusBadRequest, err)
	}
	name := v1alpha1.AnnotationLastModifiedBy
	if request.Resource.Resource == "scimrequests" {
		name = v1alpha1.AnnotationCreatedBy
	}
	author := object.Author{User: request.UserInfo.Username}.Annotation()
	if isUpdate && before.Spec == after.Spec {
		author = before.Metadata.Annotations[name]
	}
	wanted := map[string]string{name: author}
	if request.Resource.Resource == object.Tenant.Plural() {
		const modified = v1alpha1.AnnotationLifecycleModified
		wanted[modified] = before.Metadata.Annotations[modified]
		if before.Spec.Get("lifecycle") != after.Spec.Get("lifecycle") {
			wanted[modified] = scim.FormatTime(time.Now())
		}
		if given := after.Metadata.Annotations[modified]; !isUpdate && given != "" { // as in a restore
			wanted[modified] = given
		}
	}
	return admission.Patched("", annotationPatches(after.Metadata.Annotations, wanted)...)
}
