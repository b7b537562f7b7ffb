package controllers

import (
	"cmp"
	"context"
	"errors"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// The workers of the two controllers, and how many writes each worker has in flight. A
// write that hangs in a policy webhook holds one of the API server's seats. Grants have
// lower limits, so that together they cannot take all the seats that revocations need too.
var (
	revocationWorkers = workerPool{name: "scimrolebinding-revocation", workers: 256, maxPerTenant: 4}
	grantWorkers      = workerPool{name: "scimrolebinding", workers: 16, maxPerTenant: 2}
)

const (
	maxConcurrentRevocations = 8
	maxConcurrentGrants      = 3

	// revocationRetryInterval is fixed, since no back-off may hold up a revocation.
	revocationRetryInterval = time.Second
	// watchPollInterval is how often a ScimRoleBinding is requeued while the view or the bindings' watches are not ready.
	watchPollInterval = 100 * time.Millisecond
	// statusDelay is how long after a change to a ScimRoleBinding's status or metadata it is
	// reconciled, which corrects a status that someone else wrote.
	statusDelay = time.Second
	// outdatedPlanGrace is how long grants are sent from a plan even if someone may have left the
	// group since it was made. If it were 0, a steady stream of leavers would keep every joiner out.
	outdatedPlanGrace = 100 * time.Millisecond
)

// roleBindingReconciler keeps the RoleBindings and ClusterRoleBindings of one cluster: those of
// the ScimRoleBindings, or those of one ScimCluster. A binding names the spec that it comes
// from, and is deleted when that is found absent, so a ScimRoleBinding needs no finalizer.
//
// It is two controllers, so that a revocation never waits for a grant:
//
//  1. revoke takes access away, and writes nothing else. It is queued for every change
//     that may call for that, and for every change to a binding.
//  2. grant then adds subjects and writes the status. A change that only adds
//     members comes straight to it.
//
// The two may work on one ScimRoleBinding at once. Neither undoes the other's
// write, because each reads the bindings before the tenant, and sends the version
// that it read as a precondition. A grant that is stored after its subject has
// left is a change to a binding, and so is revoked.
type roleBindingReconciler struct {
	view       *directory.View
	bindings   *grant.Bindings
	grantRoles bool
	source     bindingSource

	revocations, grants *fairqueue.Queue
	state               *bindingState
	backoff             *grantBackoff
}

// bindingSource is where a roleBindingReconciler's specs come from, and where their status goes.
type bindingSource interface {
	// lookup returns the zero wantedBinding if the tenant has none with the name.
	lookup(tenant *snapshot.Tenant, name string) wantedBinding
	report(ctx context.Context, o *object.Object, name string, result bindingResult) error
	// describe returns the text of the cluster's error, for a status or a log.
	describe(err error) string
}

// wantedBinding is a ScimRoleBinding, or one binding of a ScimCluster.
type wantedBinding struct {
	// object is the one that has the spec.
	object   *object.Object
	spec     v1alpha1.ScimRoleBindingSpec
	findings []validation.Finding
	// revokeOnly says that this reconciler may give nobody the role.
	revokeOnly bool
}

// bindingResult is the status of a wantedBinding.
type bindingResult struct {
	readiness metav1.Condition
	groupID   string
	subjects  int
}

func (r *roleBindingReconciler) startWorkers(run *runner, revocations, grants workerPool) {
	// Revocations go on while the view is relisting, because taking a role away in error does less harm than leaving it.
	r.revocations = run.startController(revocations, reconcile.Func(r.revoke))
	r.grants = run.startController(grants, run.pausedDuringRelist(reconcile.Func(r.grant)))
}

func (r *roleBindingReconciler) revoke(ctx context.Context, request reconcile.Request) (result reconcile.Result, _ error) {
	if r.view.Ready() != nil {
		return reconcile.Result{RequeueAfter: watchPollInterval}, nil
	}
	key := request.NamespacedName
	existing, listErr := r.bindings.Of(key)
	tenant := r.view.Tenant(key.Namespace)
	goal, _ := r.goal(tenant, key, r.source.lookup(tenant, key.Name))
	r.state.trackLostSlices(key, &goal.Audience)

	// Nothing can be revoked until the bindings have been listed. The watch then queues this again for each of them.
	if listErr == nil {
		send := r.bindings.Revoke
		failedBefore := r.state.revocationErr(key) != nil
		if !failedBefore {
			send = withFirstTimeout(send)
		}
		sent := sendAll(ctx, goal.Plan(existing).Revocations, send, maxConcurrentRevocations, func() bool { return false })
		// The first failure is logged, because a deleted ScimRoleBinding has no status to show it in.
		firstFailure := sent.err != nil && !failedBefore
		if firstFailure && ctx.Err() == nil {
			log.FromContext(ctx).Error(errors.New(r.source.describe(sent.err)), "Cannot revoke a role; trying again each second")
		}
		r.state.setRevocationErr(key, sent.err)
		if sent.failed > 0 || sent.unsent > 0 {
			result.RequeueAfter = revocationRetryInterval
		}
	}
	r.grants.Enqueue(fairqueue.Prompt, key.Namespace, key.Name)
	return result, nil
}

func (r *roleBindingReconciler) grant(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	key := request.NamespacedName
	outdated, endPlan := r.state.beginPlan(key)
	defer endPlan()

	existing, listErr := r.bindings.Of(key)
	// A ScimCluster's own probe reports the rights that it lacks.
	remote := r.bindings.Scope().IsRemote()
	forbidden := !remote && errors.Is(listErr, grant.ErrForbidden)
	bindingsCurrent := listErr == nil && r.bindings.Current()
	waitsForWatch := r.grantRoles && !forbidden && !bindingsCurrent
	if waitsForWatch || r.view.Ready() != nil {
		return reconcile.Result{RequeueAfter: watchPollInterval}, nil
	}
	tenant := r.view.Tenant(key.Namespace)
	wanted := r.source.lookup(tenant, key.Name)
	if wanted.object == nil || wanted.revokeOnly {
		r.backoff.record(key, 0)
		return reconcile.Result{}, nil
	}
	goal, readiness := r.goal(tenant, key, wanted)
	report := func(subjects int, retryAfter time.Duration) (reconcile.Result, error) {
		if err := r.source.report(ctx, wanted.object, key.Name, bindingResult{readiness, goal.Audience.GroupID, subjects}); err != nil {
			return reconcile.Result{}, err
		}
		return reconcile.Result{RequeueAfter: retryAfter}, nil
	}
	if r.grantRoles && forbidden {
		readiness = notReady(v1alpha1.ReasonDisabled, "The operator has --role-bindings but not the RBAC for it. "+howToEnable)
		return report(0, firstGrantRetry)
	}
	if r.grantRoles && !remote && r.bindings.Roles.OwnerGone() {
		var subjects int
		readiness, subjects = withoutOwner(existing)
		return report(subjects, 0)
	}

	plan := goal.Plan(existing)
	began := time.Now()
	stop := func() bool { return outdated() && time.Since(began) > outdatedPlanGrace }
	sent := sendAll(ctx, plan.Grants, r.bindings.Grant, maxConcurrentGrants, stop)
	retryAfter := r.backoff.record(key, sent.failed)
	switch err := cmp.Or(r.state.revocationErr(key), sent.err); {
	case err != nil:
		readiness = r.bindingFailure(err)
	case sent.unsent > 0:
		// The plan became outdated or ran out of time, so make a new one at once.
		return reconcile.Result{RequeueAfter: time.Millisecond}, nil
	case len(plan.Revocations) > 0:
		// The status would be untrue until the revocations are made, and revoke queues this again when they are.
		r.revocations.EnqueueAfter(revocationRetryInterval, key.Namespace, key.Name)
		return reconcile.Result{}, nil
	}
	if readiness.Reason == v1alpha1.ReasonBound {
		if r.bindings.Roles.Loading() {
			return reconcile.Result{RequeueAfter: statusDelay}, nil
		}
		readiness = r.checkRole(goal, readiness)
	}
	return report(plan.Subjects, retryAfter)
}
