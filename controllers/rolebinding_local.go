package controllers

import (
	"context"

	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// localBindings serves the ScimRoleBindings, which grant roles in the operator's own cluster.
type localBindings struct {
	reconciler *roleBindingReconciler
	status     *statusWriter
}

func (c *Controllers) startRoleBindings(run *runner, status *statusWriter) {
	r := &roleBindingReconciler{view: c.View, bindings: c.Bindings, grantRoles: c.GrantRoles, state: newBindingState(), backoff: newGrantBackoff()}
	local := localBindings{r, status}
	r.source = local
	r.startWorkers(run, revocationWorkers, grantWorkers)
	run.watch(object.RoleBinding, r.revocations, local.queueAffected)
	run.group.Go(func() error {
		// With the RBAC, the bindings are watched even without --role-bindings, to revoke what was
		// granted while the flag was set: nothing else would take leavers out of those bindings.
		if r.grantRoles || r.bindings.Permitted(run.ctx) {
			r.bindings.Run(run.ctx, r.queueChangedBinding)
		}
		return nil
	})
	if r.grantRoles {
		run.group.Go(func() error {
			r.bindings.Roles.Run(run.ctx, local.queueNaming)
			return nil
		})
	}
	run.addHealthCheck(r.bindings.Err)
}

// queueNaming queues the ScimRoleBindings whose status depends on roles that have come or gone.
func (l localBindings) queueNaming(affects func(rbacv1.RoleRef) bool) {
	for tenant := range l.reconciler.view.State().Tenants() {
		for o := range tenant.Objects(object.RoleBinding) {
			if affects(grant.RoleOf(o.Typed.(*v1alpha1.ScimRoleBinding).Spec)) {
				l.reconciler.grants.Enqueue(fairqueue.Prompt, o.Namespace, o.Name)
			}
		}
	}
}

// queueAffected queues the ScimRoleBindings that changed, or whose subjects a change may alter.
func (l localBindings) queueAffected(_ *fairqueue.Queue, change snapshot.Change) {
	r, tenant := l.reconciler, change.After
	if change.Kind == object.RoleBinding {
		for _, name := range change.Names {
			switch {
			case specOrDeletionChanged(change, name):
				r.queueEffect(grant.MayShrink, tenant.Namespace, name)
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
		r.queueEffect(effects.On(o.Typed.(*v1alpha1.ScimRoleBinding).Spec), o.Namespace, o.Name)
	}
}

// specOrDeletionChanged is specChanged, and is also true when the object's deletion begins.
func specOrDeletionChanged(change snapshot.Change, name string) bool {
	return specChanged(change, name) || change.Before.Object(change.Kind, name).Terminating != change.After.Object(change.Kind, name).Terminating
}

func (localBindings) lookup(tenant *snapshot.Tenant, name string) wantedBinding {
	o := tenant.Object(object.RoleBinding, name)
	if o == nil {
		return wantedBinding{}
	}
	spec := o.Typed.(*v1alpha1.ScimRoleBinding).Spec
	return wantedBinding{object: o, spec: spec, findings: validation.RoleBinding(tenant, spec)}
}

func (localBindings) describe(err error) string { return err.Error() }

// roleBindingStatus is the status as a merge patch, in which a nil pointer removes its field.
type roleBindingStatus struct {
	ObservedGeneration int64              `json:"observedGeneration"`
	Conditions         []metav1.Condition `json:"conditions"`
	GroupID            *string            `json:"groupID"`
	Subjects           *int32             `json:"subjects"`
}

func (l localBindings) report(ctx context.Context, o *object.Object, _ string, result bindingResult) error {
	stored := o.Typed.(*v1alpha1.ScimRoleBinding).Status
	current := roleBindingStatus{stored.ObservedGeneration, stored.Conditions, nilIfEmpty(stored.GroupID), stored.Subjects}
	wanted := roleBindingStatus{o.Generation, withConditions(stored.Conditions, o, result.readiness), nilIfEmpty(result.groupID), new(int32(result.subjects))}
	written, err := writeStatus(ctx, l.status, o, current, wanted)
	if written {
		l.status.recordEvents(o, current.Conditions, wanted.Conditions)
	}
	return err
}

// nilIfEmpty returns the value of a text field in a merge patch.
func nilIfEmpty(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}
