package live

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
)

const (
	pollInterval = 2 * time.Second
	// pollTimeout is enough for the first read of a full history.
	pollTimeout = time.Minute
)

// reader brings a value up to date, and reports whether it has changed. previous is the zero value at first.
// Pages may be reading previous meanwhile. When nothing has changed, a reader should cost one list of metadata.
type reader[T any] func(ctx context.Context, previous T) (next T, changed bool, err error)

type poller interface{ refresh(context.Context) }

// polled is something that the tenant reads again and again, because it is in no view.
type polled[T any] struct {
	tenant *Tenant
	what   string
	read   reader[T]
	// reading lets one refresh run at a time.
	reading sync.Mutex
	latest  atomic.Pointer[outcome[T]]
}

type outcome[T any] struct {
	value T
	err   error
}

// poll adds a reader to a tenant that is not being followed yet. It first runs once the snapshot is whole.
func poll[T any](t *Tenant, what string, read reader[T]) *polled[T] {
	p := &polled[T]{tenant: t, what: what, read: read}
	p.latest.Store(&outcome[T]{err: errors.New("it has not been read yet")})
	t.polls = append(t.polls, p)
	return p
}

// get returns an error if the value has never been read, or if the person may not read it.
func (p *polled[T]) get() (T, error) {
	latest := p.latest.Load()
	return latest.value, latest.err
}

func (p *polled[T]) refresh(ctx context.Context) {
	p.reading.Lock()
	defer p.reading.Unlock()
	ctx, cancel := context.WithTimeout(ctx, pollTimeout)
	defer cancel()
	before := p.latest.Load()
	next, changed, err := p.read(ctx, before.value)
	switch {
	case err == nil:
		p.latest.Store(&outcome[T]{value: next})
	case isWithheld(err) || before.err != nil:
		p.latest.Store(&outcome[T]{err: err})
	}
	// After any other failure the earlier value stays, and every page says that it is stale.
	if isWithheld(err) {
		err = nil
	}
	p.tenant.contact.note(p.what, err)
	if changed || (before.err == nil) != (p.latest.Load().err == nil) {
		p.tenant.changed()
	}
}

// isWithheld recognises an answer that no further attempt would change: a missing right, or a kind that is not installed.
func isWithheld(err error) bool { return apierrors.IsForbidden(err) || apierrors.IsNotFound(err) }

// Refresh reads the operator's records now, for a page that has just had them changed.
func (t *Tenant) Refresh() {
	var reads sync.WaitGroup
	for _, p := range t.polls {
		reads.Go(func() { p.refresh(t.lifetime) })
	}
	reads.Wait()
}
