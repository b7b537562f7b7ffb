package controllers

import (
	"context"
	"fmt"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/tools/events"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
)

// longestMessage is what an Event's note may hold.
const longestMessage = 1000

func condition(conditionType string, holds bool, reason, message string) metav1.Condition {
	status := metav1.ConditionFalse
	if holds {
		status = metav1.ConditionTrue
	}
	if len(message) > longestMessage {
		message = strings.ToValidUTF8(message[:longestMessage], "") + "…"
	}
	return metav1.Condition{Type: conditionType, Status: status, Reason: reason, Message: message}
}

func ready(reason, message string) metav1.Condition {
	return condition(v1alpha1.ConditionReady, true, reason, message)
}

func notReady(reason, message string) metav1.Condition {
	return condition(v1alpha1.ConditionReady, false, reason, message)
}

// undecodable is the condition of an object whose spec could not be read.
func undecodable(o *object.Object, consequence string) metav1.Condition {
	return notReady(v1alpha1.ReasonInvalid, fmt.Sprintf("%s, because its spec cannot be read. Correct it: %v", consequence, o.Undecodable))
}

// withConditions returns current with ours set for o's generation. Those of
// other controllers stay.
func withConditions(current []metav1.Condition, o *object.Object, ours ...metav1.Condition) []metav1.Condition {
	conditions := slices.Clone(current)
	for _, c := range ours {
		c.ObservedGeneration = o.Generation
		meta.SetStatusCondition(&conditions, c)
	}
	return conditions
}

type statusWriter struct {
	api      *object.Client
	recorder events.EventRecorder
	// budget keeps a schema change that affects every user from filling etcd with Events.
	budget *allowance
}

func newStatusWriter(api *object.Client, recorder events.EventRecorder) *statusWriter {
	return &statusWriter{api, recorder, newAllowance(5, 200)}
}

// writeStatus stores wanted if it differs from current, and reports whether it did.
func writeStatus[S any](ctx context.Context, w *statusWriter, o *object.Object, current, wanted S) (bool, error) {
	if equality.Semantic.DeepEqual(current, wanted) {
		return false, nil
	}
	err := object.PatchStatus(ctx, w.api, o, wanted)
	return err == nil, overtaken(err)
}

// overtaken drops the error of a write that another change came before: that
// change is on its way through the view, and will queue the object again.
func overtaken(err error) error {
	if apierrors.IsConflict(err) || apierrors.IsNotFound(err) {
		return nil
	}
	return err
}

// announce records an Event for each condition that has taken a turn.
func (w *statusWriter) announce(o *object.Object, before, after []metav1.Condition) {
	regarding := &metav1.PartialObjectMetadata{ObjectMeta: metav1.ObjectMeta{Namespace: o.Namespace, Name: o.Name, UID: o.UID}}
	regarding.SetGroupVersionKind(o.Kind.GroupVersionKind())
	for _, c := range after {
		old, good := meta.FindStatusCondition(before, c.Type), c.Status == metav1.ConditionTrue
		unchanged := old != nil && old.Status == c.Status && (good || old.Reason == c.Reason)
		// Providers create resources by the thousand, and all being well is no news.
		routine := old == nil && good && (o.FromEndpoint && o.Kind.IsData() || c.Type != v1alpha1.ConditionReady)
		if unchanged || routine || o.Kind.IsData() && !w.budget.take(o.Namespace) {
			continue
		}
		eventType := corev1.EventTypeWarning
		if good {
			eventType = corev1.EventTypeNormal
		}
		w.recorder.Eventf(regarding, nil, eventType, c.Reason, "Reconcile", "%s", c.Message)
	}
}
