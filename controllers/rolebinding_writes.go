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

// firstRevocationTimeout is for a ScimRoleBinding whose revocations have not failed
// yet. It is short, so that many that hang keep their tenant's others waiting only briefly.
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
	// err is that of the first write in the list that failed, which keeps the status steady.
	err error
}

// sendAll makes writes, several at once, until stop returns true or the time is up.
// One that fails holds up no other.
func sendAll(ctx context.Context, writes []grant.Write, send func(context.Context, grant.Write) error, atOnce int, stop func() bool) outcome {
	var sending errgroup.Group
	sending.SetLimit(atOnce)
	result, errs, began := outcome{unsent: len(writes)}, make([]error, len(writes)), time.Now()
	// In a fixed order, writes that hang could use up the time of every attempt.
	for _, i := range rand.Perm(len(writes)) {
		if ctx.Err() != nil || time.Since(began) >= bindingTimeout || stop() {
			break
		}
		result.unsent--
		sending.Go(func() error {
			ctx, cancel := context.WithTimeout(ctx, bindingTimeout)
			defer cancel()
			errs[i] = panics.Catch(ctx, func() error { return unlessOvertaken(writes[i], send(ctx, writes[i])) })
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

// unlessOvertaken drops the error of a write that another came before: the watch
// will deliver that one, and queue the ScimRoleBinding again.
func unlessOvertaken(w grant.Write, err error) error {
	if w.Before != nil {
		return overtaken(err)
	}
	if apierrors.IsAlreadyExists(err) {
		return nil
	}
	return err
}
