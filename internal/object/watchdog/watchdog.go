// Package watchdog makes a client-go Reflector or informer notice when its copy
// of the API server's objects may be wrong.
//
// A Reflector trusts its watch. It waits for minutes on a connection that has
// gone silent, and it resumes a broken watch from the last resourceVersion that
// it saw. After a restore of etcd that version belongs to a history which no
// longer exists, and the API server accepts it without complaint. A Watchdog
// stands between the Reflector and the API server, and has it list again in
// each of these cases:
//
//   - The watch broke, or the process was suspended. A restore restarts the API
//     server, and leaves no other trace once etcd's revision has caught up.
//   - The watch is silent. Each request lasts a few seconds, so one that does not
//     end is overdue; and an audit looks for changes that were not delivered.
//   - etcd's revision is behind a version that the watch has delivered.
//
// It imports no other package of kubescim.
package watchdog

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/apimachinery/pkg/watch"
	"k8s.io/client-go/tools/cache"
)

// listTimeout ends a list that hangs. It is far above what a large directory takes.
const listTimeout = 5 * time.Minute

// Backoff returns the pauses for a Reflector between its attempts. client-go's
// own would keep a replica unready for up to a minute after the API server is back.
func Backoff() *wait.Backoff {
	return &wait.Backoff{Duration: 100 * time.Millisecond, Cap: 2 * time.Second, Steps: 10, Factor: 2, Jitter: 1}
}

// Source is one kind of object on the API server.
type Source struct {
	// Resource names the kind in logs and metrics, as in "scimusers".
	Resource string
	// List must return the latest state, and all of it unless it is given a limit.
	List  cache.ListWithContextFunc
	Watch cache.WatchFuncWithContext
	// ListMetadata, if set, is a cheaper List for the audits, which read only metadata.
	ListMetadata cache.ListWithContextFunc
	// Invalidate, if set, is called when the versions seen so far can no longer
	// be trusted, and again just before each list.
	Invalidate func()
}

// Watchdog guards the list and watch of one Reflector.
type Watchdog struct {
	source Source

	// listed is false until the first list has been followed by a watch.
	listed  atomic.Bool
	trouble atomic.Pointer[Trouble]

	mu sync.Mutex
	// resumable is true from a list until the watch that follows it ends.
	resumable bool
	progress  progress
	// abort ends the watch in progress, if there is one.
	abort context.CancelCauseFunc
}

// progress is what the Reflector has been given.
type progress struct {
	version string
	objects int
}

// New returns a Watchdog, which does nothing until a Reflector uses its ListerWatcher.
func New(source Source) *Watchdog {
	if source.ListMetadata == nil {
		source.ListMetadata = source.List
	}
	if source.Invalidate == nil {
		source.Invalidate = func() {}
	}
	startCounters(source.Resource)
	return &Watchdog{source: source}
}

// ListerWatcher returns what to give the Reflector or informer.
func (w *Watchdog) ListerWatcher() cache.ListerWatcher {
	return plainLists{&cache.ListWatch{ListWithContextFunc: w.list, WatchFuncWithContext: w.watch}}
}

// plainLists keeps a Reflector from asking for a list at the start of a watch,
// which could not arrive within one of the short requests.
type plainLists struct{ *cache.ListWatch }

func (plainLists) IsWatchListSemanticsUnSupported() bool { return true }

// list ignores the Reflector's options, since the version that it would ask
// for may be from before a restore.
func (w *Watchdog) list(ctx context.Context, _ metav1.ListOptions) (runtime.Object, error) {
	ctx, cancel := context.WithTimeout(ctx, listTimeout)
	defer cancel()
	if err := w.prepareToListAgain(ctx); err != nil {
		return nil, w.fail(ctx, err)
	}
	w.forgiveFailure()
	w.source.Invalidate()
	list, err := w.source.List(ctx, metav1.ListOptions{})
	if err != nil {
		return nil, w.fail(ctx, err)
	}
	listMeta, err := meta.ListAccessor(list)
	if err != nil {
		return nil, w.fail(ctx, err)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.resumable, w.progress = true, progress{listMeta.GetResourceVersion(), meta.LenList(list)}
	return list, nil
}

// prepareToListAgain makes two short requests before a list, which may be long.
// One tells a restore from an interruption, since the old copy must not be served
// after a restore. The other spares the API server a list every few seconds
// while only watches are being refused.
func (w *Watchdog) prepareToListAgain(ctx context.Context) error {
	version := w.currentProgress().version
	if version == "" {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, failureGrace)
	defer cancel()
	revision, err := w.revision(ctx)
	if err != nil {
		return err
	}
	if trouble := wentBack(revision, version); trouble != nil {
		w.report(ctx, trouble)
	}
	trial, err := w.source.Watch(ctx, watchOptions(revision))
	if err == nil {
		trial.Stop()
	}
	return err
}

func isExpired(err error) bool { return apierrors.IsResourceExpired(err) || apierrors.IsGone(err) }

// errMustList is what makes a Reflector list again, with no complaint in the log.
var errMustList = apierrors.NewResourceExpired("the watch cannot be resumed")

func (w *Watchdog) watch(ctx context.Context, _ metav1.ListOptions) (watch.Interface, error) {
	ctx, abort := context.WithCancelCause(ctx)
	w.mu.Lock()
	resumable := w.resumable
	w.resumable, w.abort = false, abort
	w.mu.Unlock()
	if !resumable {
		abort(nil)
		return nil, errMustList
	}
	s := &stream{watchdog: w, events: make(chan watch.Event), abort: abort, stopped: make(chan struct{})}
	go s.run(ctx)
	return s, nil
}

// Suspect reports evidence from elsewhere that the watch has gone silent.
func (w *Watchdog) Suspect(evidence error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.abort != nil {
		w.abort(newTrouble(Silent, evidence))
	}
}

// fail records that a request failed, and returns its error.
func (w *Watchdog) fail(ctx context.Context, err error) error {
	if !errors.Is(ctx.Err(), context.Canceled) {
		w.report(ctx, newTrouble(Failing, err))
	}
	return fmt.Errorf("following %s: %w", w.source.Resource, err)
}

func (w *Watchdog) currentProgress() progress {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.progress
}
