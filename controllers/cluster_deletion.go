package controllers

import (
	"context"
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
)

const (
	// lateGrantWait lets the cluster store a grant that was in flight when the session ended, so that the last list shows it.
	lateGrantWait = time.Second
	// sweepTimeout bounds the lists of one sweep.
	sweepTimeout = 30 * time.Second
)

// finalize removes the bindings of a ScimCluster that is being deleted. It removes the finalizer once a live list has none.
func (k *clusterKeeper) finalize(ctx context.Context, o *object.Object, connection *clusterConnection) error {
	if time.Since(k.swept) >= revocationRetryInterval {
		grantsHaveLanded := time.Since(k.stopped) >= lateGrantWait
		var noneFound bool
		k.sweepResult, noneFound = k.sweep(ctx, o, connection)
		k.swept = time.Now()
		if noneFound && grantsHaveLanded {
			isOurs := func(finalizer string) bool { return finalizer == v1alpha1.FinalizerRemoteBindings }
			return k.setFinalizers(ctx, o, slices.DeleteFunc(finalizersOf(o), isOurs))
		}
	}
	return k.report(ctx, o, pinnedIdentity(o), &k.sweepResult)
}

// sweep lists the ScimCluster's bindings, and removes those that it finds.
func (k *clusterKeeper) sweep(ctx context.Context, o *object.Object, connection *clusterConnection) (_ metav1.Condition, noneFound bool) {
	pinned := pinnedIdentity(o)
	bindings := k.bindingsOver(connection, pinned)
	listCtx, cancel := context.WithTimeout(grant.WithoutLogs(ctx), sweepTimeout)
	defer cancel()
	// An empty list from another cluster would prove nothing.
	if err := pinned.verify(listCtx, connection.Cluster); err != nil {
		return connection.failure(err), false
	}
	writes, err := bindings.Removals(listCtx)
	if err != nil {
		return connection.failure(err), false
	}
	sent := sendAll(ctx, writes, bindings.Revoke, maxConcurrentRevocations, func() bool { return false })
	if sent.err != nil {
		return notReady(v1alpha1.ReasonBindingFailed, "A binding could not be deleted, and is being tried again: "+connection.describe(sent.err)), false
	}
	return notReady(v1alpha1.ReasonInProgress, "Its bindings are being deleted."), len(writes) == 0
}
