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
// "The copy" in this package is the Reflector's store. A Watchdog goes through this cycle:
//
//  1. List the kind, ignoring the resourceVersion that the Reflector asks for (watchdog.go).
//  2. Watch from that list in a chain of short requests (stream.go), while an audit
//     compares the watch with live reads (audit.go).
//  3. At the first sign of trouble, record it (trouble.go) and end the watch with the
//     error that makes the Reflector list again.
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
	// resumable is true from a list until the Reflector starts the watch that follows it.
	// Any further watch is refused, which makes the Reflector list again.
	resumable bool
	progress  progress
	// abort ends the watch in progress, if there is one.
	abort context.CancelCauseFunc
}

// progress is the resourceVersion and the number of objects that the Reflector has been given.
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
	return withoutWatchList{&cache.ListWatch{ListWithContextFunc: w.list, WatchFuncWithContext: w.watch}}
}

// withoutWatchList turns off the Reflector's streaming lists (WatchList). A whole list
// might not arrive within one of the short watch requests.
type withoutWatchList struct{ *cache.ListWatch }

func (withoutWatchList) IsWatchListSemanticsUnSupported() bool { return true }

// list ignores the Reflector's options, since the version that it would ask
// for may be from before a restore.
func (w *Watchdog) list(ctx context.Context, _ metav1.ListOptions) (runtime.Object, error) {
	ctx, cancel := context.WithTimeout(ctx, listTimeout)
	defer cancel()
	if err := w.probeBeforeRelist(ctx); err != nil {
		return nil, w.fail(ctx, err)
	}
	w.downgradeFailure()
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
	w.resumable = true
	w.progress = progress{version: listMeta.GetResourceVersion(), objects: meta.LenList(list)}
	return list, nil
}

// probeBeforeRelist makes two quick requests before a relist, which may take long:
//
//  1. It reads etcd's revision, to tell a restore from an interruption. After a restore
//     the old copy must not be served while the list runs.
//  2. It opens a trial watch. If the API server refuses only watches, failing here spares
//     it a full list every few seconds.
func (w *Watchdog) probeBeforeRelist(ctx context.Context) error {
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
	if trouble := detectRestore(revision, version); trouble != nil {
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
	w.resumable = false
	w.abort = abort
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
