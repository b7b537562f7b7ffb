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
	// A tenant's requests over its limit wait this long, and this many of them.
	longestWait = 5 * time.Second
	maxWaiting  = 1024
	// reservedPlaces are beyond a tenant's limit, for requests that take access away.
	reservedPlaces = 64
	// maxReservedBody is small, because a body that has been read holds memory while its request waits.
	maxReservedBody = 16 << 10

	longestQuery = 30 * time.Second

	// inputBudget is the memory that the input of all requests in flight may take, once parsed.
	inputBudget = 512 << 20
	// Input is held as it came, parsed, checked and as a document; each value also needs bookkeeping.
	costPerByte, costPerValue = 6, 64
	// freeCost keeps ordinary requests out of the budget. Their number is limited instead.
	freeCost = 32 << 10
	// maxCost lets every body that is within its own limit fit.
	maxCost = costPerByte * maxLargeBody
)

// ticket is what one request holds of the limits that it shares with others.
type ticket struct {
	server    *Server
	namespace string
	// place is the gate at which the request holds one, if any.
	place *concurrency.Gate
	cost  int64
	turns answerTurns
}

// enter waits for a place among the tenant's requests in flight.
func (t *ticket) enter(r *http.Request, c *call) error {
	s, namespace := t.server, c.tenant.Namespace
	t.namespace, t.turns = namespace, answerTurns{shares: s.Store.Shares(), namespace: namespace}
	if err := t.pay([]byte(r.RequestURI)); err != nil {
		return err
	}
	limit, source := s.requestLimit(s.View.Tenant(namespace).Config())
	if s.requests.TryEnter(namespace, limit) {
		t.place = &s.requests
		return nil
	}
	// Only the body shows whether a request may stay in a reserved place.
	knownToBeSmall := r.ContentLength >= 0 && r.ContentLength <= maxReservedBody
	mayWrite := c.client.require(v1alpha1.AccessWrite) == nil
	if knownToBeSmall && mayWrite && s.reserved.TryEnter(namespace, reservedPlaces) {
		t.place = &s.reserved
		if c.takesAccessAway() {
			return nil
		}
		t.leave()
	}
	if err := waitAt(r.Context(), &s.requests, namespace, limit); err != nil {
		return store.Busy("the tenant has reached its limit of %d requests in flight (%s)", limit, source)
	}
	t.place = &s.requests
	return nil
}

func (t *ticket) leave() {
	if t.place != nil {
		t.place.Leave(t.namespace)
		t.place = nil
	}
}

func (s *Server) requestLimit(config *v1alpha1.ScimTenant) (limit int, source string) {
	if config != nil && config.Spec.Limits != nil {
		if own := config.Spec.Limits.MaxRequestsInFlight; own != nil && int(*own) < s.MaxRequestsInFlight {
			return int(*own), "spec.limits.maxRequestsInFlight of the ScimTenant"
		}
	}
	return s.MaxRequestsInFlight, "the operator's --max-requests-in-flight"
}

func waitAt(ctx context.Context, g *concurrency.Gate, namespace string, limit int) error {
	if g.TryEnter(namespace, limit) {
		return nil // the usual request is spared a timer
	}
	ctx, cancel := context.WithTimeout(ctx, longestWait)
	defer cancel()
	return g.Enter(ctx, namespace, limit, maxWaiting)
}

// pay charges for input that has arrived. What a sender only announces costs nothing.
func (t *ticket) pay(input []byte) error {
	cost := min(t.cost+int64(costPerByte*len(input)+costPerValue*bytes.Count(input, []byte(","))), maxCost)
	if due := charged(cost) - charged(t.cost); due > 0 && !t.server.input.Take(t.namespace, due, inputBudget) {
		return store.Busy("the tenant's request bodies in flight have reached their share of the limit of %d MiB of memory", inputBudget>>20)
	}
	t.cost = cost
	return nil
}

func charged(cost int64) int64 { return max(cost-freeCost, 0) }

func (t *ticket) release() {
	if held := charged(t.cost); held > 0 {
		t.server.input.Return(t.namespace, held)
	}
	t.leave()
}

// runQuery searches a tenant. Queries that turn out long take turns, so that a
// flood of them leaves processor time for look-ups and for other tenants.
func (s *Server) runQuery(ctx context.Context, tenant *snapshot.Tenant, q snapshot.Query) (snapshot.Page, error) {
	places := 0
	defer func() {
		for range places {
			s.scans.Leave(tenant.Namespace)
		}
	}()
	q.BeforeLongWork = func() (int, error) {
		limit := max(runtime.GOMAXPROCS(0)/2, 2)
		// The tenant's part of the cores is the lesser while other tenants are writing.
		limit = min(limit, s.Store.Shares().Portion(tenant.Namespace, max(runtime.GOMAXPROCS(0), 2)))
		if waitAt(ctx, &s.scans, tenant.Namespace, limit) != nil {
			return 0, store.Busy("the tenant has reached its limit of %d long queries at once", limit)
		}
		if places = 1; s.scans.TryEnter(tenant.Namespace, limit) {
			places++ // nobody is waiting for it, and it halves the time
		}
		return places, nil
	}
	q.TimeLimit = longestQuery
	page, err := tenant.Search(ctx, q)
	if errors.Is(err, snapshot.ErrTimeLimit) {
		return page, scim.TooMany("the query ran for longer than the limit of %s; use a shorter filter, or narrow it with eq", longestQuery)
	}
	return page, err
}
