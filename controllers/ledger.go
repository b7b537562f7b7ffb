package controllers

import (
	"context"
	"time"

	"k8s.io/client-go/metadata"
	"k8s.io/client-go/tools/cache"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/internal/ledger"
)

// sweepDelay gives the next admission a chance to drop the settled reservations
// in the update that it makes anyway, which saves a write.
const sweepDelay = time.Second

// startLedgers starts the controller that drops settled reservations. They cannot be left
// for later admissions: a replica that starts later has not seen their objects come and
// go, and so its view cannot tell that they are settled.
func startLedgers(run *runner, client metadata.Interface, l *ledger.Ledger) {
	mirror := newMetadataMirror(client, "scimledgers")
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
	q := run.startController(workerPool{name: "scimledger", workers: 16, maxPerTenant: 1}, run.pausedDuringRelist(sweep))
	run.follow(mirror, func(name cache.ObjectName) { q.EnqueueAfter(sweepDelay, name.Namespace, name.Name) })
	run.addHealthCheck(mirror.Err)
}
