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

const emptyPrefix = "is empty, so whoever can write this group's members can give the role to any user name in the cluster"

// validateRoleBinding admits a ScimRoleBinding only if its writer could grant the role by hand.
// It runs with or without --role-bindings, since what is admitted without the flag takes
// effect once it is set.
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
	namespaces := namespacesToAuthorize(write, spec)
	found := make([][]validation.Finding, len(namespaces))
	guard := &escalationGuard{requester: w.requesterOf(write), rbac: w.Roles, role: grant.RoleOf(spec)}
	work, ctx := errgroup.WithContext(ctx)
	work.SetLimit(maxConcurrentReviews)
	for i, namespace := range namespaces {
		field := "spec.clusterWide"
		if namespace != "" {
			field = fmt.Sprintf("spec.namespaces[%d]", slices.Index(spec.Namespaces, namespace))
		}
		work.Go(panics.Guard(ctx, func() (err error) {
			found[i], err = guard.judge(ctx, field, namespace)
			return err
		}))
	}
	if err := work.Wait(); err != nil {
		return retryLater(err)
	}
	faults, notices := validation.Strict.Split(slices.Concat(found...))
	if spec.Subject.Prefix == "" {
		notices = append(notices, validation.Finding{Kind: scim.FaultNotice, Field: "spec.subject.prefix", Detail: emptyPrefix})
	}
	return write.answer(faults, append(warnings, notices...))
}

// namespacesToAuthorize returns the namespaces in which a write changes what is granted, with ""
// for cluster-wide. For an update of spec.namespaces alone, those are the ones that it adds.
func namespacesToAuthorize(write *write, spec v1alpha1.ScimRoleBindingSpec) []string {
	namespaces := grant.PlacesOf(spec)
	if write.before == nil {
		return namespaces
	}
	old := write.before.Typed.(*v1alpha1.ScimRoleBinding).Spec
	oldNamespaces := grant.PlacesOf(old)
	old.Namespaces = spec.Namespaces // to compare only the other fields
	if !equality.Semantic.DeepEqual(old, spec) {
		return namespaces
	}
	return slices.DeleteFunc(namespaces, func(namespace string) bool { return slices.Contains(oldNamespaces, namespace) })
}
