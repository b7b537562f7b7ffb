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

	requests, reserved, scans concurrency.Gate
	input                     concurrency.Budget
	lastOrigin                atomic.Pointer[origin]
}

// ServeHTTP implements http.Handler.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body := &pacedBody{ReadCloser: r.Body, connection: http.NewResponseController(w), ticket: &ticket{server: s}, whole: r.ContentLength == 0}
	if status := s.respond(w, r, body); !body.whole && status != http.StatusUnauthorized {
		body.discardRest()
	}
}

func (s *Server) respond(w http.ResponseWriter, r *http.Request, body *pacedBody) (status int) {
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
	if !body.whole {
		w.Header().Set("Connection", "close") // or net/http would wait for the rest before it answered
	}
	answer.writeTo(&pacedWriter{ResponseWriter: w, connection: body.connection}, &body.ticket.turns)
	s.Observer.answered(c, answer.status, start)
	if err != nil && c.tenant != nil && c.writes() {
		_ = body.connection.Flush() // the report may read the body, and the answer should not wait for that
		if c.api == apiMCP {
			s.reportRefusedTool(c, err)
		} else {
			s.Observer.refused(c, err)
		}
	}
	return answer.status
}

func (s *Server) serve(c *call, r *http.Request, body *pacedBody) (*reply, error) {
	var namespace string
	if namespace, c.api, c.path = splitPath(r.URL); c.api == apiNone {
		return nil, scim.Errorf(http.StatusNotFound, "no such route; a tenant's base URL is /scim/<namespace>/v2")
	}
	if err := s.View.Ready(); err != nil {
		return nil, errors.Join(store.Busy("this replica is not ready"), err)
	}
	if c.method == http.MethodHead {
		c.method = http.MethodGet
	}
	if c.api == apiSCIM && c.isServiceProviderConfig() && r.Header.Get("Authorization") == "" {
		return publicServiceProviderConfig(), nil
	}
	// Before any waiting, and before the body is read: strangers get nothing for free.
	var err error
	arrival := s.View.State().Existing(namespace)
	c.token = tokenOf(r)
	if c.client, err = s.authenticate(c, arrival); err != nil {
		return nil, err
	}
	c.tenant = arrival // enough to report a refusal under
	c.readBody = sync.OnceValues(func() (jsonvalue.Value, error) {
		message, err := readBody(r, body, c.bodyLimit())
		if err == nil { // a sender can draw a body out for minutes
			err = s.confirmClient(c, s.View.Tenant(namespace))
		}
		return message, err
	})
	s.Observer.heardFrom(namespace, c.client.name)
	if err := body.ticket.enter(r, c); err != nil {
		return nil, err
	}
	current, err := s.View.Current(c.ctx, namespace)
	if err != nil {
		return nil, store.Busy("%v", err)
	}
	c.tenant, c.config = current, current.Config()
	if c.config != arrival.Config() {
		if err := s.confirmClient(c, current); err != nil {
			return nil, err
		}
	}
	if err := refuseIfPaused(c.tenant); err != nil {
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
			return scim.Errorf(http.StatusTooManyRequests, "%s", why)
		}
	}
	return nil
}

// dispatch runs a call, however it arrived, and reports a write that is refused.
func (s *Server) dispatch(c *call) (*reply, error) {
	answer, err := s.routeUnderLatestSchemas(c)
	if err != nil {
		s.Observer.refused(c, err)
	}
	return answer, err
}

// routeUnderLatestSchemas routes a call. A write that the schemas refuse gets a second look
// under the latest ones, which this replica may not have heard of yet.
func (s *Server) routeUnderLatestSchemas(c *call) (*reply, error) {
	for rechecked := false; c.ctx.Err() == nil; {
		answer, err := s.route(c)
		refusal, _ := errors.AsType[*scim.Error](err)
		switch {
		case errors.Is(err, store.ErrSchemaChanged):
			c.tenant = s.View.Tenant(c.tenant.Namespace)
		case !rechecked && refusal != nil && c.writes() && (refusal.Status == http.StatusBadRequest || errors.Is(err, errNoEndpoint)):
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
