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
	"k8s.io/apimachinery/pkg/util/sets"
	"k8s.io/client-go/tools/events"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
)

// maxMessageBytes keeps a condition's message short enough to be an Event's note too.
const maxMessageBytes = 1000

func condition(conditionType string, holds bool, reason, message string) metav1.Condition {
	status := metav1.ConditionFalse
	if holds {
		status = metav1.ConditionTrue
	}
	if len(message) > maxMessageBytes {
		message = strings.ToValidUTF8(message[:maxMessageBytes], "") + "…"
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

// withConditions returns current with ours set for o's generation, and with Stalled
// in step with Ready. Those of other controllers stay.
func withConditions(current []metav1.Condition, o *object.Object, ours ...metav1.Condition) []metav1.Condition {
	conditions := slices.Clone(current)
	for _, c := range ours {
		c.ObservedGeneration = o.Generation
		meta.SetStatusCondition(&conditions, c)
		switch {
		case c.Type != v1alpha1.ConditionReady:
		case c.Status == metav1.ConditionTrue || waitingReasons.Has(c.Reason):
			meta.RemoveStatusCondition(&conditions, v1alpha1.ConditionStalled)
		default:
			c.Type, c.Status = v1alpha1.ConditionStalled, metav1.ConditionTrue
			meta.SetStatusCondition(&conditions, c)
		}
	}
	return conditions
}

// withWarning sets a condition that is present only while it is False, or removes it if the message is empty.
// Most resources never have such a condition, and so do not take the API server's memory for it.
func withWarning(conditions []metav1.Condition, o *object.Object, conditionType, reason, message string) []metav1.Condition {
	if message == "" {
		return slices.DeleteFunc(conditions, func(c metav1.Condition) bool { return c.Type == conditionType })
	}
	return withConditions(conditions, o, condition(conditionType, false, reason, message))
}

// waitingReasons are the reasons for not being Ready that pass when another object arrives
// or goes, or when a pause ends. A GitOps tool should wait for those, and fail on the others.
var waitingReasons = sets.New(
	v1alpha1.ReasonUnknownResourceType, v1alpha1.ReasonUnknownAttribute, v1alpha1.ReasonMissingReference,
	v1alpha1.ReasonSecretUnreadable, v1alpha1.ReasonInUse, v1alpha1.ReasonPaused, v1alpha1.ReasonInProgress,
	v1alpha1.ReasonUnreachable, v1alpha1.ReasonReadFailed, v1alpha1.ReasonStateUnavailable,
)

type statusWriter struct {
	api      *object.Client
	recorder events.EventRecorder
	// eventLimiter keeps a schema change that affects every user from filling etcd with Events.
	eventLimiter *tenantLimiter
}

func newStatusWriter(api *object.Client, recorder events.EventRecorder) *statusWriter {
	return &statusWriter{api: api, recorder: recorder, eventLimiter: newTenantLimiter(5, 200)}
}

// writeStatus stores wanted if it differs from current, and reports whether it did.
func writeStatus[S any](ctx context.Context, w *statusWriter, o *object.Object, current, wanted S) (bool, error) {
	if equality.Semantic.DeepEqual(current, wanted) {
		return false, nil
	}
	err := object.PatchStatus(ctx, w.api, o, wanted)
	return err == nil, ignoreStale(err)
}

// ignoreStale drops the error of a write to an object that has since changed or been
// deleted. That change is on its way through the view, and will queue the object again.
func ignoreStale(err error) error {
	if apierrors.IsConflict(err) || apierrors.IsNotFound(err) {
		return nil
	}
	return err
}

// recordEvents records an Event for each condition that is new or has changed.
func (w *statusWriter) recordEvents(o *object.Object, before, after []metav1.Condition) {
	for _, c := range after {
		if !deservesEvent(o, meta.FindStatusCondition(before, c.Type), c) {
			continue
		}
		if o.Kind.IsData() && !w.eventLimiter.allow(o.Namespace) {
			continue
		}
		eventType := corev1.EventTypeWarning
		if c.Status == metav1.ConditionTrue {
			eventType = corev1.EventTypeNormal
		}
		w.recordEvent(o, eventType, c)
	}
}

func (w *statusWriter) recordEvent(o *object.Object, eventType string, c metav1.Condition) {
	regarding := &metav1.PartialObjectMetadata{ObjectMeta: metav1.ObjectMeta{Namespace: o.Namespace, Name: o.Name, UID: o.UID}}
	regarding.SetGroupVersionKind(o.Kind.GroupVersionKind())
	w.recorder.Eventf(regarding, nil, eventType, c.Reason, "Reconcile", "%s", c.Message)
}

// deservesEvent reports whether a condition's change from old, which may be nil, is worth an Event.
func deservesEvent(o *object.Object, old *metav1.Condition, c metav1.Condition) bool {
	switch {
	case c.Status != metav1.ConditionTrue:
		return old == nil || old.Status != c.Status || old.Reason != c.Reason
	case old != nil:
		return old.Status != c.Status
	default:
		// Of the conditions that start out true, only Ready gets an Event. Even that is left
		// out for resources from the SCIM endpoint, which providers create by the thousand.
		provisioned := o.FromEndpoint && o.Kind.IsData()
		return c.Type == v1alpha1.ConditionReady && !provisioned
	}
}
