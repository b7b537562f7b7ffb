package store

import (
	"context"
	"errors"
	"net/http"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// cascadesAtOnce is how many other resources one delete changes at a time.
const cascadesAtOnce = 8

var cascadeRetry = concurrency.Retry{Pause: 200 * time.Millisecond, MaxPause: 200 * time.Millisecond}

// errTryAgain asks untilSettled for another attempt.
var errTryAgain = errors.New("the write has to be made again")

// cascade makes the writes that follow from a delete, and returns how many it has not finished.
// It has no deadline as a whole: it stops when one of them has failed.
func cascade[T any](ctx context.Context, deleted Target, others []T, write func(context.Context, T) error) (unfinished int) {
	work, ctx := errgroup.WithContext(ctx)
	work.SetLimit(cascadesAtOnce)
	var finished atomic.Int64
	for _, other := range others {
		work.Go(panics.Guard(ctx, func() error {
			err := write(ctx, other)
			if err == nil {
				finished.Add(1)
			}
			return err
		}))
	}
	if err := work.Wait(); err != nil {
		log.FromContext(ctx).Error(err, "Could not remove a deleted resource from all that name it", "tenant", deleted.Tenant.Namespace, "id", deleted.ID)
	}
	return len(others) - int(finished.Load())
}

// untilSettled repeats a write that takes a deleted resource's id out of another one. It also returns nil
// if that one's schema or its owner forbids the write, since no retry would help. The id then stays.
func (s *Store) untilSettled(ctx context.Context, deleted Target, otherID string, write func(context.Context, *snapshot.Tenant) error) (err error) {
	if err := ctx.Err(); err != nil {
		return err // Another write has failed.
	}
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	for range cascadeRetry.Attempts(ctx) {
		err = write(ctx, s.view.Tenant(deleted.Tenant.Namespace))
		refusal, isRefusal := errors.AsType[*scim.Error](err)
		switch {
		case err == nil || isNotFound(err):
			return nil
		case isRefusal && refusal.Status < http.StatusTooManyRequests:
			log.FromContext(ctx).Info("A resource keeps the id of a deleted one", "tenant", deleted.Tenant.Namespace, "id", deleted.ID, "resource", otherID, "refusal", refusal.Loggable())
			return nil
		case isRefusal || errors.Is(err, ErrSchemaChanged) || errors.Is(err, errTryAgain):
			continue // The cause will pass.
		default:
			return err
		}
	}
	return errors.Join(err, ctx.Err())
}
