package controllers

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/metadata"
	"k8s.io/client-go/tools/cache"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/object/watchdog"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// holdDelay lets the holds of a runaway source share their status writes.
const holdDelay = 500 * time.Millisecond

// holdReconciler tells people that the removal guard waits for them, and tidies its ScimHolds.
type holdReconciler struct {
	api    *object.Client
	view   *directory.View
	guard  *guard.Guard
	status *statusWriter
	mirror *watchdog.Mirror
	// read has, by namespace, the []*guard.Hold of the last reconcile, so that the next reads only what is new.
	read sync.Map
}

// conditionsStatus is the conditions of a status, as a merge patch.
type conditionsStatus struct {
	Conditions []metav1.Condition `json:"conditions"`
}

func (r *holdReconciler) start(run *runner, client metadata.Interface) {
	r.mirror = newMetadataMirror(client, shard.Holds.Plural)
	q := run.startController(workerPool{name: "scimhold", workers: 16, maxPerTenant: 1}, run.pausedDuringRelist(r))
	run.follow(r.mirror, func(name cache.ObjectName) { q.EnqueueAfter(holdDelay, name.Namespace, v1alpha1.TenantName) })
	run.watch(object.Tenant, q, queueChangedTenant)
	context.AfterFunc(run.ctx, r.guard.ReportNothing)
}

func (r *holdReconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	namespace := request.Namespace
	tenant := r.view.Tenant(namespace)
	config, o := tenant.Config(), tenant.Object(object.Tenant, v1alpha1.TenantName)
	earlier, _ := r.read.LoadAndDelete(namespace)
	holds, _ := earlier.([]*guard.Hold)
	if config == nil && len(tenant.Definitions(object.Target)) == 0 {
		r.guard.Report(namespace, false)
		return reconcile.Result{}, nil
	}
	if !mayHaveAny(r.mirror, namespace) {
		holds = nil
	} else {
		var err error
		if holds, err = guard.List(ctx, r.api, namespace, holds...); err != nil {
			return reconcile.Result{}, err
		}
	}
	held := heldCondition(namespace, holds)
	if held.Status == metav1.ConditionTrue {
		r.read.Store(namespace, holds)
	}
	r.guard.Report(namespace, held.Status == metav1.ConditionTrue && ctx.Err() == nil)
	if config == nil {
		return tidy(ctx, tenant, slices.DeleteFunc(slices.Clone(holds), func(h *guard.Hold) bool { return h.Target() == "" }))
	}
	switch reported, err := r.report(ctx, o, held); {
	case err != nil:
		return reconcile.Result{}, err
	case !reported:
		// The write was overtaken, and a change to the status does not queue this again.
		return reconcile.Result{RequeueAfter: holdDelay}, nil
	case validation.Restoring(config):
		return reconcile.Result{}, nil // Some of the ScimHolds may be yet to come.
	default:
		return tidy(ctx, tenant, holds)
	}
}

func heldCondition(namespace string, holds []*guard.Hold) metav1.Condition {
	reason := v1alpha1.ReasonRemovalsHeld
	var sources []string
	remedy := "approve them, or correct the target's selection"
	for _, hold := range holds {
		if !hold.Waiting() {
			continue
		}
		description := fmt.Sprintf("%d from %s", hold.Len(), scim.Quote(hold.Source()))
		if hold.Target() != "" {
			description = fmt.Sprintf("%d in %s", hold.Len(), hold.Title())
		} else {
			remedy = "approve or reject them"
		}
		if hold.Full() {
			reason = v1alpha1.ReasonHoldsFull
			description += ", whose further ones are refused and no longer recorded"
		}
		sources = append(sources, description)
	}
	if len(sources) == 0 {
		return condition(v1alpha1.ConditionRemovalsHeld, false, v1alpha1.ReasonNothingHeld, "No removal waits for a decision.")
	}
	return condition(v1alpha1.ConditionRemovalsHeld, true, reason, fmt.Sprintf(
		"Removals are held, and a real leaver may be among them. Run kubescim removals list -n %s, then %s: %s.", namespace, remedy, strings.Join(sources, "; ")))
}

// report stores the condition, and reports whether the status has it now.
func (r *holdReconciler) report(ctx context.Context, o *object.Object, held metav1.Condition) (bool, error) {
	config := o.Typed.(*v1alpha1.ScimTenant)
	current := conditionsStatus{config.Status.Conditions}
	wanted := conditionsStatus{withConditions(current.Conditions, o, held)}
	if config.Spec.RemovalGuard == nil && held.Status != metav1.ConditionTrue {
		wanted.Conditions = slices.Clone(current.Conditions)
		meta.RemoveStatusCondition(&wanted.Conditions, held.Type)
	}
	written, err := writeStatus(ctx, r.status, o, current, wanted)
	old := meta.FindStatusCondition(current.Conditions, held.Type)
	wasHeld := old != nil && old.Status == metav1.ConditionTrue
	switch {
	case !written:
		return equality.Semantic.DeepEqual(current, wanted), err
	case held.Status == metav1.ConditionTrue && (!wasHeld || old.Reason != held.Reason):
		r.status.recordEvent(o, corev1.EventTypeWarning, held)
	case held.Status != metav1.ConditionTrue && wasHeld:
		r.status.recordEvent(o, corev1.EventTypeNormal, held)
	}
	return true, nil
}

func tidy(ctx context.Context, tenant *snapshot.Tenant, holds []*guard.Hold) (result reconcile.Result, _ error) {
	for _, hold := range holds {
		settings := validation.GuardOf(tenant.Config())
		if o := tenant.Object(object.Target, hold.Target()); o != nil {
			settings = validation.GuardSettingsOf(o.Typed.(*v1alpha1.ScimTarget).Spec.RemovalGuard)
		}
		again, err := hold.Tidy(ctx, settings.Window)
		// The change that overtook it queues this again.
		if err != nil && !errors.Is(err, shard.ErrOvertaken) {
			return reconcile.Result{}, err
		}
		if again > 0 && (result.RequeueAfter == 0 || again < result.RequeueAfter) {
			result.RequeueAfter = again
		}
	}
	return result, nil
}
