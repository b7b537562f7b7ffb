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

// healthPoll is how often a term checks its own watches.
const healthPoll = 200 * time.Millisecond

// term is one run of the controllers, from an election until its replica stops leading.
type term struct {
	ctx     context.Context
	running *errgroup.Group
	view    *directory.View
	logger  logr.Logger
}

// pool is a controller's workers. Its name labels the controller's metrics and log lines.
type pool struct {
	name    string
	workers int
	// share is how many of the workers one tenant may occupy.
	share int
}

// control starts a controller, and returns its queue. A reconcile that panics
// fails like any other, and is tried again.
func (t *term) control(p pool, reconciler reconcile.Reconciler) *fairqueue.Queue {
	type requests = workqueue.TypedRateLimitingInterface[reconcile.Request]
	q := fairqueue.New(p.name, p.share)
	t.running.Go(func() error {
		defer q.ShutDown()
		c, err := controller.NewUnmanaged(p.name, controller.Options{
			Reconciler: reconciler, MaxConcurrentReconciles: p.workers, Logger: t.logger, RecoverPanic: new(true),
			NewQueue: func(string, workqueue.TypedRateLimiter[reconcile.Request]) requests { return q },
			// Each term uses the same names.
			SkipNameValidation: new(true),
		})
		if err != nil {
			return err
		}
		return c.Start(t.ctx)
	})
	return q
}

// whenListed holds a reconciler back while the view is listing a kind again. What
// the view has until then may have been undone by a restore of etcd.
func (t *term) whenListed(reconciler reconcile.Reconciler) reconcile.Reconciler {
	return reconcile.Func(func(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
		if _, err := t.view.Await(ctx, func(s *directory.State) bool { return isListed(s, request.Namespace) }); err != nil {
			return reconcile.Result{}, nil // The term is over.
		}
		return reconciler.Reconcile(ctx, request)
	})
}

func isListed(s *directory.State, namespace string) bool {
	for kind := range object.Kind(object.KindCount) {
		if !s.Reached(namespace, kind, "") {
			return false
		}
	}
	return true
}

// follow queues every object of a kind, and has changed queue those that each later change concerns.
func (t *term) follow(kind object.Kind, q *fairqueue.Queue, changed func(*fairqueue.Queue, snapshot.Change)) {
	state := t.view.Subscribe(t.ctx, func(change snapshot.Change) { changed(q, change) })
	inBackground(t.ctx, func() {
		for tenant := range state.Tenants() {
			q.Enqueue(fairqueue.Background, tenant.Namespace, namesOf(tenant, kind)...)
		}
	})
}

// require ends the term with the first error that a check returns.
func (t *term) require(check func() error) {
	t.running.Go(func() error {
		err := wait.PollUntilContextCancel(t.ctx, healthPoll, false, func(context.Context) (bool, error) { return false, check() })
		if t.ctx.Err() != nil {
			return nil
		}
		return err
	})
}

// inBackground is for a scan that is too long for a subscriber of the view. A panic in it is only logged.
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

// rewritten reports whether a change is to more than an object's status or labels.
func rewritten(change snapshot.Change, name string) bool {
	return !object.SameSpec(change.Before.Object(change.Kind, name), change.After.Object(change.Kind, name))
}
