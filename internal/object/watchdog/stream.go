package watchdog

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/resourceversion"
	"k8s.io/apimachinery/pkg/watch"
)

const (
	// requestDuration is how long the API server is asked to keep one watch open.
	// A request that ends on time, and the bookmark just before its end, serve as a heartbeat.
	requestDuration = 6 * time.Second
	// clockSlack allows for the API server's clock running a little faster than ours.
	clockSlack = 50 * time.Millisecond
)

func watchOptions(version string) metav1.ListOptions {
	return metav1.ListOptions{
		Watch: true, ResourceVersion: version, AllowWatchBookmarks: true,
		TimeoutSeconds: new(int64(requestDuration / time.Second)),
	}
}

// stream is the watch that the Reflector sees: a chain of short requests, each
// of which begins where the one before ended.
type stream struct {
	watchdog *Watchdog
	events   chan watch.Event
	abort    context.CancelCauseFunc
	stopped  chan struct{}
	stopOnce sync.Once
}

// ResultChan implements watch.Interface.
func (s *stream) ResultChan() <-chan watch.Event { return s.events }

// Stop implements watch.Interface.
func (s *stream) Stop() {
	s.stopOnce.Do(func() {
		s.abort(nil)
		close(s.stopped)
	})
}

// run forwards events until the first trouble, and then has the Reflector list again.
func (s *stream) run(ctx context.Context) {
	w := s.watchdog
	defer close(s.events)
	go func() { s.abort(w.audit(ctx)) }()
	go func() { s.abort(awaitSuspension(ctx)) }()
	for ctx.Err() == nil {
		if trouble := s.request(ctx); trouble != nil {
			s.abort(trouble)
		}
	}
	trouble, troubled := errors.AsType[*Trouble](context.Cause(ctx))
	if !troubled {
		return
	}
	w.report(ctx, trouble)
	w.source.Invalidate()
	select {
	case s.events <- watch.Event{Type: watch.Error, Object: &errMustList.ErrStatus}:
	case <-s.stopped:
	}
}

// request forwards the events of one watch request, and returns nil if it ended on time.
func (s *stream) request(ctx context.Context) *Trouble {
	w := s.watchdog
	began := time.Now()
	ctx, cancel := context.WithTimeout(ctx, requestDuration+failureGrace)
	defer cancel()
	source, err := w.source.Watch(ctx, watchOptions(w.currentProgress().version))
	if err == nil {
		defer source.Stop()
		w.resolve(ctx, false)
		err = s.forward(ctx, source)
	}
	switch lasted := time.Since(began); {
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return newTrouble(Silent, fmt.Errorf("a watch of %s has not ended after %s", requestDuration, lasted.Round(time.Second)))
	case ctx.Err() != nil:
		return nil // Whoever aborted the stream has given the cause.
	case isExpired(err):
		return newTrouble(Interrupted, err)
	case err != nil:
		return newTrouble(Failing, err)
	case lasted < requestDuration-clockSlack:
		return newTrouble(Interrupted, errors.New("the connection ended early"))
	default:
		w.resolve(ctx, true)
		return nil
	}
}

func (s *stream) forward(ctx context.Context, source watch.Interface) error {
	for {
		var event watch.Event
		select {
		case <-ctx.Done():
			return ctx.Err()
		case event = <-source.ResultChan():
		}
		switch event.Type {
		case "": // The channel is closed.
			return nil
		case watch.Error:
			return apierrors.FromObject(event.Object)
		}
		object, err := meta.Accessor(event.Object)
		if err != nil {
			return err
		}
		// If the API server's cache is behind the list, so are its bookmarks. Forwarding one
		// would move the Reflector's resourceVersion backwards.
		if event.Type == watch.Bookmark && isBefore(object.GetResourceVersion(), s.watchdog.currentProgress().version) {
			continue
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case s.events <- event:
		}
		s.watchdog.advance(event.Type, object.GetResourceVersion())
		s.watchdog.resolve(ctx, true)
	}
}

func (w *Watchdog) advance(event watch.EventType, version string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.progress.version = version
	switch event {
	case watch.Added:
		w.progress.objects++
	case watch.Deleted:
		w.progress.objects--
	}
}

// isBefore reports whether resourceVersion a is before b. It is false if either is malformed.
func isBefore(a, b string) bool {
	order, err := resourceversion.CompareResourceVersion(a, b)
	return err == nil && order < 0
}
