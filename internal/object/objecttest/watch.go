package objecttest

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/util/validation/field"
	"k8s.io/apimachinery/pkg/watch"
)

// bookmarkLead is how long before its end a watch gets a bookmark.
const bookmarkLead = 2 * time.Second

// watcher is the body of a watch. It has no goroutine: Read takes events from the table's history.
type watcher struct {
	*call
	table   *table
	selects func(*stored) bool
	woken   chan struct{}
	unread  bytes.Buffer

	// position is the revision up to which the history has been read, and told
	// the latest that the client knows of.
	position, told int64
	// bookmarkAt and endAt are zero if they are not to come.
	bookmarkAt, endAt time.Time
	// expired says that history which the watch has yet to read is gone.
	expired bool
	// err is what Read returns after the unread events.
	err error
}

func (c *call) watch() (*http.Response, error) {
	if c.Query.Has("sendInitialEvents") {
		// A Reflector then lists, as it does with a server that has this feature off.
		return nil, apierrors.NewInvalid(metav1.SchemeGroupVersion.WithKind("ListOptions").GroupKind(), "",
			field.ErrorList{field.Forbidden(field.NewPath("sendInitialEvents"), "objecttest does not stream lists")})
	}
	selects, err := c.selector()
	if err != nil {
		return nil, err
	}
	from, err := c.number("resourceVersion")
	if err != nil {
		return nil, err
	}
	seconds, err := c.number("timeoutSeconds")
	if err != nil {
		return nil, err
	}
	w := &watcher{call: c, selects: selects, woken: make(chan struct{}, 1), position: from, told: from}
	if seconds > 0 {
		w.endAt = time.Now().Add(time.Duration(seconds) * time.Second)
		if c.Query.Get("allowWatchBookmarks") == "true" {
			w.bookmarkAt = w.endAt.Add(-bookmarkLead)
		}
	}
	s := c.server
	s.mu.Lock()
	defer s.mu.Unlock()
	w.table = s.tables[c.resource]
	if from == 0 {
		w.position = s.revision
		for o := range inNamespace(w.table.objects, c.Namespace, "") {
			w.send(event{kind: watch.Added, after: o})
		}
	}
	// A revision in the future is accepted in silence, and the events up to it are never sent.
	w.expired = w.position < s.oldest
	w.table.watchers[w] = true
	return c.stream(http.StatusOK, w), nil
}

func (w *watcher) wake() {
	select {
	case w.woken <- struct{}{}:
	default:
	}
}

func (w *watcher) finish(err error) {
	if w.err == nil {
		w.err = err
	}
	delete(w.table.watchers, w)
	w.wake()
}

// Close implements io.Closer.
func (w *watcher) Close() error {
	w.server.mu.Lock()
	defer w.server.mu.Unlock()
	w.finish(http.ErrBodyReadAfterClose)
	return nil
}

// Read implements io.Reader.
func (w *watcher) Read(p []byte) (int, error) {
	for w.unread.Len() == 0 {
		next, err := w.advance()
		if w.unread.Len() > 0 {
			break
		}
		if err != nil {
			return 0, err
		}
		var due <-chan time.Time
		if !next.IsZero() {
			due = time.After(time.Until(next))
		}
		select {
		case <-w.woken:
		case <-due:
		case <-w.ctx.Done():
			return 0, w.ctx.Err()
		}
	}
	return w.unread.Read(p)
}

// advance sends what is due. It returns when more will be, if that is known, and the watch's end.
func (w *watcher) advance() (next time.Time, err error) {
	w.server.mu.Lock()
	defer w.server.mu.Unlock()
	delivery := w.From.deliveryOf(w.Resource)
	if w.err != nil || delivery.held {
		return next, w.err
	}
	now := time.Now()
	isDue := func(at time.Time) bool {
		if at.IsZero() {
			return false
		}
		arrival := at.Add(delivery.lag)
		if arrival.After(now) && (next.IsZero() || arrival.Before(next)) {
			next = arrival
		}
		return !arrival.After(now)
	}
	switch {
	case delivery.stalled:
	case w.expired:
		gone := apierrors.NewResourceExpired(fmt.Sprintf("too old resource version: %d (%d)", w.position, w.server.oldest))
		w.write(watch.Error, encodeStatus(gone.ErrStatus))
		w.finish(io.EOF)
	default:
		reached := w.server.revision
		for _, e := range w.table.since(w.position) {
			if !isDue(e.at) {
				reached = e.after.revision - 1
				break
			}
			w.position = e.after.revision
			w.send(e)
		}
		if isDue(w.bookmarkAt) {
			w.bookmark(reached)
		}
	}
	if isDue(w.endAt) {
		w.finish(io.EOF)
	}
	return next, w.err
}

// send writes an event as the selector shows it: an object may also enter or leave it.
func (w *watcher) send(e event) {
	was, is := w.selects(e.before), e.kind != watch.Deleted && w.selects(e.after)
	switch {
	case was && is:
		w.write(watch.Modified, w.render(e.after))
	case is:
		w.write(watch.Added, w.render(e.after))
	case was:
		w.write(watch.Deleted, w.render(newStored(e.before.Unstructured, e.after.revision)))
	default:
		return
	}
	w.told = e.after.revision
}

func (w *watcher) bookmark(revision int64) {
	w.bookmarkAt = time.Time{}
	if revision > w.told {
		empty := &unstructured.Unstructured{}
		empty.SetGroupVersionKind(w.resource.groupVersionKind())
		w.write(watch.Bookmark, w.render(newStored(empty, revision)))
	}
}

func (w *watcher) write(kind watch.EventType, object []byte) {
	fmt.Fprintf(&w.unread, "{\"type\":%q,\"object\":%s}\n", kind, object)
}
