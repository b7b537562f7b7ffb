package webhook

import (
	"context"
	"fmt"

	authorizationv1 "k8s.io/api/authorization/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

// policy returns the validation policy for a write. It leaves MayOverride unset, because
// that takes a SubjectAccessReview, which callers make only when the answer matters.
func (w *write) policy() validation.Policy {
	return validation.Policy{Lenient: !w.strict(), AppliesManifests: !w.claimsEndpoint(), Restored: w.labelledRestored(), Annotations: w.newMetadata.Annotations}
}

func overrideAdvice(w *write, f scim.Fault) string {
	if w.policy().NamesForOverride(f) {
		return fmt.Sprintf("; the annotation %s names it, but %s lacks the RBAC verb %s on %s",
			v1alpha1.AnnotationOverride, scim.Quote(w.UserInfo.Username), v1alpha1.VerbOverride, w.Resource.Resource)
	}
	return fmt.Sprintf("; to change it anyway, you need the RBAC verb %s on %s, and the annotation %s: %q",
		v1alpha1.VerbOverride, w.Resource.Resource, v1alpha1.AnnotationOverride, f.Attribute.Path())
}

// labelledRestored reports whether the write is a create with Velero's restore label. Anyone can set that label.
func (w *write) labelledRestored() bool {
	return w.before == nil && w.newMetadata.Labels[object.VeleroRestoreLabel] != ""
}

// returnsFromHistory reports whether the operator is creating a resource for a person, which it does
// only from a copy in the history. Like one from a backup, that may predate the current rules.
func (w *write) returnsFromHistory() bool {
	return w.fromEndpoint && w.before == nil && object.ParseAuthor(w.after.LastModifiedBy).User != ""
}

// restoring reports whether the write restores a backup, whose objects may predate the
// current rules and limits. It needs both Velero's label and the RBAC verb override.
func (w *Webhooks) restoring(ctx context.Context, write *write) (bool, error) {
	if !write.labelledRestored() {
		return false, nil
	}
	return w.mayOverride(ctx, write)
}

func (w *Webhooks) mayOverride(ctx context.Context, write *write) (bool, error) {
	return w.requesterOf(write).may(ctx, authorizationv1.ResourceAttributes{
		Verb: v1alpha1.VerbOverride, Group: write.Resource.Group, Resource: write.Resource.Resource,
		Namespace: write.after.Namespace, Name: write.after.Name,
	})
}
