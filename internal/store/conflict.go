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

// untilNoConflict makes an attempt on the view's copy of an object, and after each conflict another on a live read.
func (s *Store) untilNoConflict(ctx context.Context, key object.Key, attempt func(*reading) error) error {
	r := &reading{view: s.view, key: key}
	for n := range conflictRetry.Attempts(ctx) {
		r.tenant = s.view.Tenant(key.Namespace)
		r.live = false
		if n > 1 {
			if err := r.confirm(ctx); err != nil && !errors.Is(err, errStale) {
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
	// readBarrier holds once the view shows what the live reads have shown.
	readBarrier []func(*directory.State) bool
}

// confirm makes sure that the object has been read live. It returns errStale if that changed it.
func (r *reading) confirm(ctx context.Context) error {
	if r.live {
		return nil
	}
	tenant, shown, err := r.view.Refresh(ctx, r.tenant, r.key)
	if err != nil {
		return APIError(err)
	}
	stale := tenant != r.tenant
	r.tenant = tenant
	r.live = true
	r.readBarrier = append(r.readBarrier, shown)
	if stale {
		return errStale
	}
	return nil
}

// addReadBarrier keeps the replica's later reads from showing less than this reading has.
func (r *reading) addReadBarrier(ctx context.Context) {
	r.view.AddReadBarrier(ctx, r.key.Namespace, all(r.readBarrier))
}
