package ledger

import (
	"context"
	"fmt"
	"slices"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// request is one caller's part in a round. One with nothing set only sweeps the ledger.
type request struct {
	ctx    context.Context
	writer Writer
	claims []snapshot.Claim
	dryRun bool
	// withdraw lists reservations that this caller made and no longer needs.
	withdraw []v1alpha1.Reservation
	// abandon names a create that will never be stored, whose reservations all go.
	abandon *object.Key
	answer  chan verdict
}

// fail answers the request with an error, unless it has an answer already.
func (r *request) fail(err error) {
	select {
	case r.answer <- verdict{err: err}:
	default:
	}
}

// verdict is the answer to a request.
type verdict struct {
	duplicates []validation.Duplicate
	reserved   []v1alpha1.Reservation
	// pending is how many reservations the ledger is left with.
	pending int
	err     error
}

func (v verdict) refuses() bool { return v.err != nil || len(v.duplicates) > 0 }

func (r *request) reserves() bool { return len(r.claims) > 0 && !r.dryRun }

// submit adds a request to the ledger's next round, and waits for its verdict.
func (l *Ledger) submit(name types.NamespacedName, r request) verdict {
	r.answer = make(chan verdict, 1)
	l.queue.Add(name, &r)
	select {
	case v := <-r.answer:
		return v
	case <-r.ctx.Done():
		return verdict{err: fmt.Errorf("waiting for the ScimLedger: %w", r.ctx.Err())}
	}
}

// roundTimeout ends the work on a batch well before the API server gives up on the webhook.
const roundTimeout = 8 * time.Second

// serve answers the requests that arrived together. It runs rounds until one has no conflict.
func (l *Ledger) serve(name types.NamespacedName, requests []*request) {
	ctx, cancel := context.WithTimeout(context.Background(), roundTimeout)
	defer cancel()
	defer pauseAfterCrowd(len(requests), time.Now())
	for {
		requests = slices.DeleteFunc(requests, func(r *request) bool { return r.ctx.Err() != nil })
		if len(requests) == 0 {
			return
		}
		verdicts, err := l.runRound(ctx, name, requests)
		deletedMeanwhile := apierrors.IsNotFound(err) && verdicts != nil
		if apierrors.IsConflict(err) || apierrors.IsAlreadyExists(err) || deletedMeanwhile {
			continue
		}
		for i, r := range requests {
			if err != nil {
				r.answer <- verdict{err: fmt.Errorf("updating the ScimLedger %s: %w", name, err)}
			} else {
				r.answer <- verdicts[i]
			}
		}
		return
	}
}

// pauseAfterCrowd lets more requests gather for the next round when this one had many.
// An update of the ledger costs the API server as much as two of the writes that wait for it.
func pauseAfterCrowd(served int, began time.Time) {
	const crowd, maxPause = 4, 30 * time.Millisecond
	if served >= crowd {
		time.Sleep(min(time.Since(began), maxPause))
	}
}
