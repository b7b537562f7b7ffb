package controllers

import (
	"context"
	"slices"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
)

// targetStatus is the status as a merge patch, in which an empty field removes the stored one.
type targetStatus struct {
	ObservedGeneration   int64                    `json:"observedGeneration"`
	Conditions           []metav1.Condition       `json:"conditions"`
	InStep               *int32                   `json:"inStep"`
	Pending              *int32                   `json:"pending"`
	Failed               *int32                   `json:"failed"`
	Held                 *int32                   `json:"held"`
	OldestPendingRemoval *metav1.Time             `json:"oldestPendingRemoval"`
	Failures             []v1alpha1.TargetFailure `json:"failures"`
	Unmatched            int32                    `json:"unmatched"`
	UnmatchedAccounts    []string                 `json:"unmatchedAccounts"`
	LastRead             *metav1.Time             `json:"lastRead"`
	HasState             bool                     `json:"hasState"`
}

// occasionalConditions are present only while they need a person.
var occasionalConditions = []string{v1alpha1.ConditionRemovalsHeld, v1alpha1.ConditionAccountsMatched}

func (r *targetReconciler) writeStatus(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	o, running := r.view.Tenant(request.Namespace).Object(object.Target, request.Name), r.get(request.NamespacedName)
	if running == nil || !object.SameSpec(running.object, o) || running.report.Load() == nil {
		return reconcile.Result{}, nil // The next report queues this again.
	}
	current, wanted := targetStatus(o.Typed.(*v1alpha1.ScimTarget).Status), targetStatus(*running.report.Load())
	reported := wanted.Conditions
	wanted.ObservedGeneration, wanted.HasState = o.Generation, wanted.HasState || current.HasState

	// A report from a target that is not running has only Ready.
	isWhole := meta.FindStatusCondition(reported, v1alpha1.ConditionDelivered) != nil
	wanted.Conditions = slices.DeleteFunc(slices.Clone(current.Conditions), func(c metav1.Condition) bool {
		isOver := isWhole && slices.Contains(occasionalConditions, c.Type) && meta.FindStatusCondition(reported, c.Type) == nil
		return isOver || !isWhole && c.Type == v1alpha1.ConditionDelivered
	})
	for _, c := range reported {
		wanted.Conditions = withConditions(wanted.Conditions, o, condition(c.Type, c.Status == metav1.ConditionTrue, c.Reason, c.Message))
	}

	written, err := writeStatus(ctx, r.status, o, current, wanted)
	if written {
		r.recordEvents(o, current.Conditions, wanted.Conditions)
	}
	return reconcile.Result{}, err
}

// recordEvents leaves out the passing moments of a target that works, in which something is pending.
func (r *targetReconciler) recordEvents(o *object.Object, before, after []metav1.Condition) {
	for _, c := range after {
		old := meta.FindStatusCondition(before, c.Type)
		switch {
		case old != nil && old.Reason == c.Reason, c.Type == v1alpha1.ConditionStalled:
		case c.Reason == v1alpha1.ReasonPending || c.Reason == v1alpha1.ReasonInStep || c.Reason == v1alpha1.ReasonInProgress:
		case !r.status.eventLimiter.allow(o.Namespace):
		case c.Type == v1alpha1.ConditionReady && c.Status == metav1.ConditionTrue:
			r.status.recordEvent(o, corev1.EventTypeNormal, c)
		default:
			r.status.recordEvent(o, corev1.EventTypeWarning, c)
		}
	}
}
