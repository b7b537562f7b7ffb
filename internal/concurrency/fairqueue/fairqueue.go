// Package fairqueue is a controller's work queue in which no tenant can keep
// another waiting.
//
// It is client-go's work queue with another order. Tenants take turns, and each
// may occupy only its share of the workers, so one whose work is endless or
// hangs leaves the other workers free. Priorities order a tenant's own work.
//
// It imports no other package of kubescim.
package fairqueue

import (
	"time"

	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
)

// Priority orders the work of one tenant. It gives no advantage over other tenants.
type Priority int

const (
	// Background is for sweeps, and is the priority of every delayed or retried request.
	Background Priority = iota
	// Prompt is for work that someone may be waiting for.
	Prompt
	// Urgent is for work that takes access away.
	Urgent
)

// The back-off of a request that keeps failing, as in controller-runtime.
const (
	baseRetryDelay = 5 * time.Millisecond
	maxRetryDelay  = 1000 * time.Second
)

// Queue holds requests, whose namespace is their tenant. A worker must call Get again
// after Done, as a controller's workers do. Done may bring a tenant back under its share,
// but it wakes no sleeping worker to take that tenant's next request.
type Queue struct {
	workqueue.TypedRateLimitingInterface[reconcile.Request]
	order *roundRobin
}

// New returns a queue that hands out at most share of one tenant's requests at a
// time. Its name labels the workqueue metrics. It runs until ShutDown.
func New(name string, share int) *Queue {
	order := newRoundRobin(share)
	base := workqueue.NewTypedWithConfig(workqueue.TypedQueueConfig[reconcile.Request]{Name: name, Queue: order})
	delaying := workqueue.NewTypedDelayingQueueWithConfig(workqueue.TypedDelayingQueueConfig[reconcile.Request]{Name: name, Queue: base})
	// Each request backs off alone. There is no overall rate limit, which one tenant could use up.
	backoff := workqueue.NewTypedItemExponentialFailureRateLimiter[reconcile.Request](baseRetryDelay, maxRetryDelay)
	config := workqueue.TypedRateLimitingQueueConfig[reconcile.Request]{DelayingQueue: delaying}
	return &Queue{workqueue.NewTypedRateLimitingQueueWithConfig(backoff, config), order}
}

// Enqueue adds objects of one tenant. One that is waiting already keeps the higher of its priorities.
func (q *Queue) Enqueue(priority Priority, namespace string, names ...string) {
	for _, name := range names {
		request := requestFor(namespace, name)
		q.order.raise(request, priority)
		q.Add(request)
	}
}

// EnqueueAfter adds objects of one tenant after a delay. Of several delays, the one that ends first counts.
func (q *Queue) EnqueueAfter(delay time.Duration, namespace string, names ...string) {
	for _, name := range names {
		q.AddAfter(requestFor(namespace, name), delay)
	}
}

// Get waits for the next request. Unlike client-go's, it does not drain the queue after ShutDown.
func (q *Queue) Get() (request reconcile.Request, shutdown bool) {
	if q.ShuttingDown() {
		return request, true
	}
	return q.TypedRateLimitingInterface.Get()
}

// Done ends the work on a request that Get returned.
func (q *Queue) Done(request reconcile.Request) {
	q.order.release(request.Namespace)
	q.TypedRateLimitingInterface.Done(request)
}

// ShutDown also discards the requests that wait. The metric workqueue_depth outlives
// a queue, and would otherwise go on counting them in the next term of leadership.
func (q *Queue) ShutDown() {
	inner := q.TypedRateLimitingInterface
	inner.ShutDown()
	for request, empty := inner.Get(); !empty; request, empty = inner.Get() {
		q.Done(request)
	}
}

func requestFor(namespace, name string) reconcile.Request {
	return reconcile.Request{NamespacedName: types.NamespacedName{Namespace: namespace, Name: name}}
}
