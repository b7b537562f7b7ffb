package target

import (
	"context"
	"errors"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/target/preset"
	"github.com/kubescim/kubescim/internal/target/remote"
	"github.com/kubescim/kubescim/internal/target/selection"
	"github.com/kubescim/kubescim/internal/target/state"
)

// Watch calls deliver with the events that a webhook would get of a tenant's resources: the present state, and then each
// change. It differs in sending all of their values that may be sent. It returns when ctx ends, or with deliver's first error.
// The view must have been filled.
func Watch(ctx context.Context, view *directory.View, namespace string, deliver func(remote.Event) error) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	// Removals have slots of their own, so two events can come at once.
	turn := make(chan struct{}, 1)
	events := remote.Events{Tenant: namespace, Deliver: func(_ context.Context, event remote.Event) error {
		turn <- struct{}{}
		defer func() { <-turn }()
		if ctx.Err() != nil {
			return context.Canceled
		}
		if err := deliver(event); err != nil {
			stop(watchError{err})
		}
		return nil
	}}

	settings := preset.Of(v1alpha1.ScimTargetSpec{})
	settings.Concurrency = 1
	e := newEngine(setup{
		view: view, namespace: namespace, settings: settings, compile: selection.Everything,
		receiver: events, pacer: remote.NewPacer(settings), state: state.New(), inOrder: true,
	})
	err := e.run(ctx, make(sweepTurns, 1), nil)
	if failure, ok := errors.AsType[watchError](context.Cause(ctx)); ok {
		return failure.error
	}
	return err
}

type watchError struct{ error }
