package objecttest

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"slices"
	"syscall"
	"time"

	authenticationv1 "k8s.io/api/authentication/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/rest"
)

var (
	// ErrRefused is what a client gets when nothing listens.
	ErrRefused error = &net.OpError{Op: "dial", Net: "tcp", Err: os.NewSyscallError("connect", syscall.ECONNREFUSED)}

	errLostReply   error = &net.OpError{Op: "read", Net: "tcp", Err: os.NewSyscallError("read", syscall.ECONNRESET)}
	errBrokenWatch       = io.ErrUnexpectedEOF
)

// Connection is one client's way to the server, with faults of its own.
// A method that takes resources applies to all of them if it is given none.
type Connection struct {
	server *Server
	user   authenticationv1.UserInfo

	disconnected bool
	intercept    func(Request) Fault
	// deliveries is by resource, and has "" for those that it does not name.
	deliveries map[string]delivery
}

// delivery says how a connection's watches are disturbed.
type delivery struct {
	lag           time.Duration
	held, stalled bool
}

// Connect returns a connection that is authenticated as a user.
func (s *Server) Connect(user string, groups ...string) *Connection {
	info := authenticationv1.UserInfo{Username: user, Groups: append(slices.Clone(groups), "system:authenticated")}
	return &Connection{server: s, user: info, deliveries: make(map[string]delivery)}
}

// Config returns a configuration for any Kubernetes client, with no rate limit.
func (c *Connection) Config() *rest.Config {
	return &rest.Config{
		Host: "http://kubernetes.invalid", Transport: c, QPS: -1,
		ContentConfig: rest.ContentConfig{ContentType: runtime.ContentTypeJSON},
	}
}

// Request describes a request to the server.
type Request struct {
	From *Connection
	// Verb is get, list, watch, create, update, patch or delete.
	Verb                  string
	Resource, Subresource string
	// Name is empty for a create.
	Namespace, Name string
	Query           url.Values
	// Body is left out of the server's log.
	Body []byte
}

// Is reports whether a request has a verb and a resource. "" matches any.
func (r Request) Is(verb, resource string) bool {
	return (verb == "" || verb == r.Verb) && (resource == "" || resource == r.Resource)
}

// Writes reports whether a request would change an object.
func (r Request) Writes() bool { return r.Verb != "get" && r.Verb != "list" && r.Verb != "watch" }

// Requests is a log of requests, in order of arrival.
type Requests []Request

// Count returns how many requests have a verb and a resource. "" matches any.
func (log Requests) Count(verb, resource string) (n int) {
	for _, r := range log {
		if r.Is(verb, resource) {
			n++
		}
	}
	return n
}

// Requests returns every request so far, those that a Fault failed too.
func (s *Server) Requests() Requests {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clip(s.requests)
}

// Requests returns the connection's part of the server's log.
func (c *Connection) Requests() Requests {
	return slices.DeleteFunc(slices.Clone(c.server.Requests()), func(r Request) bool { return r.From != c })
}

// Fault says what goes wrong with one request. The zero Fault is none.
type Fault struct {
	// Delay passes before the server sees the request.
	Delay time.Duration
	// Hang keeps the request from the server until the client gives up.
	Hang bool
	// Err fails the request before it has any effect. An error of
	// k8s.io/apimachinery/pkg/api/errors is the server's answer; any other is the network's.
	Err error
	// LoseReply breaks the connection once the request has been carried out.
	LoseReply bool
	// StorageDelay passes between a write's admission and its commit, while the client waits.
	StorageDelay time.Duration
	// CommitAfter breaks the connection once a write is admitted, and commits it
	// this much later, unless the object has changed by then.
	CommitAfter time.Duration
	// SkipWebhooks carries a write out as if no webhook were installed.
	SkipWebhooks bool
}

// Intercept has hook decide the fault of each later request; nil ends that. The
// hook runs in the client's goroutine, and may wait or make requests of its own.
func (c *Connection) Intercept(hook func(Request) Fault) {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	c.intercept = hook
}

// Disconnect breaks the connection's watches, loses the replies that it is
// waiting for, and refuses its requests until Reconnect.
func (c *Connection) Disconnect() {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	c.disconnected = true
	c.server.cut(func(w *watcher) bool { return w.From == c })
}

// Reconnect undoes Disconnect.
func (c *Connection) Reconnect() {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	c.disconnected = false
}

// CutWatches breaks the watches that are open now.
func (c *Connection) CutWatches(resources ...string) {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	c.server.cut(func(w *watcher) bool {
		return w.From == c && (len(resources) == 0 || slices.Contains(resources, w.Resource))
	})
}

// HoldWatches makes watches, later ones too, deliver nothing and never end, as
// on a network that drops packets. ResumeWatches delivers what was held.
func (c *Connection) HoldWatches(resources ...string) { c.deliver(delivery{held: true}, resources) }

// StallWatches is HoldWatches, but each watch still ends on time, as when the
// API server's cache is stuck.
func (c *Connection) StallWatches(resources ...string) { c.deliver(delivery{stalled: true}, resources) }

// LagWatches makes watches, later ones too, deliver everything late.
func (c *Connection) LagWatches(lag time.Duration, resources ...string) {
	c.deliver(delivery{lag: lag}, resources)
}

// ResumeWatches undoes HoldWatches, StallWatches and LagWatches.
func (c *Connection) ResumeWatches(resources ...string) { c.deliver(delivery{}, resources) }

func (c *Connection) deliver(d delivery, resources []string) {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	if len(resources) == 0 {
		c.deliveries = map[string]delivery{"": d}
	}
	for _, plural := range resources {
		c.deliveries[resourceNamed(plural).Resource] = d
	}
	for _, t := range c.server.tables {
		for w := range t.watchers {
			if w.From == c {
				w.wake()
			}
		}
	}
}

func (c *Connection) deliveryOf(resource string) delivery {
	if d, named := c.deliveries[resource]; named {
		return d
	}
	return c.deliveries[""]
}

// RoundTrip implements http.RoundTripper.
func (c *Connection) RoundTrip(request *http.Request) (*http.Response, error) {
	call, err := c.parse(request)
	if err != nil {
		return call.fail(err)
	}
	hook, err := c.arrive(call)
	if err != nil {
		return nil, err
	}
	if hook != nil {
		call.fault = hook(call.Request)
	}
	if call.fault.Hang {
		<-call.ctx.Done()
	}
	if err := sleep(call.ctx, call.fault.Delay); err != nil {
		return nil, err
	}
	if call.fault.Err != nil {
		return call.fail(call.fault.Err)
	}
	response, err := call.serve()
	if call.fault.LoseReply || c.isDisconnected() {
		if response != nil {
			response.Body.Close()
		}
		return nil, errLostReply
	}
	if err != nil {
		return call.fail(err)
	}
	return response, nil
}

// arrive logs a call, and returns the hook that decides its fault.
func (c *Connection) arrive(call *call) (func(Request) Fault, error) {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	if c.disconnected {
		return nil, ErrRefused
	}
	logged := call.Request
	logged.Body = nil
	c.server.requests = append(c.server.requests, logged)
	call.starts = c.server.starts
	return c.intercept, nil
}

func (c *Connection) isDisconnected() bool {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	return c.disconnected
}

func sleep(ctx context.Context, d time.Duration) error {
	if d > 0 {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}
