package controllers

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/client-go/metadata"
	"k8s.io/client-go/tools/cache"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/outbound"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/target"
	"github.com/kubescim/kubescim/internal/target/state"
	"github.com/kubescim/kubescim/internal/validation"
)

const approvalTimeout = 2 * time.Minute

// targetReconciler runs an engine for each ScimTarget, and starts it again when the spec changes.
type targetReconciler struct {
	api     *object.Client
	view    *directory.View
	status  *statusWriter
	metrics *outbound.Metrics
	targets *target.Targets

	run      *runner
	statuses *fairqueue.Queue

	mu      sync.Mutex
	running map[types.NamespacedName]*runningTarget
}

// runningTarget is one ScimTarget with one spec. Its engine is nil if something keeps it from running.
type runningTarget struct {
	object *object.Object
	engine *target.Target
	// obstacle is the condition of one that has no engine.
	obstacle metav1.Condition
	stop     func()
	report   atomic.Pointer[target.Report]
}

func (c *Controllers) newTargetReconciler(status *statusWriter, client metadata.Interface) *targetReconciler {
	return &targetReconciler{
		api: c.API, view: c.View, status: status, metrics: c.OutboundMetrics, running: make(map[types.NamespacedName]*runningTarget),
		targets: target.NewTargets(target.Config{
			API: c.API, View: c.View, Policy: c.Outbound, History: c.History, Secret: c.Auth.SecretValue,
			IsBeingDeleted: func(ctx context.Context, namespace string) bool { return isBeingDeleted(ctx, client, namespace) },
		}),
	}
}

func (r *targetReconciler) start(run *runner, client metadata.Interface) {
	r.run = run
	r.statuses = run.startController(workerPool{name: "scimtarget-status", workers: 16, maxPerTenant: 2}, reconcile.Func(r.writeStatus))
	leftovers := run.startController(workerPool{name: "scimtargetstate", workers: 4, maxPerTenant: 1}, run.pausedDuringRelist(reconcile.Func(r.deleteLeftovers)))
	q := run.startController(workerPool{name: "scimtarget", workers: 64, maxPerTenant: 8}, r)

	run.watch(object.Target, q, func(q *fairqueue.Queue, change snapshot.Change) {
		namespace := change.After.Namespace
		if change.Kind != object.Target && change.Kind != object.Tenant {
			return
		}
		if change.Kind == object.Target {
			r.statuses.EnqueueAfter(statusDelay, namespace, change.Names...)
		}
		// One target's deletion may bring another under the limit.
		before, after := namesOf(change.Before, object.Target), namesOf(change.After, object.Target)
		q.Enqueue(fairqueue.Prompt, namespace, slices.Concat(before, after)...)
		if !slices.Equal(before, after) || isRestoring(change.Before) != isRestoring(change.After) {
			leftovers.EnqueueAfter(leftoverDelay, namespace, v1alpha1.TenantName)
		}
	})

	states := newMetadataMirror(client, shard.Targets.Plural)
	run.follow(states, func(name cache.ObjectName) {
		_, exists, _ := states.Objects.GetByKey(name.String()) // A store in memory does not fail.
		owner := r.ownerOf(name)
		switch {
		case owner != nil && !exists:
			owner.Doubt()
		case owner == nil && exists:
			leftovers.EnqueueAfter(leftoverDelay, name.Namespace, v1alpha1.TenantName)
		}
	})
}

func isRestoring(tenant *snapshot.Tenant) bool {
	return tenant.Config() != nil && validation.Restoring(tenant.Config())
}

func (r *targetReconciler) get(key types.NamespacedName) *runningTarget {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.running[key]
}

// ownerOf returns the engine whose ScimTargetState has a name, or nil.
func (r *targetReconciler) ownerOf(stored cache.ObjectName) *target.Target {
	for o := range r.view.Tenant(stored.Namespace).Objects(object.Target) {
		running := r.get(types.NamespacedName{Namespace: o.Namespace, Name: o.Name})
		if running != nil && strings.HasPrefix(stored.Name, state.LogName(o.Name)) {
			return running.engine
		}
	}
	return nil
}

