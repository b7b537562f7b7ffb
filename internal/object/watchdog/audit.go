package watchdog

import (
	"context"
	"errors"
	"fmt"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/controller-runtime/pkg/log"
)

const (
	auditInterval = 5 * time.Second
	// quietAfter is how long a watch may make no progress before the audit looks for missed
	// changes. It spans two watch requests, each of which should have brought a bookmark.
	quietAfter = 2 * requestDuration
	// deliveryTime is how long a healthy watch is given to deliver a change.
	deliveryTime = 2 * time.Second
	// maxTimerDelay is how long a one-second sleep may take before the process counts as
	// suspended. It is less than a restore of etcd takes, and more than a busy machine
	// delays a timer.
	maxTimerDelay = 3 * time.Second
)

// audit checks the watch against live reads. It returns the first Trouble, or
// the context's error.
func (w *Watchdog) audit(ctx context.Context) error {
	previous, lastMoved := w.currentProgress(), time.Now()
	for sleep(ctx, auditInterval) {
		current := w.currentProgress()
		if current != previous {
			previous = current
			lastMoved = time.Now()
		}
		revision, err := w.revision(ctx)
		if trouble := detectRestore(revision, current.version); trouble != nil {
			return trouble
		}
		// While etcd moves on, even a kind that nobody writes should get bookmarks.
		suspiciouslyQuiet := isBefore(current.version, revision) && time.Since(lastMoved) > quietAfter
		if suspiciouslyQuiet {
			err = w.lookForMissedChanges(ctx, current)
			lastMoved = time.Now()
		}
		if trouble, found := errors.AsType[*Trouble](err); found {
			return trouble
		}
		if err != nil {
			// The watch has checks of its own, so this alone is no reason to stop serving.
			log.FromContext(ctx).V(1).Info("Cannot audit a watch", "resource", w.source.Resource, "reason", err.Error())
		}
	}
	return ctx.Err()
}

// detectRestore returns a Trouble if etcd's revision is before a version that the watch has
// delivered. The caller must read delivered first, or a new write could pass for a restore.
func detectRestore(revision, delivered string) *Trouble {
	if !isBefore(revision, delivered) {
		return nil
	}
	return newTrouble(Restored, fmt.Errorf("etcd is at revision %s, and the watch had reached %s", revision, delivered))
}

// revision returns the resourceVersion that etcd is at.
func (w *Watchdog) revision(ctx context.Context) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, auditInterval)
	defer cancel()
	list, err := w.source.ListMetadata(ctx, metav1.ListOptions{Limit: 1})
	if err != nil {
		return "", err
	}
	listMeta, err := meta.ListAccessor(list)
	if err != nil {
		return "", err
	}
	return listMeta.GetResourceVersion(), nil
}

// lookForMissedChanges returns a Trouble if a live list has a change that the
// watch does not deliver. Silence alone proves nothing, because an API server
// need not send bookmarks.
func (w *Watchdog) lookForMissedChanges(ctx context.Context, delivered progress) error {
	ctx, cancel := context.WithTimeout(ctx, listTimeout)
	defer cancel()
	list, err := w.source.ListMetadata(ctx, metav1.ListOptions{})
	if err != nil {
		return err
	}
	changed := meta.LenList(list) != delivered.objects
	err = meta.EachListItem(list, func(item runtime.Object) error {
		object, err := meta.Accessor(item)
		if err == nil && isBefore(delivered.version, object.GetResourceVersion()) {
			changed = true
		}
		return err
	})
	if err != nil || !changed {
		return err
	}
	if sleep(ctx, deliveryTime) && w.currentProgress() == delivered {
		return newTrouble(Silent, fmt.Errorf("a live list has changes after version %s that the watch has not delivered", delivered.version))
	}
	return nil
}

// awaitSuspension returns a Trouble once the process has been suspended, as it is when its
// virtual machine migrates. That needs its own check, because a watch that broke early
// during the suspension would seem to have ended on time.
func awaitSuspension(ctx context.Context) error {
	for {
		// Round(0) strips the monotonic clock, which stops while a machine is suspended.
		began := time.Now().Round(0)
		if !sleep(ctx, time.Second) {
			return ctx.Err()
		}
		if pause := time.Since(began); pause > maxTimerDelay {
			return &Trouble{Interrupted, began, fmt.Errorf("the process was suspended for %s", pause.Round(time.Second))}
		}
	}
}

// sleep reports whether the time passed before the context ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
