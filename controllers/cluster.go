package controllers

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/kubernetes"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/auth"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/outbound"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// fleet serves the ScimClusters. Each has a clusterKeeper in a goroutine of its own, and
// shares no worker with another, so that a cluster which hangs delays nothing else.
type fleet struct {
	run     *runner
	api     *object.Client
	kube    kubernetes.Interface
	auth    *auth.Authenticator
	policy  outbound.Policy
	metrics *outbound.Metrics
	status  *statusWriter
	// moved, if set, is told of each write that gives or takes a role.
	moved func(grant.Move)

	directory atomic.Pointer[string]

	mu sync.Mutex
	// keepers is by namespace, and then by name.
	keepers map[string]map[string]*clusterKeeper
	// running counts the keepers. None is added once the term has ended.
	running sync.WaitGroup
}

func (c *Controllers) startClusters(run *runner, status *statusWriter, moved func(grant.Move)) {
	f := &fleet{
		run: run, api: c.API, kube: c.Kube, auth: c.Auth, policy: c.Outbound, metrics: c.OutboundMetrics, status: status, moved: moved,
		keepers: make(map[string]map[string]*clusterKeeper),
	}
	state := run.view.Subscribe(run.ctx, f.observe)
	run.group.Go(func() error {
		for tenant := range state.Tenants() {
			for o := range tenant.Objects(object.Cluster) {
				f.keeperOf(o.Namespace, o.Name)
			}
		}
		<-run.ctx.Done()
		// Whoever was adding a keeper has done so once the lock is free.
		f.mu.Lock()
		clear(f.keepers)
		f.mu.Unlock()
		f.running.Wait()
		return nil
	})
}

// observe passes a change in the view on to the clusters that it affects.
func (f *fleet) observe(change snapshot.Change) {
	tenant := change.After
	if change.Kind == object.Cluster {
		for _, name := range change.Names {
			k := f.keeperOf(tenant.Namespace, name)
			if k == nil {
				return
			}
			if session := k.session.Load(); session != nil && specOrDeletionChanged(change, name) {
				session.queueAll(change.Before)
				session.queueAll(tenant)
			}
			k.wake()
		}
	}
	keepers := f.keepersIn(tenant.Namespace)
	if len(keepers) == 0 {
		return
	}
	effects := grant.EffectsOf(change)
	if effects == nil {
		return
	}
	for _, k := range keepers {
		if session := k.session.Load(); session != nil {
			session.queueEffects(tenant, effects)
		}
	}
}

// keeperOf returns a ScimCluster's keeper, which it starts if there is none. It returns nil once the term has ended.
func (f *fleet) keeperOf(namespace, name string) *clusterKeeper {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.run.ctx.Err() != nil {
		return nil
	}
	if k := f.keepers[namespace][name]; k != nil {
		return k
	}
	if f.keepers[namespace] == nil {
		f.keepers[namespace] = make(map[string]*clusterKeeper)
	}
	k := newClusterKeeper(f, types.NamespacedName{Namespace: namespace, Name: name})
	f.keepers[namespace][name] = k
	f.running.Go(func() { k.run(f.run.ctx) })
	return k
}

func (f *fleet) keepersIn(namespace string) []*clusterKeeper {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Collect(maps.Values(f.keepers[namespace]))
}

// retire drops a keeper unless its ScimCluster has come back. It looks under the lock, so that a new ScimCluster is never left without one.
func (f *fleet) retire(name types.NamespacedName) (retired bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.run.view.Tenant(name.Namespace).Object(object.Cluster, name.Name) != nil {
		return false
	}
	delete(f.keepers[name.Namespace], name.Name)
	if len(f.keepers[name.Namespace]) == 0 {
		delete(f.keepers, name.Namespace)
	}
	return true
}

// directoryID returns what identifies this directory in the other clusters.
func (f *fleet) directoryID(ctx context.Context) (string, error) {
	if known := f.directory.Load(); known != nil {
		return *known, nil
	}
	namespace, err := f.kube.CoreV1().Namespaces().Get(ctx, metav1.NamespaceSystem, metav1.GetOptions{})
	if err != nil {
		return "", fmt.Errorf("reading the operator's own namespace %s, whose uid identifies this directory: %w", metav1.NamespaceSystem, err)
	}
	id := grant.DirectoryID(namespace.UID)
	f.directory.Store(&id)
	return id, nil
}

func clusterOf(o *object.Object) *v1alpha1.ScimCluster { return o.Typed.(*v1alpha1.ScimCluster) }
