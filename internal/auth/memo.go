package auth

import (
	"context"
	"sync"
	"time"

	"k8s.io/utils/lru"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
)

const (
	// freshFor is how long a back end's answer stands, and so how long a revocation there takes.
	freshFor    = 5 * time.Second
	callTimeout = 5 * time.Second
	maxEntries  = 4096
)

// memo shares one call to a back end among all who ask, and remembers the outcome.
type memo[K comparable, V any] struct {
	// lifetime is that of a success. A failure stands for freshFor.
	lifetime time.Duration

	mu      sync.Mutex
	entries *lru.Cache
}

type outcome[V any] struct {
	previous V
	done     chan struct{}

	// These are set when done is closed.
	value V
	err   error
	until time.Time
}

func newMemo[K comparable, V any](lifetime time.Duration) *memo[K, V] {
	return &memo[K, V]{lifetime: lifetime, entries: lru.New(maxEntries)}
}

// get returns a fresh value. With an error it returns the last value that was loaded, if any.
func (m *memo[K, V]) get(ctx context.Context, key K, load func(context.Context) (V, error)) (V, error) {
	o := m.outcome(ctx, key, load)
	if !o.finished() {
		select {
		case <-o.done:
		case <-ctx.Done():
			return o.previous, ctx.Err()
		}
	}
	return o.value, o.err
}

func (m *memo[K, V]) outcome(ctx context.Context, key K, load func(context.Context) (V, error)) *outcome[V] {
	m.mu.Lock()
	defer m.mu.Unlock()
	var previous V
	if entry, ok := m.entries.Get(key); ok {
		last := entry.(*outcome[V])
		if !last.finished() || time.Now().Before(last.until) {
			return last
		}
		previous = last.value
	}
	o := &outcome[V]{previous: previous, done: make(chan struct{})}
	m.entries.Add(key, o)
	go func() {
		defer close(o.done)
		// Others wait for this call, so the first caller's leaving must not end it.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), callTimeout)
		defer cancel()
		o.err = panics.Catch(ctx, func() (err error) {
			o.value, err = load(ctx)
			return err
		})
		o.until = time.Now().Add(m.lifetime)
		if o.err != nil {
			o.value, o.until = previous, time.Now().Add(freshFor)
		}
	}()
	return o
}

func (o *outcome[V]) finished() bool {
	select {
	case <-o.done:
		return true
	default:
		return false
	}
}
