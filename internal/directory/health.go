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

// staleAfter is how long the view may be behind a write before it stops serving.
const staleAfter = 10 * time.Second

var errNotDelivering = errors.New("the watch on the API server has not delivered a write that this replica answered")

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

// undeliveredFor returns how long a barrier has stood that only the watches can
// be blamed for. One in a tenant with a backlog is that tenant's own trouble.
func (v *View) undeliveredFor(s *State) time.Duration {
	for _, b := range v.barriers.standing(s) {
		if _, behind := s.backlogs.Get(b.namespace); !behind {
			return time.Since(b.since)
		}
	}
	return 0
}

// Ready returns an error if the view is too far behind to serve from, or may be wrong.
func (v *View) Ready() error {
	s := v.State()
	if !s.Synced() {
		return errors.New("the directory is still being loaded")
	}
	for _, f := range v.feeds {
		if err := f.watchdog.Ready(); err != nil {
			return err
		}
	}
	if v.writeIsOverdue(s) {
		return errNotDelivering
	}
	return nil
}

// writeIsOverdue reports whether watches that seem well have long owed the view a
// write. A watch in trouble has a deadline of its own, and its list may yet bring the write.
func (v *View) writeIsOverdue(s *State) bool {
	inTrouble := func(f *feed) bool { return f.watchdog.Trouble() != nil }
	return v.undeliveredFor(s) > staleAfter && !slices.ContainsFunc(v.feeds[:], inTrouble)
}

// Lag returns how long a watch has been in trouble, or has owed the view a write. It is usually 0.
func (v *View) Lag() (lag time.Duration) {
	if undelivered := v.undeliveredFor(v.State()); undelivered > 0 {
		lag = watchLag + undelivered
	}
	for _, f := range v.feeds {
		if trouble := f.watchdog.Trouble(); trouble != nil {
			lag = max(lag, time.Since(trouble.Since))
		}
	}
	return lag
}

// Backlogs returns, for each tenant that is behind the watches, how long its oldest update has waited.
func (v *View) Backlogs() map[string]time.Duration {
	ages := make(map[string]time.Duration)
	v.State().backlogs.Scan(func(namespace string, b backlog) bool {
		ages[namespace] = b.age()
		return true
	})
	return ages
}

// relistIfUndelivered has every kind listed again when a barrier has stood for too long.
func (v *View) relistIfUndelivered() {
	if v.writeIsOverdue(v.State()) {
		for _, f := range v.feeds {
			f.watchdog.Suspect(errNotDelivering)
		}
	}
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
