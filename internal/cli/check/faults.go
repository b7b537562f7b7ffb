package check

import (
	"slices"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
)

// FaultsOf returns the failures and warnings that one of a tenant's definitions shows by itself, apart from held removals. It makes no request.
func FaultsOf(o *object.Object) []Finding {
	switch typed := o.Typed.(type) {
	case *v1alpha1.ScimTenant:
		return slices.Concat(notReady(o.Kind, typed.ObjectMeta, typed.Status.Conditions), checkClients(typed), checkSilence(typed), checkIssuers(typed))
	case *v1alpha1.ScimSchema:
		return notReady(o.Kind, typed.ObjectMeta, typed.Status.Conditions)
	case *v1alpha1.ScimResourceType:
		return notReady(o.Kind, typed.ObjectMeta, typed.Status.Conditions)
	case *v1alpha1.ScimRoleBinding:
		return notReady(o.Kind, typed.ObjectMeta, typed.Status.Conditions)
	case *v1alpha1.ScimTarget:
		return slices.Concat(notReady(o.Kind, typed.ObjectMeta, typed.Status.Conditions), checkDelivery(typed), checkSending(typed),
			failWhile(o, typed.Status.Conditions, v1alpha1.ConditionAccountsMatched, metav1.ConditionFalse))
	case *v1alpha1.ScimCluster:
		return slices.Concat(notReady(o.Kind, typed.ObjectMeta, typed.Status.Conditions),
			failWhile(o, typed.Status.Conditions, v1alpha1.ConditionBindingsAccountedFor, metav1.ConditionFalse))
	default:
		return nil
	}
}

func notReady(kind object.Kind, o metav1.ObjectMeta, conditions []metav1.Condition) []Finding {
	ready := meta.FindStatusCondition(conditions, v1alpha1.ConditionReady)
	switch {
	case ready == nil || ready.ObservedGeneration != o.Generation:
		return broken("wait a moment; if it stays so, see the line Leader of kubescim check", "the operator has not yet looked at %s %s as it is now", kind, o.Name)
	case ready.Status != metav1.ConditionTrue:
		return broken(ready.Message, "%s %s is not Ready (%s)", kind, o.Name, ready.Reason)
	}
	return nil
}
