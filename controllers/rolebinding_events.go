package controllers

import (
	"context"

	rbacv1 "k8s.io/api/rbac/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// watchBindings queues a ScimRoleBinding for each change to one of its bindings. If it has
// the RBAC, it does so even without --role-bindings, to revoke what was granted while the
// flag was set: nothing else would take leavers out of those bindings.
func (r *roleBindingReconciler) watchBindings(ctx context.Context) {
	if r.grantRoles || r.bindings.Permitted(ctx) {
		r.bindings.Run(ctx, func(source types.NamespacedName) {
			r.revocations.Enqueue(fairqueue.Prompt, source.Namespace, source.Name)
		})
	}
}

// queueNaming queues the ScimRoleBindings whose status depends on roles that have come or gone.
func (r *roleBindingReconciler) queueNaming(affects func(rbacv1.RoleRef) bool) {
	for tenant := range r.view.State().Tenants() {
		for o := range tenant.Objects(object.RoleBinding) {
			if affects(grant.RoleOf(o.Typed.(*v1alpha1.ScimRoleBinding).Spec)) {
				r.grants.Enqueue(fairqueue.Prompt, o.Namespace, o.Name)
			}
		}
	}
}

// queueAffected queues the ScimRoleBindings that changed, or whose subjects a change may alter.
func (r *roleBindingReconciler) queueAffected(revocations *fairqueue.Queue, change snapshot.Change) {
	tenant := change.After
	mayRevoke := func(name string) {
		r.state.markOutdated(types.NamespacedName{Namespace: tenant.Namespace, Name: name})
		revocations.Enqueue(fairqueue.Urgent, tenant.Namespace, name)
	}
	if change.Kind == object.RoleBinding {
		for _, name := range change.Names {
			before, after := change.Before.Object(change.Kind, name), tenant.Object(change.Kind, name)
			switch {
			case specChanged(change, name) || before.Terminating != after.Terminating:
				mayRevoke(name)
			case !r.backoff.isBackingOff(types.NamespacedName{Namespace: tenant.Namespace, Name: name}):
				// During a back-off this is skipped, or writing the status that reports a failure
				// would trigger the retry early. The retry writes the status anyway.
				r.grants.EnqueueAfter(statusDelay, tenant.Namespace, name)
			}
		}
	}
	effects := grant.EffectsOf(change)
	if effects == nil {
		return
	}
	for o := range tenant.Objects(object.RoleBinding) {
		switch effects.On(o.Typed.(*v1alpha1.ScimRoleBinding).Spec) {
		case grant.MayShrink:
			mayRevoke(o.Name)
		case grant.Grows:
			r.grants.Enqueue(fairqueue.Prompt, o.Namespace, o.Name)
		}
	}
}
