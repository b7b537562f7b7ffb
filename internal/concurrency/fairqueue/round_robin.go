package fairqueue

import (
	"container/list"
	"sync"

	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
)

// roundRobin is the storage of the work queue, and decides which request comes next. The
// work queue pushes a request only while it is neither waiting nor being worked on.
type roundRobin struct {
	share int

	mu sync.Mutex
	// tenants has those with a request that is waiting or being worked on.
	tenants map[string]*tenant
	// ready has the tenants with a request waiting and room in their share, in the order of service.
	ready []*tenant
	// entries has the waiting requests, and the priorities of those that are about to be pushed.
	entries map[reconcile.Request]entry
}

var _ workqueue.Queue[reconcile.Request] = (*roundRobin)(nil)

type tenant struct {
	waiting [Urgent + 1]list.List
	working int
	isReady bool
}

type entry struct {
	priority Priority
	// element is nil until the request has been pushed.
	element *list.Element
}

func newRoundRobin(share int) *roundRobin {
	return &roundRobin{share: share, tenants: make(map[string]*tenant), entries: make(map[reconcile.Request]entry)}
}

// next returns the list with the tenant's next request, or nil if none is waiting.
func (t *tenant) next() *list.List {
	for priority := Urgent; priority >= Background; priority-- {
		if t.waiting[priority].Len() > 0 {
			return &t.waiting[priority]
		}
	}
	return nil
}

// Len returns the number of ready tenants, and not of requests. The work queue's workers
// sleep while it is 0, as they must when every tenant with work is at its share.
func (r *roundRobin) Len() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.ready)
}

// Touch does nothing, since raise has already moved a request that is added again.
func (*roundRobin) Touch(reconcile.Request) {}

func (r *roundRobin) Push(request reconcile.Request) {
	r.mu.Lock()
	defer r.mu.Unlock()
	t := r.tenants[request.Namespace]
	if t == nil {
		t = new(tenant)
		r.tenants[request.Namespace] = t
	}
	priority := r.entries[request].priority
	r.entries[request] = entry{priority, t.waiting[priority].PushBack(request)}
	r.markReady(t)
}

func (r *roundRobin) Pop() reconcile.Request {
	r.mu.Lock()
	defer r.mu.Unlock()
	t := r.ready[0]
	r.ready = r.ready[1:]
	t.isReady = false
	waiting := t.next()
	request := waiting.Remove(waiting.Front()).(reconcile.Request)
	delete(r.entries, request)
	t.working++
	r.markReady(t)
	return request
}

// raise gives a request at least a priority, now if it is waiting and otherwise when it is pushed.
func (r *roundRobin) raise(request reconcile.Request, priority Priority) {
	r.mu.Lock()
	defer r.mu.Unlock()
	p := r.entries[request]
	if priority <= p.priority {
		return
	}
	if p.element != nil {
		t := r.tenants[request.Namespace]
		t.waiting[p.priority].Remove(p.element)
		p.element = t.waiting[priority].PushBack(request)
	}
	r.entries[request] = entry{priority, p.element}
}

// release gives back the part of a tenant's share that Pop took.
func (r *roundRobin) release(namespace string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	t := r.tenants[namespace]
	t.working--
	r.markReady(t)
	if t.working == 0 && !t.isReady {
		delete(r.tenants, namespace)
	}
}

// markReady appends a tenant to r.ready, if it can be served and is not there yet.
func (r *roundRobin) markReady(t *tenant) {
	canBeServed := t.working < r.share && t.next() != nil
	if canBeServed && !t.isReady {
		r.ready = append(r.ready, t)
		t.isReady = true
	}
}
