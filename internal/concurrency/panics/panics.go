// Package panics keeps a panic from reaching further than the work that caused it.
//
// Go ends the process when any goroutine panics. So every goroutine that works
// for a request runs that work through Catch, and the request alone fails.
//
// It imports no other package of kubescim.
package panics

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"sigs.k8s.io/controller-runtime/pkg/log"
)

// ErrPanicked is the error of work that panicked. It leaves out the panic's
// value, which may be a user's data and is for the log alone.
var ErrPanicked = errors.New("kubescim has a bug that stopped this request; the operator's log has the cause")

// Catch runs work. If that panics, Catch logs the stack and returns ErrPanicked.
func Catch(ctx context.Context, work func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			log.FromContext(ctx).Error(fmt.Errorf("%v", value), "Recovered from a panic", "stack", string(debug.Stack()))
			err = ErrPanicked
		}
	}()
	return work()
}

// Guard returns work wrapped in Catch, for an errgroup to run.
func Guard(ctx context.Context, work func() error) func() error {
	return func() error { return Catch(ctx, work) }
}
