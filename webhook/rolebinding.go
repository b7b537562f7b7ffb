package webhook

import (
	"context"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"
	"k8s.io/apimachinery/pkg/api/equality"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

// validateRoleBinding runs with or without --role-bindings, since what is admitted
// without it takes effect once the flag is set.
func (w *Webhooks) validateRoleBinding(ctx context.Context, write *write) admission.Response {
	if write.keepsSpec() {
		return admission.Allowed("")
	}
	tenant, err := w.tenant(ctx, write.after.Namespace, true)
	if err != nil {
		return retryLater(err)
	}
	spec := write.after.Typed.(*v1alpha1.ScimRoleBinding).Spec
	faults, warnings := validation.Strict.Split(validation.RoleBinding(tenant, spec))
	if len(faults) > 0 {
		return write.answer(faults, warnings)
	}
	places := placesToAuthorize(write, spec)
	found := make([][]validation.Finding, len(places))
	guard := &escalationGuard{Webhooks: w, write: write, role: grant.RoleOf(spec)}
	work, ctx := errgroup.WithContext(ctx)
	work.SetLimit(reviewsAtOnce)
	for i, place := range places {
		field := "spec.clusterWide"
		if place != "" {
			field = fmt.Sprintf("spec.namespaces[%d]", slices.Index(spec.Namespaces, place))
		}
		work.Go(panics.Guard(ctx, func() (err error) {
			found[i], err = guard.judge(ctx, field, place)
			return err
		}))
	}
	if err := work.Wait(); err != nil {
		return retryLater(err)
	}
	faults, notices := validation.Strict.Split(slices.Concat(found...))
	if spec.Subject.Prefix == "" {
		notices = append(notices, validation.Finding{Kind: scim.FaultNotice, Field: "spec.subject.prefix",
			Detail: "is empty, so whoever can write this group's members can give the role to any user name in the cluster"})
	}
	return write.answer(faults, append(warnings, notices...))
}

// placesToAuthorize leaves out the places where an update changes nothing.
func placesToAuthorize(write *write, spec v1alpha1.ScimRoleBindingSpec) []string {
	places := grant.PlacesOf(spec)
	if write.before == nil {
		return places
	}
	old := write.before.Typed.(*v1alpha1.ScimRoleBinding).Spec
	had := grant.PlacesOf(old)
	if old.Namespaces = spec.Namespaces; !equality.Semantic.DeepEqual(old, spec) {
		return places
	}
	return slices.DeleteFunc(places, func(place string) bool { return slices.Contains(had, place) })
}
