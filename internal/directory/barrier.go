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

// barrier is a read barrier. It stands for a write, or the result of a live read, that
// the replica has reported to a client and that its view does not show yet. AwaitOrHoldReads
// sets it, and Current makes the tenant's reads wait for it.
type barrier struct {
	since     time.Time
	namespace string
	// shown holds once the view shows what the client was told.
	shown func(*State) bool
	// received is where the watches were when AwaitOrHoldReads was called.
	received [object.KindCount]position
}

// passed reports whether reads may go ahead. They also may once every kind has been
// listed again, because a restore of etcd may have undone the write, and shown would
// then never hold.
func (b *barrier) passed(s *State) bool {
	return b.shown(s) || s.relistedSince(b.received, b.namespace)
}

// barriers holds the read barriers of all tenants.
type barriers struct {
	// nonEmpty lets a request skip the lock in the usual case that there are none.
	nonEmpty atomic.Bool
	mu       sync.Mutex
	list     []*barrier // oldest first
}

func (bs *barriers) add(b *barrier) {
	bs.mu.Lock()
	defer bs.mu.Unlock()
	bs.list = append(bs.list, b)
	bs.nonEmpty.Store(true)
}

// pending drops the barriers that a state has passed, and returns the others.
func (bs *barriers) pending(s *State) []*barrier {
	if !bs.nonEmpty.Load() {
		return nil
	}
	bs.mu.Lock()
	defer bs.mu.Unlock()
	bs.list = slices.DeleteFunc(bs.list, func(b *barrier) bool { return b.passed(s) })
	bs.nonEmpty.Store(len(bs.list) > 0)
	return slices.Clone(bs.list)
}

// AwaitOrHoldReads guarantees that no later call of Current for the namespace returns a state in
// which shown does not hold. It waits up to watchLag for the watch. If the watch is later
// than that, AwaitOrHoldReads sets a read barrier and returns, so that a write which is already
// stored still gets its answer.
func (v *View) AwaitOrHoldReads(ctx context.Context, namespace string, shown func(*State) bool) {
	b := &barrier{namespace: namespace, shown: shown, received: v.State().received}
	ctx, cancel := context.WithTimeout(ctx, watchLag)
	defer cancel()
	if _, err := v.Await(ctx, b.passed); err != nil {
		b.since = time.Now()
		v.barriers.add(b)
	}
}

// Current returns a tenant that has passed all of its read barriers. It returns an
// error if that takes longer than watchLag, or if an update has been in the tenant's
// queue for longer than staleAfter.
func (v *View) Current(ctx context.Context, namespace string) (*snapshot.Tenant, error) {
	s := v.State()
	if queued, _ := s.backlogs.Get(namespace); queued.age() > staleAfter {
		return nil, fmt.Errorf("this replica has had a change to the tenant waiting for more than %s", staleAfter)
	}
	if pending := v.barriers.pending(s); len(pending) > 0 {
		ctx, cancel := context.WithTimeout(ctx, watchLag)
		defer cancel()
		for _, b := range pending {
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
