package controllers

import (
	"context"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/metadata"
	"k8s.io/client-go/tools/cache"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/ledger"
	"github.com/kubescim/kubescim/internal/object/watchdog"
)

// sweepDelay gives the next admission a chance to do the sweeping for free.
const sweepDelay = time.Second

// startLedgers starts the controller that drops settled reservations. A replica
// that starts later never saw their objects come and go, and could not.
func startLedgers(t *term, client metadata.Interface, l *ledger.Ledger) {
	const resource = "scimledgers"
	ledgers := client.Resource(v1alpha1.GroupVersion.WithResource(resource))
	mirror := watchdog.NewMirror(watchdog.Source{
		Resource: resource, Watch: ledgers.Watch,
		List: func(ctx context.Context, options metav1.ListOptions) (runtime.Object, error) {
			return ledgers.List(ctx, options)
		},
	}, func(string) bool { return true }, nil)

	sweep := reconcile.Func(func(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
		if _, exists, err := mirror.Objects.GetByKey(request.String()); !exists {
			return reconcile.Result{}, err
		}
		pending, err := l.Sweep(ctx, request.NamespacedName)
		if err != nil || pending == 0 {
			return reconcile.Result{}, err
		}
		return reconcile.Result{RequeueAfter: sweepDelay}, nil
	})
	q := t.control(pool{name: "scimledger", workers: 16, share: 1}, t.whenListed(sweep))
	t.running.Go(func() error {
		mirror.Run(t.ctx, func(names []cache.ObjectName) {
			for _, name := range names {
				q.EnqueueAfter(sweepDelay, name.Namespace, name.Name)
			}
		})
		return nil
	})
	t.require(mirror.Err)
}