func (r *targetReconciler) Reconcile(_ context.Context, request reconcile.Request) (reconcile.Result, error) {
	key := request.NamespacedName
	tenant := r.view.Tenant(key.Namespace)
	o := tenant.Object(object.Target, key.Name)
	var obstacle metav1.Condition
	if o != nil {
		obstacle = obstacleTo(tenant, o)
	}
	earlier := r.get(key)
	if earlier != nil && object.SameSpec(earlier.object, o) && earlier.obstacle == obstacle {
		return reconcile.Result{}, nil
	}

	if earlier != nil {
		earlier.stop()
	}
	var next *runningTarget
	if o != nil && r.run.ctx.Err() == nil {
		next = r.launch(key, o, obstacle)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.running[key] = next; next == nil {
		delete(r.running, key)
	}
	r.statuses.Enqueue(fairqueue.Prompt, key.Namespace, key.Name)
	return reconcile.Result{}, nil
}

// obstacleTo returns the condition of a target that cannot run, or else an empty one.
func obstacleTo(tenant *snapshot.Tenant, o *object.Object) metav1.Condition {
	typed := o.Typed.(*v1alpha1.ScimTarget)
	faults, overLimit := validation.TargetShape(typed.Spec), validation.OverCount(tenant, o.Key)
	// Until the ScimTenant is back, nothing says that a restore is still going on. Missing users would look like leavers.
	awaitsTenant := typed.Labels[object.VeleroRestoreLabel] != "" && tenant.Config() == nil
	switch {
	case o.Terminating:
		return notReady(v1alpha1.ReasonDisabled, "Nothing is sent, because this object is being deleted.")
	case o.Undecodable != nil:
		return undecodable(o, "Nothing is sent")
	case len(faults) > 0:
		return notReady(v1alpha1.ReasonInvalid, "Nothing is sent until this is corrected: "+validation.Describe(faults))
	case len(overLimit) > 0:
		return notReady(v1alpha1.ReasonOverLimit, "Nothing is sent, because "+overLimit[0].Detail)
	case isRestoring(tenant):
		return notReady(v1alpha1.ReasonPaused, "Nothing is sent until the restore is complete, and the label "+object.VeleroRestoreLabel+" is removed from the ScimTenant.")
	case awaitsTenant:
		return notReady(v1alpha1.ReasonPaused, "Nothing is sent until the ScimTenant is restored too. If there is none, remove the label "+object.VeleroRestoreLabel+" from this object.")
	default:
		return metav1.Condition{}
	}
}

// launch starts a target. Its goroutine also keeps its metrics, so that they end with it.
func (r *targetReconciler) launch(key types.NamespacedName, o *object.Object, obstacle metav1.Condition) *runningTarget {
	typed := o.Typed.(*v1alpha1.ScimTarget)
	running := &runningTarget{object: o, obstacle: obstacle}
	report := func(report target.Report) {
		running.report.Store(&report)
		r.metrics.SetTarget(key, &report)
		r.statuses.Enqueue(fairqueue.Prompt, key.Namespace, key.Name)
	}
	if obstacle == (metav1.Condition{}) {
		running.engine = r.targets.New(typed, report)
		r.metrics.SetTarget(key, &typed.Status)
	} else {
		stopped := typed.Status
		stopped.Conditions = []metav1.Condition{obstacle}
		report(stopped)
	}

	ctx, cancel := context.WithCancel(log.IntoContext(r.run.ctx, r.run.logger.WithValues("tenant", key.Namespace, "target", key.Name)))
	done := make(chan struct{})
	running.stop = func() {
		cancel()
		<-done
	}
	r.run.group.Go(func() error {
		defer close(done)
		defer r.metrics.SetTarget(key, nil)
		if running.engine != nil {
			running.engine.Run(ctx)
		}
		<-ctx.Done()
		return nil
	})
	return running
}

// approve lets the removals go ahead that a target holds under some keys.
func (r *targetReconciler) approve(ctx context.Context, key types.NamespacedName, keys []string) (released int, err error) {
	ctx, cancel := context.WithTimeout(ctx, approvalTimeout)
	defer cancel()
	if r == nil || r.view.Tenant(key.Namespace).Object(object.Target, key.Name) == nil {
		return 0, fmt.Errorf("there is no ScimTarget %s", scim.Quote(key.Name))
	}
	// A new leader may take the request up before it has started the target.
	var running *runningTarget
	err = wait.PollUntilContextCancel(ctx, watchPollInterval, true, func(context.Context) (bool, error) {
		running = r.get(key)
		return running != nil, nil
	})
	switch {
	case err != nil:
		return 0, err
	case running.engine == nil:
		return 0, fmt.Errorf("the target is not running: %s", running.obstacle.Message)
	default:
		return running.engine.Approve(ctx, keys)
	}
}
