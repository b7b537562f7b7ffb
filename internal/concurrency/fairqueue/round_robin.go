package fairqueue

import (
	"container/list"
	"sync"

	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
)

// turns decides which request comes next. The work queue around it sees to it
// that a request is pushed only while it is neither waiting nor being worked on.
type turns struct {
	share int

	mu sync.Mutex
	// tenants has those with a request that is waiting or being worked on.
	tenants map[string]*tenant
	// line has the tenants that have a request waiting and room in their share, the next one first.
	line []*tenant
	// places has the waiting requests, and the priorities of those that are about to be pushed.
	places map[reconcile.Request]place
}

var _ workqueue.Queue[reconcile.Request] = (*turns)(nil)

type tenant struct {
	waiting [Urgent + 1]list.List
	working int
	inLine  bool
}

type place struct {
	priority Priority
	// element is nil until the request has been pushed.
	element *list.Element
}

func newTurns(share int) *turns {
	return &turns{share: share, tenants: make(map[string]*tenant), places: make(map[reconcile.Request]place)}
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

// Len counts only the tenants that can be served now, so that workers sleep while the others are at their share.
func (ts *turns) Len() int {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	return len(ts.line)
}

// Touch does nothing, since raise has already moved a request that is added again.
func (*turns) Touch(reconcile.Request) {}

func (ts *turns) Push(request reconcile.Request) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t := ts.tenants[request.Namespace]
	if t == nil {
		t = new(tenant)
		ts.tenants[request.Namespace] = t
	}
	priority := ts.places[request].priority
	ts.places[request] = place{priority, t.waiting[priority].PushBack(request)}
	ts.lineUp(t)
}

func (ts *turns) Pop() reconcile.Request {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t := ts.line[0]
	ts.line, t.inLine = ts.line[1:], false
	waiting := t.next()
	request := waiting.Remove(waiting.Front()).(reconcile.Request)
	delete(ts.places, request)
	t.working++
	ts.lineUp(t)
	return request
}

// raise gives a request at least a priority, now if it is waiting and otherwise when it is pushed.
func (ts *turns) raise(request reconcile.Request, priority Priority) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	p := ts.places[request]
	if priority <= p.priority {
		return
	}
	if p.element != nil {
		t := ts.tenants[request.Namespace]
		t.waiting[p.priority].Remove(p.element)
		p.element = t.waiting[priority].PushBack(request)
	}
	ts.places[request] = place{priority, p.element}
}

// release frees the place in a tenant's share that Pop took.
func (ts *turns) release(namespace string) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t := ts.tenants[namespace]
	t.working--
	ts.lineUp(t)
	if t.working == 0 && !t.inLine {
		delete(ts.tenants, namespace)
	}
}

// lineUp puts a tenant at the end of the line, if it belongs in it and is not there.
func (ts *turns) lineUp(t *tenant) {
	if !t.inLine && t.working < ts.share && t.next() != nil {
		ts.line, t.inLine = append(ts.line, t), true
	}
}
