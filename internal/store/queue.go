package store

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
)

// update is one request to change a stored resource.
type update struct {
	ctx    context.Context
	target Target
	change change
	// document is what a replace brings.
	document jsonvalue.Value
	// operation and members are for the audit log.
	operation string
	members   memberChange
	// shared says that the change may share a commit with others. Only changes to
	// members do: the webhook sees the commit, not the states on the way to it.
	shared bool
	queued time.Time

	result Result
	err    error
	done   chan struct{}
}

// fail ends the update with an error, unless it has ended already.
func (u *update) fail(err error) {
	select {
	case <-u.done:
	default:
		u.err = err
		close(u.done)
	}
}

func (s *Store) update(u *update) (Result, error) {
	leave, err := s.enterIfHeavy(u.ctx, u.target, u.document)
	if err != nil {
		return Result{}, err
	}
	defer leave()
	ctx, cancel := context.WithTimeout(u.ctx, queueTimeout)
	defer cancel()
	u.ctx, u.done, u.queued = ctx, make(chan struct{}), time.Now()
	s.updates.Add(u.target.key(), u)
	<-u.done // even past the timeout: only the worker knows whether it had begun
	return u.result, u.err
}

// runUpdates commits one resource's updates in order of arrival.
func (s *Store) runUpdates(key object.Key, updates []*update) {
	for len(updates) > 0 {
		first, n := updates[0], 1
		for first.shared && n < len(updates) && updates[n].shared && updates[n].target.Type == first.target.Type {
			n++
		}
		together := updates[:n]
		updates = updates[n:]
		live := slices.DeleteFunc(slices.Clone(together), func(u *update) bool {
			if u.ctx.Err() != nil {
				u.err = Busy("too many changes to this %s are waiting", u.target.Type.Name)
			}
			return u.err != nil
		})
		start := time.Now()
		if len(live) > 0 {
			ctx, cancel := context.WithTimeout(context.WithoutCancel(live[0].ctx), writeTimeout)
			if slices.ContainsFunc(live, func(u *update) bool { return concurrency.IsUrgent(u.ctx) }) {
				ctx = concurrency.Urgent(ctx)
			}
			var result Result
			// Caught here, a panic spares the updates that wait behind these.
			err := panics.Catch(ctx, func() (err error) {
				result, err = s.commit(ctx, key, live)
				return err
			})
			cancel()
			for _, u := range live {
				if u.result = result; err != nil {
					u.err = err
				}
			}
		}
		for _, u := range together {
			close(u.done)
		}
		if first.shared {
			yieldToOtherReplicas(start.Sub(first.queued), time.Since(start))
		}
	}
}

// yieldToOtherReplicas now and then leaves a gap after a commit that had to queue.
// A replica that commits back to back is always ahead of one that must first read what
// it wrote, and would starve it. The gap costs little, since the next commit is larger.
func yieldToOtherReplicas(waited, took time.Duration) {
	if waited > took/4 && rand.N(4) == 0 {
		time.Sleep(min(3*took, time.Second))
	}
}
