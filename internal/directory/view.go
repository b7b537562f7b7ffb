// Package directory is the view: it keeps a snapshot of every tenant current by
// watches, and says whether the replica is ready. It is the operator's only cache
// of SCIM resources.
//
// There is one watch for each kind, which all tenants share. It only sorts its
// events into the tenants' queues, so a tenant that is slow to index or to fetch
// falls behind alone.
//
// It may import snapshot and the layers below it.
package directory

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"k8s.io/apimachinery/pkg/util/wait"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// View follows the API server. Reading it takes no lock.
type View struct {
	api   *object.Client
	state atomic.Pointer[State]
	feeds [object.KindCount]*feed

	// mu is held while the state is replaced. No tenant's work is done under it.
	mu          sync.Mutex
	queues      map[string]*tenantQueue
	subscribers []*subscriber // never changed in place

	departed    departures
	barriers    barriers
	definitions *concurrency.BatchReader[string, func(*State) bool]
	schemas     *concurrency.BatchReader[string, func(*State) bool]
}

type subscriber struct{ notify func(snapshot.Change) }

// NewView returns an empty view, for Start to fill.
func NewView(api *object.Client) *View {
	v := &View{api: api, queues: make(map[string]*tenantQueue)}
	v.state.Store(newState())
	for kind := range object.Kind(object.KindCount) {
		v.feeds[kind] = newFeed(v, kind)
	}
	v.definitions, v.schemas = v.newCatchUp(object.Schema, object.ResourceType), v.newCatchUp(object.Schema)
	return v
}

// Start fills the view and follows the API server until ctx ends.
func (v *View) Start(ctx context.Context) error {
	var running sync.WaitGroup
	defer running.Wait()
	follow := func(kinds ...object.Kind) {
		for _, kind := range kinds {
			running.Go(func() { v.feeds[kind].run(ctx) })
		}
	}
	// Resources come second, so that each is read once, under its final schemas.
	first := []object.Kind{object.Schema, object.ResourceType, object.Tenant, object.RoleBinding, object.Slice}
	follow(first...)
	if _, err := v.Await(ctx, func(s *State) bool { return s.hasListed(first...) }); err == nil {
		follow(object.DataKinds...)
	}
	wait.UntilWithContext(ctx, func(context.Context) { v.relistIfUndelivered() }, time.Second)
	return nil
}

// NeedLeaderElection tells the manager that every replica has a view.
func (*View) NeedLeaderElection() bool { return false }

// State returns the view as it is now.
func (v *View) State() *State { return v.state.Load() }

// Tenant returns one namespace as it is now.
func (v *View) Tenant(namespace string) *snapshot.Tenant { return v.State().Tenant(namespace) }

// Await returns the first state for which a condition holds.
func (v *View) Await(ctx context.Context, condition func(*State) bool) (*State, error) {
	for {
		s := v.State()
		if condition(s) {
			return s, nil
		}
		select {
		case <-s.superseded:
		case <-ctx.Done():
			return s, ctx.Err()
		}
	}
}

// Subscribe calls notify after each later change until ctx ends, and returns the
// state before the first. One tenant's changes come in order, and those of
// different tenants at the same time. notify holds up its tenant, so it should
// only queue work.
func (v *View) Subscribe(ctx context.Context, notify func(snapshot.Change)) *State {
	added := &subscriber{notify}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.subscribers = append(slices.Clip(v.subscribers), added)
	context.AfterFunc(ctx, func() {
		v.mu.Lock()
		defer v.mu.Unlock()
		v.subscribers = slices.DeleteFunc(slices.Clone(v.subscribers), func(s *subscriber) bool { return s == added })
	})
	return v.State()
}

// publish replaces the state with an edited copy. The edit runs under v.mu.
func (v *View) publish(edit func(next *State)) {
	v.mu.Lock()
	defer v.mu.Unlock()
	current := v.State()
	next := current.successor()
	edit(next)
	v.state.Store(next)
	close(current.superseded)
}
