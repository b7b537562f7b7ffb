package concurrency

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
)

// BatchQueue hands the items of each key to a function, one batch at a time. What
// arrives while a batch runs makes up the next, so an idle queue adds no delay.
type BatchQueue[K comparable, T any] struct {
	run     func(K, []T)
	fail    func(T, error)
	mu      sync.Mutex
	pending map[K][]T // has a key while its worker runs
}

// NewBatchQueue returns a queue that calls run, never twice at once for one key.
//
// If run panics, fail is called for every item of that batch, and the queue goes
// on. Some of those items may have had their answer, so fail must not block.
func NewBatchQueue[K comparable, T any](run func(K, []T), fail func(T, error)) *BatchQueue[K, T] {
	return &BatchQueue[K, T]{run: run, fail: fail, pending: make(map[K][]T)}
}

// Add queues an item and returns at once.
func (q *BatchQueue[K, T]) Add(key K, item T) {
	q.mu.Lock()
	defer q.mu.Unlock()
	items, running := q.pending[key]
	q.pending[key] = append(items, item)
	if !running {
		go q.work(key)
	}
}

func (q *BatchQueue[K, T]) work(key K) {
	for items := q.take(key); len(items) > 0; items = q.take(key) {
		err := panics.Catch(context.Background(), func() error {
			q.run(key, slices.Clone(items)) // run may edit its slice
			return nil
		})
		if err != nil {
			for _, item := range items {
				q.fail(item, err)
			}
		}
	}
}

func (q *BatchQueue[K, T]) take(key K) []T {
	q.mu.Lock()
	defer q.mu.Unlock()
	items := q.pending[key]
	if len(items) == 0 {
		delete(q.pending, key)
	} else {
		q.pending[key] = nil
	}
	return items
}

// BatchReader shares one read among its callers. Unlike singleflight, it never gives
// a caller the result of a read that began before the call.
type BatchReader[K comparable, V any] struct {
	queue *BatchQueue[K, chan outcome[V]]
}

type outcome[V any] struct {
	value V
	err   error
}

// NewBatchReader returns a BatchReader whose every read has a timeout.
func NewBatchReader[K comparable, V any](timeout time.Duration, read func(context.Context, K) (V, error)) *BatchReader[K, V] {
	run := func(key K, callers []chan outcome[V]) {
		ctx, cancel := context.WithTimeout(context.Background(), timeout)
		defer cancel()
		value, err := read(ctx, key)
		for _, caller := range callers {
			caller <- outcome[V]{value, err}
		}
	}
	// Only read can panic, and no caller has had an answer by then.
	fail := func(caller chan outcome[V], err error) { caller <- outcome[V]{err: err} }
	return &BatchReader[K, V]{NewBatchQueue(run, fail)}
}

// Read returns a value that callers share, and must not change.
func (r *BatchReader[K, V]) Read(ctx context.Context, key K) (value V, err error) {
	answer := make(chan outcome[V], 1)
	r.queue.Add(key, answer)
	select {
	case o := <-answer:
		return o.value, o.err
	case <-ctx.Done():
		return value, ctx.Err()
	}
}
