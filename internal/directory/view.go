// Package directory is the view: it keeps a snapshot of every tenant current by
// watches, and says whether the replica is ready. It is the operator's only cache
// of SCIM resources.
//
// There is one watch for each kind, which all tenants share. An event reaches
// readers in these steps:
//
//  1. The kind's feed adds the event to its tenant's queue, and records the
//     resourceVersion that the watch has reached (feed.go). It does no other work,
//     so a tenant that is slow to index or to fetch delays no other tenant.
//  2. The tenant's worker for that kind reduces the queued updates to their net
//     edits, and applies them to the tenant's snapshot (queue.go, update.go).
//  3. The worker publishes a new immutable [State], and notifies the subscribers.
//
// A user's date that passes takes the same way, as an update that a timer queues (clock.go).
//
// The view lags behind the API server. Read barriers let clients read their own
// writes despite that (barrier.go), and live reads serve the callers that need
// the latest data (live.go).
//
// A command can have a view of some kinds in one namespace (scoped.go).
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

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// View follows the API server. Reading it takes no lock.
type View struct {
	api   *object.Client
	state atomic.Pointer[State]
	// feeds has one for each kind that is followed, in the order of the kinds.
	feeds []*feed
	// lifetime is the context of Start, for the work that an alarm begins.
	lifetime context.Context

	// mu serializes the replacing of the state, and guards queues, alarms and subscribers.
	// All tenants contend for it, so no indexing or fetching is done under it.
	mu          sync.Mutex
	queues      map[string]*tenantQueue
	alarms      map[string]*alarm
	subscribers []*subscriber // copied on write, so that they can be notified without mu

	tombstones tombstones
	barriers   barriers
	// These share the live lists behind WithCurrentDefinitions and WithCurrentSchemas.
	configurationCatchUp, definitionsCatchUp, schemasCatchUp *catchUpReader
}

type subscriber struct{ notify func(snapshot.Change) }

// NewView returns an empty view of every kind and tenant, for Start to fill.
func NewView(api *object.Client) *View {
	return newView(api, func(object.Kind) bool { return true })
}

func newView(api *object.Client, follows func(object.Kind) bool) *View {
	v := &View{api: api, queues: make(map[string]*tenantQueue), alarms: make(map[string]*alarm), lifetime: context.Background()}
	initial := newState()
	for kind := range object.Kind(object.KindCount) {
		if follows(kind) {
			v.feeds = append(v.feeds, newFeed(v, kind))
		} else {
			initial.ignored[kind] = true
		}
	}
	v.state.Store(initial)
	v.configurationCatchUp = v.newCatchUpReader(object.Schema, object.ResourceType, object.Tenant)
	v.definitionsCatchUp = v.newCatchUpReader(object.Schema, object.ResourceType)
	v.schemasCatchUp = v.newCatchUpReader(object.Schema)
	return v
}

// Start fills the view and follows the API server until ctx ends.
func (v *View) Start(ctx context.Context) error {
	v.lifetime = ctx
	var running sync.WaitGroup
	defer running.Wait()
	follow := func(kinds ...object.Kind) {
		for _, f := range v.feeds {
			if slices.Contains(kinds, f.kind) {
				running.Go(func() { f.run(ctx) })
			}
		}
	}
	// Users, groups and other resources are listed after the other kinds, so that each
	// is indexed only once, with its schemas and slices already in place.
	first := []object.Kind{object.Schema, object.ResourceType, object.Tenant, object.RoleBinding, object.Target, object.Cluster, object.Slice}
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

// Subscribe returns the current state, and calls notify after each later change until
// ctx ends. One tenant's changes are reported in order, and those of different tenants
// concurrently. The tenant's next update waits for notify, which should therefore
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

// publish replaces the state with an edited copy, and wakes the callers of Await.
// The edit runs under v.mu.
func (v *View) publish(edit func(next *State)) {
	v.mu.Lock()
	defer v.mu.Unlock()
	current := v.State()
	next := current.successor()
	edit(next)
	v.state.Store(next)
	close(current.superseded)
}
