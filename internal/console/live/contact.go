package live

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/object"
)

const (
	heartbeatInterval = time.Second
	heartbeatTimeout  = 4 * time.Second
	// maxSilence catches a machine that has slept, on which no request has had the time to fail.
	maxSilence = heartbeatInterval + 2*heartbeatTimeout
	// maxLag keeps a watch that is opened again at once from being mentioned.
	maxLag = 2 * time.Second
)

// Staleness says that what the console has may be out of date.
type Staleness struct {
	// Since is when it was last known to be current. It is zero if it never was.
	Since time.Time
	Cause error
}

// contact is what the latest requests to the API server came to.
type contact struct {
	mu sync.Mutex
	// lastHeard has no monotonic reading, since that clock stands still while the machine sleeps.
	lastHeard time.Time
	// silence is why the latest heartbeat failed.
	silence error
	// failures has the readers whose latest attempt failed, by what they read.
	failures map[string]error
}

// Stale returns nil while the snapshot can be taken as current.
func (t *Tenant) Stale() *Staleness {
	if stale := t.contact.stale(); stale != nil {
		return stale
	}
	view := t.view.Load()
	if view == nil || !view.State().Synced() {
		return nil
	}
	if view.Lag() > maxLag || view.Ready() != nil {
		return &Staleness{time.Now().Add(-view.Lag()), errors.New("the watch on the API server was interrupted, and the directory is being read again")}
	}
	return nil
}

func (c *contact) stale() *Staleness {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.silence != nil:
		return &Staleness{c.lastHeard, c.silence}
	case !c.lastHeard.IsZero() && time.Since(c.lastHeard) > maxSilence:
		return &Staleness{c.lastHeard, errors.New("the API server has not been heard from")}
	default:
		return nil
	}
}

// ReadFailure says why something beside the view, such as the history, could not be read last time, or is nil.
// It is apart from Stale, since no such record may keep anyone from taking access away.
func (t *Tenant) ReadFailure() error {
	c := &t.contact
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.failures) == 0 {
		return nil
	}
	return c.failures[slices.Min(slices.Collect(maps.Keys(c.failures)))]
}

// note records how the latest attempt to read something went.
func (c *contact) note(what string, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.failures == nil {
		c.failures = make(map[string]error)
	}
	delete(c.failures, what)
	if err != nil {
		c.failures[what] = fmt.Errorf("reading %s: %w", what, err)
	}
}

// keepContact asks the API server a cheap question over and over. A watch alone takes many seconds to notice a connection that has gone silent.
func (t *Tenant) keepContact(ctx context.Context) {
	api := t.API.ScopedTo(t.Namespace)
	for {
		attempt, cancel := context.WithTimeout(ctx, heartbeatTimeout)
		_, err := api.Revision(attempt, object.Tenant)
		cancel()
		t.contact.heard(err)
		if !concurrency.Sleep(ctx, heartbeatInterval) {
			return
		}
	}
}

func (c *contact) heard(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err == nil || isWithheld(err) {
		c.lastHeard, c.silence = time.Now().Round(0), nil
	} else {
		c.silence = err
	}
}
