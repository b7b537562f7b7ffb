package controllers

import (
	"context"

	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// watchBindings also watches without --role-bindings if it may, to revoke what
// was granted with it: nothing else would take leavers out of those bindings.
func (r *roleBindingReconciler) watchBindings(ctx context.Context) {
	if r.GrantRoles || r.Bindings.Permitted(ctx) {
		r.Bindings.Run(ctx, func(source types.NamespacedName) {
			r.revocations.Enqueue(fairqueue.Prompt, source.Namespace, source.Name)
		})
	}
}

// queueAffected queues the ScimRoleBindings that changed, or whose subjects a change may alter.
func (r *roleBindingReconciler) queueAffected(revocations *fairqueue.Queue, change snapshot.Change) {
	tenant := change.After
	mayRevoke := func(name string) {
		r.progress.outdate(types.NamespacedName{Namespace: tenant.Namespace, Name: name})
		revocations.Enqueue(fairqueue.Urgent, tenant.Namespace, name)
	}
	if change.Kind == object.RoleBinding {
		for _, name := range change.Names {
			switch {
			case rewritten(change, name) || tenant.Object(change.Kind, name).Terminating != change.Before.Object(change.Kind, name).Terminating:
				mayRevoke(name)
			case !r.backoff.pausing(types.NamespacedName{Namespace: tenant.Namespace, Name: name}):
				// The status that reports a failure must not cut the pause short. The retry writes the status anyway.
				r.grants.EnqueueAfter(statusDelay, tenant.Namespace, name)
			}
		}
		return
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
