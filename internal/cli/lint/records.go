package lint

import (
	"encoding/json"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/validation"
)

// checkRecord judges the kinds that the operator and the commands write, which take no part in a tenant.
func (m *manifest) checkRecord(meta metav1.ObjectMeta, data []byte) {
	// A backup has these kinds by right.
	if meta.Labels[object.VeleroRestoreLabel] != "" {
		return
	}
	switch m.kind {
	case "ScimJournal", "ScimHold", "ScimCounter", "ScimTargetState":
		m.report(Error, "kind", "only the operator writes a %s; to restore one from a backup, give it the label %s", m.kind, object.VeleroRestoreLabel)
	case "ScimRequest":
		var request v1alpha1.ScimRequest
		if err := json.Unmarshal(data, &request); err != nil {
			m.reject("spec", "%v", err)
			return
		}
		m.reportFindings(validation.Request(request.Spec))
		m.report(Warning, "kind", "the operator deletes a ScimRequest once it has carried it out, so a GitOps tool would have it carried out again and again")
	}
}

// checkSuspension warns of an annotation that does not do what its author may expect.
func (m *manifest) checkSuspension() {
	field := fieldBelow("metadata.annotations", v1alpha1.AnnotationSuspended)
	switch reason, given := m.annotations[v1alpha1.AnnotationSuspended]; {
	case !given:
	case m.kind != object.User.String():
		m.report(Warning, field, "has no effect on a %s; only a ScimUser can be suspended", m.kind)
	case reason == "":
		m.report(Warning, field, "lifts any suspension of this user each time it is applied; remove it once it has been")
	}
}
