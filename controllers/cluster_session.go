package controllers

import (
	"context"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	rbacv1 "k8s.io/api/rbac/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// Each cluster has these workers to itself.
var (
	remoteRevocationWorkers = workerPool{name: "scimcluster-revocation", workers: 4, maxPerTenant: 4}
	remoteGrantWorkers      = workerPool{name: "scimcluster", workers: 2, maxPerTenant: 2}
)

// clusterSession runs a roleBindingReconciler over one connection, and is its bindingSource.
type clusterSession struct {
	name       types.NamespacedName
	uid        types.UID
	connection *clusterConnection
	reconciler *roleBindingReconciler
	// reported is called when a binding has a new result.
	reported func()
	// stop returns once the watches and the workers have ended.
	stop func()

	mu sync.Mutex
	// results has the status of each binding, by its name, for one generation of the ScimCluster.
	results    map[string]bindingResult
	generation int64
}

func (k *clusterKeeper) startSession(ctx context.Context, o *object.Object, connection *clusterConnection) {
	view := k.fleet.run.view
	s := &clusterSession{name: k.name, uid: o.UID, connection: connection, reported: k.wake}
	r := &roleBindingReconciler{
		view: view, bindings: k.bindingsOver(connection, pinnedIdentity(o)), grantRoles: true, source: s, state: k.state, backoff: newGrantBackoff(),
	}
	s.reconciler = r

	// The session has a group of its own, so that nothing in it can end the term.
	ctx, cancel := context.WithCancel(ctx)
	run := &runner{ctx: ctx, group: new(errgroup.Group), view: view, logger: k.fleet.run.logger.WithValues("cluster", k.name.Name)}
	r.startWorkers(run, remoteRevocationWorkers, remoteGrantWorkers)
	watchCtx := grant.WithoutLogs(ctx)
	run.group.Go(panics.Guard(ctx, func() error {
		r.bindings.Run(watchCtx, r.queueChangedBinding)
		return nil
	}))
	run.group.Go(panics.Guard(ctx, func() error {
		r.bindings.Roles.Run(watchCtx, s.queueNaming)
		return nil
	}))
	s.stop = func() {
		cancel()
		if err := run.group.Wait(); err != nil {
			log.FromContext(ctx).Error(err, "A cluster's workers have failed")
		}
	}

	// The session gets changes before the view is read, so that none falls between the two.
	k.session.Store(s)
	s.queueAll(view.Tenant(k.name.Namespace))
}

func (k *clusterKeeper) bindingsOver(connection *clusterConnection, pinned clusterIdentity) *grant.Bindings {
	verify := func(ctx context.Context) error { return pinned.verify(ctx, connection.Cluster) }
	bindings := grant.NewRemoteBindings(connection, connection.scope, verify)
	bindings.Moved = k.fleet.moved
	return bindings
}

func (k *clusterKeeper) stopSession() {
	if s := k.session.Swap(nil); s != nil {
		s.stop()
		s.connection.close()
		k.stopped = time.Now()
	}
}

func (s *clusterSession) bindings() *grant.Bindings { return s.reconciler.bindings }

// specs returns the ScimCluster's bindings in one version of its tenant.
func (s *clusterSession) specs(tenant *snapshot.Tenant) []v1alpha1.ClusterBinding {
	if o := tenant.Object(object.Cluster, s.name.Name); o != nil {
		return clusterOf(o).Spec.Bindings
	}
	return nil
}

func (s *clusterSession) queueAll(tenant *snapshot.Tenant) {
	for _, binding := range s.specs(tenant) {
		s.reconciler.queueEffect(grant.MayShrink, s.name.Namespace, binding.Name)
	}
}

func (s *clusterSession) queueEffects(tenant *snapshot.Tenant, effects *grant.Effects) {
	for _, binding := range s.specs(tenant) {
		s.reconciler.queueEffect(effects.On(binding.ScimRoleBindingSpec), s.name.Namespace, binding.Name)
	}
}

// queueNaming queues the bindings whose status depends on roles that have come or gone.
func (s *clusterSession) queueNaming(affects func(rbacv1.RoleRef) bool) {
	for _, binding := range s.specs(s.reconciler.view.Tenant(s.name.Namespace)) {
		if affects(grant.RoleOf(binding.ScimRoleBindingSpec)) {
			s.reconciler.grants.Enqueue(fairqueue.Prompt, s.name.Namespace, binding.Name)
		}
	}
}

func (s *clusterSession) lookup(tenant *snapshot.Tenant, name string) wantedBinding {
	o := tenant.Object(object.Cluster, s.name.Name)
	index := slices.IndexFunc(s.specs(tenant), func(binding v1alpha1.ClusterBinding) bool { return binding.Name == name })
	if index < 0 {
		return wantedBinding{}
	}
	spec := clusterOf(o).Spec
	// Admission checks a spec's writer only against the Secret that the spec names. So one
	// that names another Secret must not be granted with this session's credentials.
	otherSecret := o.UID != s.uid || spec.KubeConfigSecretRef != s.connection.credential.ref
	return wantedBinding{
		object: o, spec: spec.Bindings[index].ScimRoleBindingSpec, findings: validation.ClusterBinding(tenant, spec, index),
		revokeOnly: otherSecret,
	}
}

func (s *clusterSession) describe(err error) string { return s.connection.describe(err) }

func (s *clusterSession) report(_ context.Context, o *object.Object, name string, result bindingResult) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	current := s.reconciler.view.Tenant(o.Namespace).Object(o.Kind, o.Name)
	if !object.SameSpec(o, current) {
		return nil // The change has queued the binding again.
	}
	if s.results == nil || s.generation != o.Generation {
		s.results, s.generation = make(map[string]bindingResult), o.Generation
	}
	if s.results[name] != result {
		s.results[name] = result
		s.reported()
	}
	return nil
}

// result returns a binding's status, if it has been reconciled for a generation.
func (s *clusterSession) result(generation int64, name string) (result bindingResult, known bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	result, known = s.results[name]
	return result, known && s.generation == generation
}
