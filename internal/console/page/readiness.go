package page

import (
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

// Readiness is an object's condition Ready, as pages show it.
type Readiness struct {
	Badge Notice
	// Problem is empty unless the operator has found a fault.
	Problem string
}

// ReadinessOf reads the conditions of an object that is at some generation.
func ReadinessOf(conditions []metav1.Condition, generation int64) Readiness {
	switch ready := meta.FindStatusCondition(conditions, v1alpha1.ConditionReady); {
	case ready == nil || ready.ObservedGeneration != generation || ready.Status == metav1.ConditionUnknown:
		return Readiness{Badge: Notice{Plain, "Not checked yet"}}
	case ready.Status == metav1.ConditionTrue:
		return Readiness{Badge: Notice{Good, "Ready"}}
	default:
		return Readiness{Notice{Bad, Words(ready.Reason)}, Sentence(ready.Message)}
	}
}

// IsFaulty reports whether ReadinessOf has a Problem, and is quick enough to ask of every record.
func IsFaulty(conditions []metav1.Condition, generation int64) bool {
	ready := meta.FindStatusCondition(conditions, v1alpha1.ConditionReady)
	return ready != nil && ready.ObservedGeneration == generation && ready.Status == metav1.ConditionFalse
}
