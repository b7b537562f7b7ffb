// Package controllers holds the reconcilers, which the elected leader runs.
//
// What it exports is for the kubescim binary, and is built from internal types.
// Other programs want api/v1alpha1.
package controllers

import (
	"context"
	"errors"
	"time"

	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/controller/priorityqueue"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
	"sigs.k8s.io/controller-runtime/pkg/source"

	"github.com/kubescim/kubescim/internal/auth"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/ledger"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/seal"
)

// Controllers is what the reconcilers share. They read the view, and take their events from it.
type Controllers struct {
	API      *object.Client
	View     *directory.View
	Ledger   *ledger.Ledger
	Global   ledger.Global
	Keys     *seal.Keyring
	Auth     *auth.Authenticator
	Bindings *grant.Bindings
	// GrantRoles says whether ScimRoleBindings take effect.
	GrantRoles bool
	// ExternalURL is the scheme and host that a tenant's status shows if it has no baseURL.
	ExternalURL string
	// SliceGracePeriod is how long a slice stays after its group has stopped listing it.
	SliceGracePeriod time.Duration
}

// SetupWithManager adds every controller.
func (c *Controllers) SetupWithManager(mgr manager.Manager) error {
	status := newStatusWriter(c.API, mgr.GetEventRecorder("kubescim"))
	errs := []error{
		setupLedger(mgr, c.View, c.Ledger),
		(&tenantReconciler{c, status}).setup(mgr),
		(&definitionReconciler{c, status, object.Schema}).setup(mgr),
		(&definitionReconciler{c, status, object.ResourceType}).setup(mgr),
		(&roleBindingReconciler{Controllers: c, status: status}).setup(mgr),
		c.setupSlices(mgr),
	}
	pace := new(pacer)
	for _, kind := range object.DataKinds {
		errs = append(errs, (&resourceReconciler{c, status, pace, kind}).setup(mgr))
	}
	return errors.Join(errs...)
}

// queue is a controller's work queue, by namespace and name.
type queue struct {
	priorityqueue.PriorityQueue[reconcile.Request]
}

func (q queue) add(options priorityqueue.AddOpts, namespace string, names ...string) {
	requests := make([]reconcile.Request, len(names))
	for i, name := range names {
		requests[i].NamespacedName = types.NamespacedName{Namespace: namespace, Name: name}
	}
	q.AddWithOpts(options, requests...)
}

var (
	promptly = priorityqueue.AddOpts{}
	whenIdle = priorityqueue.AddOpts{Priority: new(handler.LowPriority)}
)

// viewController describes a controller of one of the view's kinds.
type viewController struct {
	name       string
	kind       object.Kind
	reconciler reconcile.Reconciler
	workers    int
	// changed queues the objects that a change concerns.
	changed func(queue, directory.Change)
	// started, if set, hooks up other sources of work.
	started func(context.Context, queue)
}

// follow adds a controller that first looks at every object of its kind, once
// the view is synced, and then at those that changes concern.
func (c *Controllers) follow(mgr manager.Manager, vc viewController) error {
	ctrl, err := controller.New(vc.name, mgr, controller.Options{
		Reconciler: vc.reconciler, MaxConcurrentReconciles: vc.workers, UsePriorityQueue: new(true),
	})
	if err != nil {
		return err
	}
	return ctrl.Watch(source.Func(func(ctx context.Context, work workqueue.TypedRateLimitingInterface[reconcile.Request]) error {
		q := queue{work.(priorityqueue.PriorityQueue[reconcile.Request])}
		go func() {
			if _, err := c.View.Await(ctx, (*directory.State).Synced); err != nil {
				return
			}
			state := c.View.Subscribe(ctx, func(change directory.Change) { vc.changed(q, change) })
			if vc.started != nil {
				vc.started(ctx, q)
			}
			for tenant := range state.Tenants() {
				q.add(whenIdle, tenant.Namespace, namesOf(tenant, vc.kind)...)
			}
		}()
		return nil
	}))
}

func namesOf(t *directory.Tenant, kind object.Kind) (names []string) {
	for o := range t.Objects(kind) {
		names = append(names, o.Name)
	}
	return names
}

// rewritten reports whether a change is to more than an object's status or labels.
func rewritten(change directory.Change, name string) bool {
	before, after := change.Before.Object(change.Kind, name), change.After.Object(change.Kind, name)
	return before == nil || after == nil || before.UID != after.UID || before.Generation != after.Generation
}
