package history

import (
	"fmt"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
)

// Binding is a ScimRoleBinding, with what its status says of it.
type Binding struct {
	Name string
	Spec v1alpha1.ScimRoleBindingSpec
	// Disabled says that it gives nobody the role, whoever is in its group.
	Disabled bool
	// Problem is empty if it is Ready.
	Problem string
}

// Bindings returns the tenant's, oldest first.
func (r *Reader) Bindings() (bindings []Binding) {
	for _, o := range r.Tenant.Definitions(object.RoleBinding) {
		typed := o.Typed.(*v1alpha1.ScimRoleBinding)
		b := Binding{Name: o.Name, Spec: typed.Spec}
		switch ready := meta.FindStatusCondition(typed.Status.Conditions, v1alpha1.ConditionReady); {
		case ready == nil || typed.Status.ObservedGeneration != o.Generation:
			b.Problem = fmt.Sprintf("the ScimRoleBinding %s is not Ready: the operator has not acted on it yet", o.Name)
		case ready.Status != metav1.ConditionTrue:
			b.Problem = fmt.Sprintf("the ScimRoleBinding %s is not Ready (%s): %s", o.Name, ready.Reason, ready.Message)
			b.Disabled = ready.Reason == v1alpha1.ReasonDisabled || ready.Reason == v1alpha1.ReasonInvalid
		}
		bindings = append(bindings, b)
	}
	return bindings
}
