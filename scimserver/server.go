// Package scimserver is the SCIM endpoint: routing, authentication and the
// protocol's messages. It answers reads from the view and hands writes to the store.
//
// What it exports is for the kubescim binary, and is built from internal types.
// Other programs want api/v1alpha1.
//
// It may import store and the layers below it, but neither webhook nor
// controllers.
package scimserver

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kubescim/kubescim/internal/auth"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
	"github.com/kubescim/kubescim/internal/validation"
)

// Server serves every tenant, under /scim/<namespace>/.
type Server struct {
	View     *directory.View
	Store    *store.Store
	Keys     *seal.Keyring
	Auth     *auth.Authenticator
	Observer *Observer
	// MaxRequestsInFlight is the ceiling on one tenant's requests in this replica.
	MaxRequestsInFlight int
	// Ready decides the answer to a load balancer's health check at /, and affects no
	// other request. If it is nil, the view's readiness decides.
	Ready func() error

	// These limit each tenant's requests in flight, its reserved slots for
	// requests that take access away, and its long queries. See limits.go.
	requests, reserved, scans concurrency.Gate
	// input limits the memory that the URLs and bodies of requests in flight take.
	input concurrency.Budget
	// lastOrigin caches the latest base URL that was derived from a Host header.
	lastOrigin atomic.Pointer[origin]
}

// ServeHTTP implements http.Handler.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if isHealthCheck(r) {
		s.serveHealth(w)
		return
	}
	// The body holds the request's ticket, because it charges the ticket for each byte as it arrives.
	body := &deadlineBody{
		ReadCloser: r.Body,
		connection: http.NewResponseController(w),
		ticket:     &ticket{server: s},
		complete:   r.ContentLength == 0,
	}
	status := s.respond(w, r, body)
	if !body.complete && status != http.StatusUnauthorized {
		body.discardRest()
	}
}

// respond serves a request, writes the response, and then records metrics and reports a refusal.
func (s *Server) respond(w http.ResponseWriter, r *http.Request, body *deadlineBody) (status int) {
	defer body.ticket.release()
	start := time.Now()
	c := &call{ctx: r.Context(), method: r.Method, ifMatch: r.Header["If-Match"], ifNoneMatch: r.Header["If-None-Match"]}
	var answer *reply
	err := panics.Catch(c.ctx, func() (err error) {
		answer, err = s.serve(c, r, body)
		return err
	})
	if err != nil {
		answer = failure(c, r, err)
	}
	if !body.complete {
		// Without this, net/http would wait for the rest of the body before it sent the response.
		w.Header().Set("Connection", "close")
	}
	answer.writeTo(&deadlineWriter{ResponseWriter: w, connection: body.connection}, &body.ticket.throttle)
	s.Observer.recordRequest(c, answer.status, start)
	// dispatch has reported most refusals, and none is reported twice. Those left came before it.
	switch {
	case err == nil:
	case c.tenant == nil && answer.status == http.StatusUnauthorized:
		_ = body.connection.Flush() // the time that this takes must not tell of the tenant
		s.recordExpiredToken(c, r)
	case c.tenant == nil || c.forToken:
	case c.api == apiMCP && c.writes():
		_ = body.connection.Flush()
		s.reportRefusedTool(c, err)
	default:
		_ = body.connection.Flush() // the report may read the body, and the answer should not wait for that
		s.Observer.reportRefusal(c, err)
	}
	return answer.status
}

