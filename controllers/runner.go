package controllers

import (
	"context"
	"time"

	"github.com/go-logr/logr"
	"golang.org/x/sync/errgroup"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// healthCheckInterval is how often the health of the controllers' own watches is checked.
const healthCheckInterval = 200 * time.Millisecond

// runner runs the controllers for one term of leadership, from an election until the
// replica stops leading. The first goroutine of its group that fails stops them all.
type runner struct {
	ctx    context.Context
	group  *errgroup.Group
	view   *directory.View
	logger logr.Logger
}

// workerPool describes a controller's workers. Its name labels the controller's metrics and log lines.
type workerPool struct {
	name    string
	workers int
	// maxPerTenant is how many of the workers one tenant may occupy.
	maxPerTenant int
}

// startController starts a controller, and returns its queue. A reconcile that panics
// fails like any other, and is tried again.
func (run *runner) startController(p workerPool, reconciler reconcile.Reconciler) *fairqueue.Queue {
	type requests = workqueue.TypedRateLimitingInterface[reconcile.Request]
	q := fairqueue.New(p.name, p.maxPerTenant)
	run.group.Go(func() error {
		defer q.ShutDown()
		c, err := controller.NewUnmanaged(p.name, controller.Options{
			Reconciler: reconciler, MaxConcurrentReconciles: p.workers, Logger: run.logger, RecoverPanic: new(true),
			NewQueue: func(string, workqueue.TypedRateLimiter[reconcile.Request]) requests { return q },
			// Each term of leadership creates controllers with the same names again.
			SkipNameValidation: new(true),
		})
		if err != nil {
			return err
		}
		return c.Start(run.ctx)
	})
	return q
}

// pausedDuringRelist returns a reconciler that waits while the view is relisting any kind.
// Until a relist is done, the view may show changes that a restore of etcd has undone.
func (run *runner) pausedDuringRelist(reconciler reconcile.Reconciler) reconcile.Reconciler {
	return reconcile.Func(func(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
		if _, err := run.view.Await(ctx, func(s *directory.State) bool { return s.Listed(request.Namespace) }); err != nil {
			return reconcile.Result{}, nil // The controllers are stopping.
		}
		return reconciler.Reconcile(ctx, request)
	})
}

// watch queues every existing object of a kind. It then calls onChange for each
// later change to the view, of any kind, to queue the objects that the change affects.
func (run *runner) watch(kind object.Kind, q *fairqueue.Queue, onChange func(*fairqueue.Queue, snapshot.Change)) {
	state := run.view.Subscribe(run.ctx, func(change snapshot.Change) { onChange(q, change) })
	inBackground(run.ctx, func() {
		for tenant := range state.Tenants() {
			q.Enqueue(fairqueue.Background, tenant.Namespace, namesOf(tenant, kind)...)
		}
	})
}

// addHealthCheck polls check, and stops all the controllers with the first error that it returns.
func (run *runner) addHealthCheck(check func() error) {
	run.group.Go(func() error {
		err := wait.PollUntilContextCancel(run.ctx, healthCheckInterval, false, func(context.Context) (bool, error) {
			return false, check()
		})
		if run.ctx.Err() != nil {
			return nil
		}
		return err
	})
}

// inBackground runs a scan in a goroutine of its own, since a subscriber of the view holds
// up its tenant's changes while it runs. A panic in the scan is only logged.
func inBackground(ctx context.Context, scan func()) {
	go func() {
		_ = panics.Catch(ctx, func() error {
			scan()
			return nil
		})
	}()
}

func namesOf(t *snapshot.Tenant, kind object.Kind) (names []string) {
	for o := range t.Objects(kind) {
		names = append(names, o.Name)
	}
	return names
}

// specChanged reports whether a change creates or deletes the named object, or alters more than its status and metadata.
func specChanged(change snapshot.Change, name string) bool {
	return !object.SameSpec(change.Before.Object(change.Kind, name), change.After.Object(change.Kind, name))
}
