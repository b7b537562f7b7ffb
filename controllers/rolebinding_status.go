package controllers

import (
	"errors"
	"fmt"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

const howToEnable = "Install the kustomize component role-bindings, or set the chart's roleBindings.enabled."

// goal returns the access that a spec should give, and its condition once it does.
func (r *roleBindingReconciler) goal(tenant *snapshot.Tenant, key types.NamespacedName, wanted wantedBinding) (grant.Goal, metav1.Condition) {
	goal := grant.Goal{Scope: r.bindings.Scope(), Source: key}
	o, spec := wanted.object, wanted.spec
	switch {
	case o == nil || o.Terminating:
		return goal, notReady(v1alpha1.ReasonDisabled, "Nobody has the role, because this object is being deleted.")
	case o.Undecodable != nil:
		return goal, undecodable(o, "Nobody has the role")
	case !r.grantRoles:
		return goal, notReady(v1alpha1.ReasonDisabled, "Nobody has the role, because the operator runs without --role-bindings. "+howToEnable)
	}
	faults, absent := validation.Strict.Split(wanted.findings)
	if len(faults) > 0 {
		return goal, notReady(v1alpha1.ReasonInvalid, "Nobody has the role until this is corrected: "+validation.Describe(faults))
	}
	audience, err := grant.Resolve(tenant, spec)
	goal.Audience = audience
	goal.Role = grant.RoleOf(spec)
	goal.Places = grant.PlacesOf(spec)
	switch {
	case errors.Is(err, grant.ErrAmbiguousGroup):
		return goal, notReady(v1alpha1.ReasonDuplicate, validation.Describe(absent))
	case err != nil:
		return goal, notReady(v1alpha1.ReasonMissingReference, validation.Describe(absent))
	case len(audience.Lost) > 0:
		return goal, notReady(v1alpha1.ReasonSliceLost, fmt.Sprintf(
			"Nobody new gets the role, because the ScimGroupSlice %s is missing or damaged. Deactivated and deleted users still lose it. Restore the slice, or replace all of its group's members.",
			scim.Quote(audience.Lost[0])))
	case audience.Skipped > 0:
		return goal, ready(v1alpha1.ReasonBound, fmt.Sprintf(
			"The group's active members have the role, except %d whose subject is empty or starts with system:.", audience.Skipped))
	default:
		return goal, ready(v1alpha1.ReasonBound, "The group's active members have the role.")
	}
}

// checkRole returns the condition of a ScimRoleBinding whose bindings are in place.
// They give nothing while the role does not exist.
func (r *roleBindingReconciler) checkRole(goal grant.Goal, bound metav1.Condition) metav1.Condition {
	missing := r.bindings.Roles.Missing(goal.Role, goal.Places)
	if len(missing) == 0 {
		return bound
	}
	where := ""
	if goal.Role.Kind == "Role" {
		where = " in these namespaces: " + scim.Summarize(missing, ", ")
	}
	return notReady(v1alpha1.ReasonMissingReference, fmt.Sprintf(
		"The %s %s does not exist%s. Create it, or correct spec.roleRef; the members get it as soon as it exists.", goal.Role.Kind, scim.Quote(goal.Role.Name), where))
}

// withoutOwner returns the condition of a ScimRoleBinding once the operator's ClusterRole is
// gone, and how many subjects its bindings still have. The operator can no longer change those.
func withoutOwner(bindings []*grant.Binding) (_ metav1.Condition, subjects int) {
	const why = "because the ClusterRole kubescim-role-bindings is gone. "
	names := sets.New[string]()
	for _, binding := range bindings {
		for _, subject := range binding.Subjects {
			names.Insert(subject.Name)
		}
	}
	if names.Len() == 0 {
		return notReady(v1alpha1.ReasonDisabled, "Nobody has the role, "+why+howToEnable), 0
	}
	return notReady(v1alpha1.ReasonBindingFailed, "Leavers keep the role, "+why+
		"If the garbage collector does not delete this object's bindings, delete them by hand."), names.Len()
}

func (r *roleBindingReconciler) bindingFailure(err error) metav1.Condition {
	if apierrors.IsNotFound(err) {
		return notReady(v1alpha1.ReasonMissingReference, fmt.Sprintf("Create the namespace, or remove it from spec.namespaces: %s. The others are not held up.", r.source.describe(err)))
	}
	return notReady(v1alpha1.ReasonBindingFailed, fmt.Sprintf("A binding could not be written, and is being tried again: %s", r.source.describe(err)))
}
