package controllers

import (
	"context"
	"errors"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/target/state"
)

// leftoverDelay lets a deleted target's engine stop before its records go.
const leftoverDelay = 5 * time.Second

// deleteLeftovers deletes the ScimTargetStates and ScimHolds of a tenant's targets that are gone. They have
// no owner reference, since after a restore that would name an old uid, and the garbage collector would take them.
func (r *targetReconciler) deleteLeftovers(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	tenant := r.view.Tenant(request.Namespace)
	if isRestoring(tenant) {
		return reconcile.Result{}, nil
	}
	// The records are listed before the targets, so that a new target's are never taken for leftovers.
	store := shard.Store{API: r.api, Kind: shard.Targets, Namespace: request.Namespace}
	states, err := store.List(ctx, "")
	if err != nil {
		return reconcile.Result{}, err
	}
	holds, err := guard.List(ctx, r.api, request.Namespace)
	if err != nil {
		return reconcile.Result{}, err
	}
	targets, err := r.api.Versions(ctx, object.Target, request.Namespace)
	if err != nil {
		return reconcile.Result{}, err
	}
	inUse := make(map[string]bool)
	for name := range targets.ByName {
		inUse[state.LogName(name)] = true
	}
	for _, stored := range states {
		// Until the ScimTenant is back, nothing else says that a restore may still bring the target.
		if stored.Labels[object.VeleroRestoreLabel] != "" && tenant.Config() == nil {
			inUse[stored.Log()] = true
		}
	}

	for _, hold := range holds {
		if name := hold.Target(); name != "" && !inUse[state.LogName(name)] {
			err = errors.Join(err, hold.Discard(ctx))
		}
	}
	for _, stored := range states {
		if !inUse[stored.Log()] {
			err = errors.Join(err, store.Delete(ctx, stored))
		}
	}
	return reconcile.Result{}, err
}
