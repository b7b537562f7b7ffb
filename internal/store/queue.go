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
	"github.com/kubescim/kubescim/internal/scim"
)

// update is one request to change a stored resource.
type update struct {
	ctx    context.Context
	target Target
	change change
	// document is the body of a replace, by which its weight is judged.
	document jsonvalue.Value
	// patch is set for a PATCH.
	patch scim.Patch
	// said is what the request says about access, for the guard and the history.
	said scim.Statement
	// operation and members are for the audit log and the history.
	operation string
	members   memberChange
	leftAlone LeftAlone
	// detail says why the store has made a write that the client did not ask for.
	detail string
	// mayShareCommit allows the change to be written together with others. Only changes
	// to members may, because the webhook checks the commit and not the states on the way to it.
	mayShareCommit bool
	queued         time.Time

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

// update queues a change behind the others for its resource, and waits for its outcome.
func (s *Store) update(u *update) (Result, error) {
	leave, err := s.enterIfHeavy(u.ctx, u.target, u.document)
	if err != nil {
		return Result{}, err
	}
	defer leave()
	ctx, cancel := context.WithTimeout(u.ctx, queueTimeout)
	defer cancel()
	u.ctx = ctx
	u.done = make(chan struct{})
	u.queued = time.Now()
	s.updates.Add(u.target.key(), u)
	// The wait goes on past the timeout, since only the queue's worker knows whether the write has begun.
	<-u.done
	if isNotFound(u.err) {
		s.recordMissedUpdate(ctx, u)
	}
	return u.result, u.err
}

// runUpdates commits one resource's updates in order of arrival.
func (s *Store) runUpdates(key object.Key, updates []*update) {
	for len(updates) > 0 {
		batch := nextBatch(updates)
		updates = updates[len(batch):]
		start := time.Now()
		s.runBatch(key, batch)
		if first := batch[0]; first.mayShareCommit {
			yieldToOtherReplicas(start.Sub(first.queued), time.Since(start))
		}
	}
}

// nextBatch returns the first update, with those after it that can share its commit.
func nextBatch(updates []*update) []*update {
	first := updates[0]
	for n := 1; n < len(updates); n++ {
		// The types differ if the schemas changed between the two requests.
		joins := first.mayShareCommit && updates[n].mayShareCommit && updates[n].target.Type == first.target.Type
		// Only the first one's scope decides whether the resource exists.
		sameScope := updates[n].target.Client == first.target.Client || updates[n].target.Viewer == nil && first.target.Viewer == nil
		if !joins || !sameScope {
			return updates[:n]
		}
	}
	return updates
}

// runBatch commits some updates in one write, and gives each its outcome.
func (s *Store) runBatch(key object.Key, batch []*update) {
	var waiting []*update
	for _, u := range batch {
		if u.ctx.Err() != nil {
			u.err = Busy("too many changes to this %s are waiting", u.target.Type.Name)
		} else {
			waiting = append(waiting, u)
		}
	}
	if len(waiting) > 0 {
		result, err := s.commitDetached(key, waiting)
		for _, u := range waiting {
			u.result = result
			u.result.LeftAlone = u.leftAlone
			if err != nil {
				u.err = err
			}
		}
	}
	for _, u := range batch {
		close(u.done)
	}
}

// commitDetached runs a commit under a deadline of its own, so that no single client's leaving ends it.
func (s *Store) commitDetached(key object.Key, updates []*update) (result Result, err error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(updates[0].ctx), writeTimeout)
	defer cancel()
	if slices.ContainsFunc(updates, func(u *update) bool { return concurrency.IsUrgent(u.ctx) }) {
		ctx = concurrency.Urgent(ctx)
	}
	// A panic is caught here so that it spares the updates that wait behind these.
	err = panics.Catch(ctx, func() (err error) {
		result, err = s.commit(ctx, key, updates)
		return err
	})
	return result, err
}

// yieldToOtherReplicas now and then leaves a gap after a commit that had to queue.
// A replica that commits back to back is always ahead of one that must first read what
// it wrote, and would starve it. The gap costs little, since the next commit is larger.
func yieldToOtherReplicas(waited, took time.Duration) {
	if waited > took/4 && rand.N(4) == 0 {
		time.Sleep(min(3*took, time.Second))
	}
}