// serve takes a request through these steps:
//
//  1. Parse the path, and check that the replica is ready. A request for an
//     access token goes its own way from here.
//  2. Authenticate the client. This comes before any waiting and before the body
//     is read, so that an unauthenticated request takes no slot and no memory.
//  3. Wait for a slot among the tenant's requests in flight.
//  4. Wait for a current snapshot of the tenant. If its ScimTenant has changed
//     during the waits, authenticate again.
//  5. Hand the call to the API that its path names.
func (s *Server) serve(c *call, r *http.Request, body *deadlineBody) (*reply, error) {
	// Step 1: parse the path.
	var namespace string
	namespace, c.api, c.path = splitPath(r.URL)
	if c.api == apiNone {
		return nil, scim.Errorf(http.StatusNotFound, "no such route; a tenant's base URL is /scim/<namespace>/v2")
	}
	c.forToken = c.isTokenRequest(r)
	if err := s.View.Ready(); err != nil {
		return nil, errors.Join(store.Unavailable("this replica is not ready"), err)
	}
	if c.method == http.MethodHead {
		c.method = http.MethodGet
	}
	if c.isServiceProviderConfig() && r.Header.Get("Authorization") == "" {
		return publicServiceProviderConfig(), nil
	}
	var bareToken bool
	c.token, bareToken = tokenOf(r)
	if c.forToken {
		body.free = true
		answer, err := s.issueToken(c, r, body, namespace)
		if !s.isSCIMRequestAfterAll(c, namespace, err) {
			return answer, err
		}
		c.forToken, body.free = false, false
	}

	// Step 2: authenticate.
	var err error
	atArrival := s.View.State().Existing(namespace)
	if c.client, err = s.authenticate(c, atArrival); err != nil {
		return nil, err
	}
	c.tenant = atArrival // until step 4, so that a refusal before then is reported for the tenant
	c.readBody = sync.OnceValues(func() (jsonvalue.Value, error) {
		message, err := readBody(r, body, c.bodyLimit())
		if err == nil {
			// A body can take minutes to arrive, and the token may have been revoked meanwhile.
			err = s.confirmClient(c, s.View.Tenant(namespace))
		}
		return message, err
	})
	if bareToken {
		if err := checkBareToken(atArrival.Config()); err != nil {
			return nil, err
		}
	}
	c.activity = s.Observer.activity(namespace)
	c.activity.recordLastSeen(c.client.name)

	// Step 3: wait for a slot.
	if err := body.ticket.acquire(r, c); err != nil {
		return nil, err
	}

	// Step 4: wait for a current snapshot.
	current, err := s.View.Current(c.ctx, namespace)
	if err != nil {
		return nil, store.Busy("%v", err)
	}
	c.tenant, c.config = current, current.Config()
	if c.config != atArrival.Config() {
		if err := s.confirmClient(c, current); err != nil {
			return nil, err
		}
	}
	if err := refuseIfPaused(c.tenant); err != nil {
		return nil, err
	}

	// Step 5: hand the call to its API.
	if err := c.refuseAtTokenEndpoint(); err != nil {
		c.forToken = true
		return nil, err
	}
	if c.baseURL, err = s.baseURL(r, c); err != nil {
		return nil, err
	}
	if c.query, err = parseQuery(r.URL.RawQuery); err != nil {
		return nil, err
	}
	switch c.api {
	case apiAdmin:
		return s.administer(c, r.Header)
	case apiMCP:
		return s.serveMCP(c, r)
	default:
		return s.dispatch(c)
	}
}

func refuseIfPaused(tenant *snapshot.Tenant) error {
	if config := tenant.Config(); config != nil {
		if why := validation.Paused(config); why != "" {
			return store.WithRetryAfter(store.RetryAfterIntervention, scim.Errorf(http.StatusTooManyRequests, "%s", why))
		}
	}
	return nil
}

// dispatch runs a SCIM call, whether it is an HTTP request, an operation of a Bulk
// or an MCP tool. It passes every error to the observer.
func (s *Server) dispatch(c *call) (*reply, error) {
	answer, err := s.routeUnderLatestSchemas(c)
	if err != nil {
		s.Observer.reportRefusal(c, err)
	}
	return answer, err
}

// routeUnderLatestSchemas routes a call, and routes it again if the schemas change
// while it runs. A write that is refused as invalid, or for an unknown endpoint, is
// retried once if a live read finds definitions that this replica's watch had not delivered.
func (s *Server) routeUnderLatestSchemas(c *call) (*reply, error) {
	rechecked := false
	for c.ctx.Err() == nil {
		answer, err := s.route(c)
		switch {
		case errors.Is(err, store.ErrSchemaChanged):
			c.tenant = s.View.Tenant(c.tenant.Namespace)
		case !rechecked && c.writes() && dependsOnDefinitions(err):
			rechecked = true
			latest, syncErr := s.View.WithCurrentDefinitions(c.ctx, c.tenant.Namespace)
			if syncErr != nil || latest.Catalog == c.tenant.Catalog {
				return nil, err
			}
			c.tenant = latest
		default:
			return answer, err
		}
	}
	return nil, context.Cause(c.ctx)
}

// dependsOnDefinitions reports whether err is a refusal that a newer schema or resource type might not make.
func dependsOnDefinitions(err error) bool {
	refusal, ok := errors.AsType[*scim.Error](err)
	if !ok {
		return false
	}
	return refusal.Status == http.StatusBadRequest || errors.Is(err, errNoEndpoint)
}
