// Package targettest has the other side of a ScimTarget, for tests: a SCIM application (App) that can have a
// vendor's quirks (vendors.go), a receiver of webhooks (Receiver), and a Network that leads to them with no socket.
//
//	app := targettest.NewApp(targettest.Config{})
//	network := targettest.NewNetwork().Route("wiki.example.com", app)
//	config := operatortest.Config{Flags: []string{"--target-hosts=wiki.example.com"}, Outbound: network}
//	operatortest.Run(t, config, func(t *testing.T, c *operatortest.Cluster) {
//		tn := c.NewTenant("acme")
//		targettest.SetSecret(t, tn, "wiki", "token", targettest.Token)
//		// A ScimTarget with the url https://wiki.example.com/scim/v2 now reaches app.
//	})
//
// It shares no code with kubescim's own SCIM logic, so that a mistake there cannot hide itself.
//
// It may import operatortest and all that it imports.
package targettest

import (
	"bytes"
	"context"
	"io"
	"net"
	"net/http"
	"sync"
	"syscall"
)

// Network is an http.RoundTripper that leads to a handler for each host. An answer is streamed, so it may be endless.
type Network struct {
	mu       sync.Mutex
	handlers map[string]http.Handler
}

// NewNetwork returns a network on which every host refuses connections.
func NewNetwork() *Network { return &Network{handlers: make(map[string]http.Handler)} }

// Route has a handler answer for a host, at any port. With nil, the host refuses connections again.
func (n *Network) Route(host string, handler http.Handler) *Network {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.handlers[host] = handler
	return n
}

// RoundTrip implements http.RoundTripper. A handler that panics with http.ErrAbortHandler breaks the connection.
func (n *Network) RoundTrip(request *http.Request) (*http.Response, error) {
	var body []byte
	if request.Body != nil {
		defer request.Body.Close()
		var err error
		if body, err = io.ReadAll(request.Body); err != nil {
			return nil, err
		}
	}
	if err := request.Context().Err(); err != nil {
		return nil, err
	}
	n.mu.Lock()
	handler := n.handlers[request.URL.Hostname()]
	n.mu.Unlock()
	if handler == nil {
		return nil, &net.OpError{Op: "dial", Net: "tcp", Err: syscall.ECONNREFUSED}
	}

	received := request.Clone(request.Context())
	received.Host, received.RequestURI, received.Body = request.URL.Host, request.URL.RequestURI(), io.NopCloser(bytes.NewReader(body))
	reader, writer := io.Pipe()
	s := &stream{header: make(http.Header), body: writer, head: make(chan *http.Response, 1)}
	go s.serve(handler, received)
	select {
	case <-request.Context().Done():
		writer.CloseWithError(request.Context().Err())
		return nil, request.Context().Err()
	case response := <-s.head:
		if response == nil {
			return nil, io.ErrUnexpectedEOF
		}
		response.Request, response.Body = request, reader
		return response, nil
	}
}

// stream is the server's end of one connection.
type stream struct {
	header http.Header
	body   *io.PipeWriter
	// head gets the status and the headers, or is closed if the connection breaks before them.
	head    chan *http.Response
	hasHead bool
}

func (s *stream) serve(handler http.Handler, request *http.Request) {
	ctx := request.Context()
	defer context.AfterFunc(ctx, func() { s.body.CloseWithError(ctx.Err()) })()
	defer func() {
		switch p := recover(); p {
		case nil:
			s.WriteHeader(http.StatusOK)
			s.body.CloseWithError(ctx.Err())
		case http.ErrAbortHandler:
			close(s.head)
			s.body.CloseWithError(io.ErrUnexpectedEOF)
		default:
			panic(p)
		}
	}()
	handler.ServeHTTP(s, request)
}

func (s *stream) Header() http.Header { return s.header }

func (s *stream) WriteHeader(status int) {
	if !s.hasHead {
		s.hasHead = true
		s.head <- &http.Response{StatusCode: status, Status: http.StatusText(status), Header: s.header.Clone(), ContentLength: -1}
	}
}

func (s *stream) Write(p []byte) (int, error) {
	s.WriteHeader(http.StatusOK)
	return s.body.Write(p)
}
