package controllers

import (
	"cmp"
	"context"
	"errors"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
)

// The workers of the two controllers, and how many writes each has in flight. A
// write that a policy webhook hangs holds a seat in the API server, so all grants
// together may take only some of the seats that revocations need too.
var (
	revokers = pool{name: "scimrolebinding-revocation", workers: 256, share: 4}
	granters = pool{name: "scimrolebinding", workers: 16, share: 2}
)

const (
	revocationsAtOnce = 8
	grantsAtOnce      = 3

	// revocationRetry is fixed, since no back-off may hold up a revocation.
	revocationRetry = time.Second
	// watchPoll is how often a ScimRoleBinding that waits for a watch looks again.
	watchPoll = 100 * time.Millisecond
	// statusDelay is how long a status that someone else wrote may stand.
	statusDelay = time.Second
	// grantingTime is how long an outdated plan may still be granted from. If
	// it were 0, a steady stream of leavers would keep every joiner out.
	grantingTime = 100 * time.Millisecond
)

// roleBindingReconciler keeps the RoleBindings and ClusterRoleBindings of
// ScimRoleBindings. It needs no finalizer: a binding names its ScimRoleBinding,
// and is deleted when that is found absent.
//
// It is two controllers, so that a revocation never waits for a grant:
//
//  1. revoke takes access away, and writes nothing else. It hears of every change
//     that may call for that, and of every change to a binding.
//  2. grant then adds subjects and writes the status. A change that only adds
//     members comes straight to it.
//
// The two may work on one ScimRoleBinding at once. Neither undoes the other's
// write, because each reads the bindings before the tenant, and sends the version
// that it read as a precondition. A grant that is stored after its subject has
// left is a change to a binding, and so is revoked.
type roleBindingReconciler struct {
	*Controllers
	status *statusWriter

	revocations, grants *fairqueue.Queue
	progress            *bindingProgress
	backoff             *grantBackoff
}

func newRoleBindingReconciler(c *Controllers, status *statusWriter) *roleBindingReconciler {
	return &roleBindingReconciler{Controllers: c, status: status, progress: newBindingProgress(), backoff: newGrantBackoff()}
}

func (r *roleBindingReconciler) start(t *term) {
	// Revocations go on while the view is being listed again: taking a role away in error is the lesser harm.
	r.revocations = t.control(revokers, reconcile.Func(r.revoke))
	r.grants = t.control(granters, t.whenListed(reconcile.Func(r.grant)))
	t.follow(object.RoleBinding, r.revocations, r.queueAffected)
	t.running.Go(func() error {
		r.watchBindings(t.ctx)
		return nil
	})
	t.require(r.Bindings.Err)
}

func (r *roleBindingReconciler) revoke(ctx context.Context, request reconcile.Request) (result reconcile.Result, _ error) {
	if r.View.Ready() != nil {
		return reconcile.Result{RequeueAfter: watchPoll}, nil
	}
	key := request.NamespacedName
	existing, listErr := r.Bindings.Of(key)
	tenant := r.View.Tenant(key.Namespace)
	goal, _ := r.goal(tenant, key, tenant.Object(object.RoleBinding, key.Name))
	r.progress.followDamage(key, &goal.Audience)

	// Until the bindings can be read there is nothing to revoke, and then the watch reports them all.
	if listErr == nil {
		send, failedBefore := r.Bindings.Revoke, r.progress.revocationErr(key) != nil
		if !failedBefore {
			send = withFirstTimeout(send)
		}
		sent := sendAll(ctx, goal.Plan(existing).Revocations, send, revocationsAtOnce, func() bool { return false })
		// A ScimRoleBinding that is deleted has no status to show this in.
		if sent.err != nil && !failedBefore && ctx.Err() == nil {
			log.FromContext(ctx).Error(sent.err, "Cannot revoke a role; trying again each second")
		}
		r.progress.setRevocationErr(key, sent.err)
		if sent.failed > 0 || sent.unsent > 0 {
			result.RequeueAfter = revocationRetry
		}
	}
	r.grants.Enqueue(fairqueue.Prompt, key.Namespace, key.Name)
	return result, nil
}

func (r *roleBindingReconciler) grant(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	key := request.NamespacedName
	outdated, endPlan := r.progress.beginPlan(key)
	defer endPlan()

	existing, listErr := r.Bindings.Of(key)
	forbidden := errors.Is(listErr, grant.ErrForbidden)
	waitsForWatch := r.GrantRoles && !forbidden && (listErr != nil || !r.Bindings.Current())
	if waitsForWatch || r.View.Ready() != nil {
		return reconcile.Result{RequeueAfter: watchPoll}, nil
	}
	tenant := r.View.Tenant(key.Namespace)
	o := tenant.Object(object.RoleBinding, key.Name)
	if o == nil {
		r.backoff.record(key, 0)
		return reconcile.Result{}, nil
	}
	goal, readiness := r.goal(tenant, key, o)
	report := func(subjects int, pause time.Duration) (reconcile.Result, error) {
		if err := r.report(ctx, o, readiness, goal.Audience.GroupID, subjects); err != nil {
			return reconcile.Result{}, err
		}
		return reconcile.Result{RequeueAfter: pause}, nil
	}
	if r.GrantRoles && forbidden {
		readiness = notReady(v1alpha1.ReasonDisabled, "The operator has --role-bindings but not the RBAC for it. "+howToEnable)
		return report(0, firstGrantRetry)
	}

	plan, began := goal.Plan(existing), time.Now()
	sent := sendAll(ctx, plan.Grants, r.Bindings.Grant, grantsAtOnce, func() bool { return outdated() && time.Since(began) > grantingTime })
	pause := r.backoff.record(key, sent.failed)
	switch err := cmp.Or(r.progress.revocationErr(key), sent.err); {
	case err != nil:
		readiness = bindingFailure(err)
	case sent.unsent > 0:
		return reconcile.Result{RequeueAfter: time.Millisecond}, nil
	case len(plan.Revocations) > 0:
		// The status would be untrue until they are made, and revoke queues this again when they are.
		r.revocations.EnqueueAfter(revocationRetry, key.Namespace, key.Name)
		return reconcile.Result{}, nil
	}
	return report(plan.Subjects, pause)
}
