package controllers

import (
	"context"
	"math/rand/v2"
	"time"

	"golang.org/x/sync/errgroup"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/grant"
)

// bindingTimeout bounds one write, and the time in which one reconcile begins writes.
const bindingTimeout = 10 * time.Second

// firstRevocationTimeout is for a ScimRoleBinding whose revocations have not failed yet. It
// is short, so that if many revocations hang, the tenant's other ones wait only briefly.
const firstRevocationTimeout = 2 * time.Second

// withFirstTimeout limits each write to firstRevocationTimeout.
func withFirstTimeout(send func(context.Context, grant.Write) error) func(context.Context, grant.Write) error {
	return func(ctx context.Context, w grant.Write) error {
		ctx, cancel := context.WithTimeout(ctx, firstRevocationTimeout)
		defer cancel()
		return send(ctx, w)
	}
}

// outcome is what became of a list of writes.
type outcome struct {
	failed, unsent int
	// err is the error of the first write in the list that failed. Going by the list, and
	// not by the order of sending, keeps the status message the same between attempts.
	err error
}

// sendAll makes writes, several at once, until stop returns true or the time is up.
// One that fails holds up no other.
func sendAll(ctx context.Context, writes []grant.Write, send func(context.Context, grant.Write) error, maxConcurrent int, stop func() bool) outcome {
	var sending errgroup.Group
	sending.SetLimit(maxConcurrent)
	result := outcome{unsent: len(writes)}
	errs := make([]error, len(writes))
	began := time.Now()
	// The order is random. In a fixed order, the same hanging writes could use up the time of every attempt.
	for _, i := range rand.Perm(len(writes)) {
		outOfTime := ctx.Err() != nil || time.Since(began) >= bindingTimeout
		if outOfTime || stop() {
			break
		}
		result.unsent--
		sending.Go(func() error {
			ctx, cancel := context.WithTimeout(ctx, bindingTimeout)
			defer cancel()
			errs[i] = panics.Catch(ctx, func() error { return ignoreStaleWrite(writes[i], send(ctx, writes[i])) })
			return nil
		})
	}
	_ = sending.Wait() // errs has them all
	for _, err := range errs {
		if err == nil {
			continue
		}
		if result.failed == 0 {
			result.err = err
		}
		result.failed++
	}
	return result
}

// ignoreStaleWrite drops the error of a write to a binding that has changed since it was
// read. The watch will deliver that change, and queue the ScimRoleBinding again.
func ignoreStaleWrite(w grant.Write, err error) error {
	if w.Before != nil {
		return ignoreStale(err)
	}
	if apierrors.IsAlreadyExists(err) {
		return nil
	}
	return err
}
