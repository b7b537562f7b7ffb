package scimserver

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"runtime"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
)

const (
	// When a tenant is at its limit, up to maxWaiting more requests wait, each for up to maxQueueWait.
	maxQueueWait = 5 * time.Second
	maxWaiting   = 1024
	// reservedSlots is how many requests that take access away a tenant may have in flight beyond its limit.
	reservedSlots = 64
	// maxReservedBody is the largest body that is read to see whether its request may use a reserved
	// slot. It is small, because a request that may not then waits with its body in memory.
	maxReservedBody = 16 << 10

	maxQueryTime = 30 * time.Second

	// inputBudget is the memory that the input of all requests in flight may take, once parsed.
	inputBudget = 512 << 20
	// These estimate the memory that input takes. Each byte is held in several forms (as it
	// arrived, parsed, checked and as a document), and each JSON value needs bookkeeping too.
	costPerByte, costPerValue = 6, 64
	// freeCost is the part of each request's cost that is not charged to the budget, so that ordinary
	// requests pass even when it is used up. The limit on requests in flight bounds those.
	freeCost = 32 << 10
	// maxCost caps one request's cost, so that any body within maxLargeBody can fit in the budget.
	maxCost = costPerByte * maxLargeBody
)

// ticket records what one request holds of the shared limits, so that release can return it.
type ticket struct {
	server    *Server
	namespace string
	// gate is the one in which the request holds a slot, or nil.
	gate *concurrency.Gate
	// cost is the estimated memory of the input that has arrived.
	cost     int64
	throttle responseThrottle
}

// acquire waits for a slot among the tenant's requests in flight. If all are taken,
// a request that takes access away may use a reserved slot instead of waiting.
func (t *ticket) acquire(r *http.Request, c *call) error {
	s, namespace := t.server, c.tenant.Namespace
	t.namespace = namespace
	t.throttle = responseThrottle{shares: s.Store.Shares(), namespace: namespace}
	if err := t.charge([]byte(r.RequestURI)); err != nil {
		return err
	}
	limit, source := s.requestLimit(s.View.Tenant(namespace).Config())
	if s.requests.TryEnter(namespace, limit) {
		t.gate = &s.requests
		return nil
	}
	// Only the body shows whether a request takes access away. So the request holds
	// a reserved slot while its body is read, and gives the slot up if it does not.
	knownToBeSmall := r.ContentLength >= 0 && r.ContentLength <= maxReservedBody
	mayWrite := c.client.require(v1alpha1.AccessWrite) == nil
	mayTryReserved := knownToBeSmall && mayWrite
	if mayTryReserved && s.reserved.TryEnter(namespace, reservedSlots) {
		t.gate = &s.reserved
		if c.takesAccessAway() {
			return nil
		}
		t.releaseSlot()
	}
	if err := enterGate(r.Context(), &s.requests, namespace, limit); err != nil {
		return store.Busy("the tenant has reached its limit of %d requests in flight (%s)", limit, source)
	}
	t.gate = &s.requests
	return nil
}

func (t *ticket) releaseSlot() {
	if t.gate != nil {
		t.gate.Leave(t.namespace)
		t.gate = nil
	}
}

// requestLimit returns a tenant's limit on requests in flight, and the setting that it comes from.
func (s *Server) requestLimit(config *v1alpha1.ScimTenant) (limit int, source string) {
	if config != nil && config.Spec.Limits != nil {
		if own := config.Spec.Limits.MaxRequestsInFlight; own != nil && int(*own) < s.MaxRequestsInFlight {
			return int(*own), "spec.limits.maxRequestsInFlight of the ScimTenant"
		}
	}
	return s.MaxRequestsInFlight, "the operator's --max-requests-in-flight"
}

func enterGate(ctx context.Context, g *concurrency.Gate, namespace string, limit int) error {
	if g.TryEnter(namespace, limit) {
		return nil // the common case needs no timer
	}
	ctx, cancel := context.WithTimeout(ctx, maxQueueWait)
	defer cancel()
	return g.Enter(ctx, namespace, limit, maxWaiting)
}

// charge takes the estimated memory of newly arrived input from the budget. A
// Content-Length alone is not charged for. Commas are counted as an estimate of JSON values.
func (t *ticket) charge(input []byte) error {
	added := costPerByte*len(input) + costPerValue*bytes.Count(input, []byte(","))
	cost := min(t.cost+int64(added), maxCost)
	extra := chargeable(cost) - chargeable(t.cost)
	if extra > 0 && !t.server.input.Take(t.namespace, extra, inputBudget) {
		return store.Busy("the tenant's request bodies in flight have reached their share of the limit of %d MiB of memory", inputBudget>>20)
	}
	t.cost = cost
	return nil
}

// chargeable returns the part of a request's cost that counts against the budget.
func chargeable(cost int64) int64 { return max(cost-freeCost, 0) }

func (t *ticket) release() {
	if held := chargeable(t.cost); held > 0 {
		t.server.input.Return(t.namespace, held)
	}
	t.releaseSlot()
}

// runQuery searches a tenant. A query that turns out to be long must wait for one of the
// tenant's scan slots, so that a flood of them leaves processor time for look-ups and for
// other tenants. It scans with one goroutine for each slot that it holds.
func (s *Server) runQuery(ctx context.Context, tenant *snapshot.Tenant, q snapshot.Query) (snapshot.Page, error) {
	slots := 0
	defer func() {
		for range slots {
			s.scans.Leave(tenant.Namespace)
		}
	}()
	q.BeforeLongWork = func() (int, error) {
		limit := max(runtime.GOMAXPROCS(0)/2, 2)
		// While other tenants are writing, the tenant's equal part of the cores may be lower.
		limit = min(limit, s.Store.Shares().Portion(tenant.Namespace, max(runtime.GOMAXPROCS(0), 2)))
		if enterGate(ctx, &s.scans, tenant.Namespace, limit) != nil {
			return 0, store.Busy("the tenant has reached its limit of %d long queries at once", limit)
		}
		slots = 1
		// A second slot halves the time of the scan, so take one if nobody else wants it.
		if s.scans.TryEnter(tenant.Namespace, limit) {
			slots++
		}
		return slots, nil
	}
	q.TimeLimit = maxQueryTime
	page, err := tenant.Search(ctx, q)
	if errors.Is(err, snapshot.ErrTimeLimit) {
		return page, scim.TooMany("the query ran for longer than the limit of %s; use a shorter filter, or narrow it with eq", maxQueryTime)
	}
	return page, err
}
