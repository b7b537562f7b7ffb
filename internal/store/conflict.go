package store

import (
	"context"
	"errors"
	"time"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// An attempt at a write returns one of these errors to ask for another attempt.
var (
	errConflict = errors.New("another writer has changed the object")
	errStale    = errors.New("a live read has shown that the view was behind")
)

// conflictRetry has random pauses, which keep one replica from always losing.
var conflictRetry = concurrency.Retry{FirstAtOnce: true, Pause: 2 * time.Millisecond, MaxPause: 8 * time.Millisecond, Jitter: 5}

// untilNoConflict repeats an attempt at a write until it has an outcome.
//
//   - The first attempt works on the view's copy of the object, which saves a read.
//   - After errConflict, there is a pause, and the next attempt works on a live read.
//   - After errStale, the attempt has just made a live read itself, and is repeated on it at once.
func (s *Store) untilNoConflict(ctx context.Context, key object.Key, attempt func(*reading) error) error {
	r := &reading{view: s.view, key: key}
	for n := range conflictRetry.Attempts(ctx) {
		r.tenant = s.view.Tenant(key.Namespace)
		r.live = false
		if n > 1 {
			if _, err := r.readLive(ctx); err != nil {
				return err
			}
		}
		err := attempt(r)
		if errors.Is(err, errStale) {
			err = attempt(r) // The reading is live now, so it cannot be stale again.
		}
		if !errors.Is(err, errConflict) {
			return err
		}
	}
	return Busy("other writers keep changing the %s %s", key.Kind, scim.Quote(key.Name))
}

// reading is the snapshot that a write works on.
type reading struct {
	view   *directory.View
	key    object.Key
	tenant *snapshot.Tenant
	// live says that the object with the key has been read from the API server.
	live bool
	// readBarrier has the conditions that are true once the view shows what the live reads have shown.
	readBarrier []func(*directory.State) bool
}

// readLive replaces the object in the reading by what the API server has, and reports whether that differs.
func (r *reading) readLive(ctx context.Context) (changed bool, err error) {
	tenant, shown, err := r.view.Refresh(ctx, r.tenant, r.key)
	if err != nil {
		return false, APIError(err)
	}
	changed = tenant != r.tenant
	r.tenant = tenant
	r.live = true
	r.readBarrier = append(r.readBarrier, shown)
	return changed, nil
}

// confirm is for an attempt that writes nothing, and so has no precondition to show that
// its reading was current. It returns errStale if a live read shows that it was not.
func (r *reading) confirm(ctx context.Context) error {
	if r.live {
		return nil
	}
	changed, err := r.readLive(ctx)
	if changed {
		return errStale
	}
	return err
}

// refuse returns a refusal that rests on the reading, once that is confirmed and the replica's later reads show it too.
// Like confirm, it returns errStale instead if the reading was out of date.
func (r *reading) refuse(ctx context.Context, refusal error) error {
	if err := r.confirm(ctx); err != nil {
		return err
	}
	r.view.AwaitOrHoldReads(ctx, r.key.Namespace, all(r.readBarrier))
	return refusal
}
