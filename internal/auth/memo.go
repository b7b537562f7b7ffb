package auth

import (
	"context"
	"sync"
	"time"

	"k8s.io/utils/lru"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
)

const (
	// cacheTTL is how long a back end's answer is cached, and so how long a revocation there
	// takes to have effect.
	cacheTTL    = 5 * time.Second
	callTimeout = 5 * time.Second
	maxEntries  = 4096
)

// memo shares one call to a back end among all who ask, and remembers the outcome.
type memo[K comparable, V any] struct {
	// lifetime is how long a success is cached. A failure is cached for cacheTTL.
	lifetime time.Duration

	mu      sync.Mutex
	entries *lru.Cache
}

// outcome is one call to the back end, in progress or finished.
type outcome[V any] struct {
	// previous is the last value that was loaded before this call, if any.
	previous V
	done     chan struct{}

	// These are set when done is closed.
	value   V
	err     error
	expires time.Time
}

func newMemo[K comparable, V any](lifetime time.Duration) *memo[K, V] {
	return &memo[K, V]{lifetime: lifetime, entries: lru.New(maxEntries)}
}

// get returns a fresh value. With an error it returns the last value that was loaded, if any.
func (m *memo[K, V]) get(ctx context.Context, key K, load func(context.Context) (V, error)) (V, error) {
	o := m.lookUpOrStart(ctx, key, load)
	if !o.finished() {
		select {
		case <-o.done:
		case <-ctx.Done():
			return o.previous, ctx.Err()
		}
	}
	return o.value, o.err
}

// lookUpOrStart returns the call for a key that is in progress or still cached, or else starts one.
func (m *memo[K, V]) lookUpOrStart(ctx context.Context, key K, load func(context.Context) (V, error)) *outcome[V] {
	m.mu.Lock()
	defer m.mu.Unlock()
	var previous V
	if entry, ok := m.entries.Get(key); ok {
		last := entry.(*outcome[V])
		if !last.finished() || time.Now().Before(last.expires) {
			return last
		}
		previous = last.value
	}
	o := &outcome[V]{previous: previous, done: make(chan struct{})}
	m.entries.Add(key, o)
	go func() {
		defer close(o.done)
		// Other callers share this call, so cancelling the first caller's context must not end it.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), callTimeout)
		defer cancel()
		o.err = panics.Catch(ctx, func() (err error) {
			o.value, err = load(ctx)
			return err
		})
		o.expires = time.Now().Add(m.lifetime)
		if o.err != nil {
			o.value = previous
			o.expires = time.Now().Add(cacheTTL)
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
