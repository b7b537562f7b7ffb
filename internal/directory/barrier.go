package directory

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// barrier is something that the replica has told a client, and that its view
// does not show yet. The tenant's reads wait for it.
type barrier struct {
	since     time.Time
	namespace string
	shown     func(*State) bool
	// received is where the watches were when the barrier was set.
	received [object.KindCount]position
}

// passed also holds once everything has been listed again, since a restore of
// etcd may have undone what was promised.
func (b *barrier) passed(s *State) bool {
	return b.shown(s) || s.relistedSince(b.received, b.namespace)
}

type barriers struct {
	any  atomic.Bool // spares the usual request the lock
	mu   sync.Mutex
	list []*barrier // oldest first
}

func (bs *barriers) add(b *barrier) {
	bs.mu.Lock()
	defer bs.mu.Unlock()
	bs.list = append(bs.list, b)
	bs.any.Store(true)
}

// standing drops the barriers that a state has passed, and returns the others.
func (bs *barriers) standing(s *State) []*barrier {
	if !bs.any.Load() {
		return nil
	}
	bs.mu.Lock()
	defer bs.mu.Unlock()
	bs.list = slices.DeleteFunc(bs.list, func(b *barrier) bool { return b.passed(s) })
	bs.any.Store(len(bs.list) > 0)
	return slices.Clone(bs.list)
}

// Promise makes sure that no later call of Current returns a state in which
// shown does not hold. It waits for the watch, but not for long: a write that
// is stored should be answered.
func (v *View) Promise(ctx context.Context, namespace string, shown func(*State) bool) {
	b := &barrier{namespace: namespace, shown: shown, received: v.State().received}
	ctx, cancel := context.WithTimeout(ctx, watchLag)
	defer cancel()
	if _, err := v.Await(ctx, b.passed); err != nil {
		b.since = time.Now()
		v.barriers.add(b)
	}
}

// Current returns a tenant that shows everything that has been promised of it,
// and that is not far behind the watches.
func (v *View) Current(ctx context.Context, namespace string) (*snapshot.Tenant, error) {
	s := v.State()
	if pending, _ := s.backlogs.Get(namespace); pending.age() > staleAfter {
		return nil, fmt.Errorf("this replica has had a change to the tenant waiting for more than %s", staleAfter)
	}
	if standing := v.barriers.standing(s); len(standing) > 0 {
		ctx, cancel := context.WithTimeout(ctx, watchLag)
		defer cancel()
		for _, b := range standing {
			if b.namespace != namespace {
				continue
			}
			if _, err := v.Await(ctx, b.passed); err != nil {
				return nil, errors.New("this replica has not yet caught up with a write that it answered")
			}
		}
	}
	return v.Tenant(namespace), nil
}
