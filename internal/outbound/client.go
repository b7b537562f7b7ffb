package outbound

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	utilnet "k8s.io/apimachinery/pkg/util/net"

	"github.com/kubescim/kubescim/internal/version"
)

const (
	// Timeout bounds one request, with all of its answer.
	Timeout        = 15 * time.Second
	maxHeaderBytes = 64 << 10
	// maxIdleConnections is enough for a target's highest concurrency.
	maxIdleConnections = 100
)

// The ways in which an answer can break the bounds.
var (
	ErrTimeout  = fmt.Errorf("there was no whole answer within %s", Timeout)
	ErrTooLarge = errors.New("the answer is over the limit")
	ErrRedirect = errors.New("the answer is a redirect, which is never followed; give the final URL")
)

// confined is a transport that keeps to a Policy.
type confined struct {
	policy Policy
	next   http.RoundTripper
}

func (p Policy) confine(config *tls.Config) confined {
	if p.Transport != nil {
		return confined{p, p.Transport(config)}
	}
	return confined{p, utilnet.SetTransportDefaults(&http.Transport{
		TLSClientConfig: config, MaxIdleConnsPerHost: maxIdleConnections, MaxResponseHeaderBytes: maxHeaderBytes,
	})}
}

func (c confined) RoundTrip(request *http.Request) (*http.Response, error) {
	if err := c.policy.Check(request.URL); err != nil {
		return nil, err
	}
	request = request.Clone(request.Context())
	request.Header.Set("User-Agent", userAgent())
	response, err := c.next.RoundTrip(request)
	if err == nil && response.StatusCode/100 == 3 {
		_ = response.Body.Close() // The redirect is the error that matters.
		return nil, ErrRedirect
	}
	return response, err
}

// CloseIdleConnections is called by the http.Client that has the transport.
func (c confined) CloseIdleConnections() {
	if closer, ok := c.next.(interface{ CloseIdleConnections() }); ok {
		closer.CloseIdleConnections()
	}
}

// Client makes the requests to one receiver.
type Client struct {
	// Credentials are those that have been sent to it.
	Credentials
	http http.Client
}

// NewClient returns a client that trusts the authorities in caBundle or, if that is empty, the system's.
func (p Policy) NewClient(caBundle string) *Client {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if caBundle != "" {
		config.RootCAs = x509.NewCertPool()
		config.RootCAs.AppendCertsFromPEM([]byte(caBundle))
	}
	return &Client{http: http.Client{Transport: p.confine(config)}}
}

// Close ends the client's idle connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// HTTP returns the client for a library that bounds the size of answers itself. Its caller must set the Timeout in the context.
func (c *Client) HTTP() *http.Client { return &c.http }

// Answer is a whole response.
type Answer struct {
	Status int
	Header http.Header
	Body   []byte
}

// Do sends a request, and reads an answer of at most maxBytes. Its errors leave out the URL, whose query may hold a secret or
// someone's name. If the status has arrived, the Answer has that even with an error.
func (c *Client) Do(request *http.Request, maxBytes int64) (answer Answer, err error) {
	ctx, cancel := context.WithTimeoutCause(request.Context(), Timeout, ErrTimeout)
	defer cancel()
	request = request.WithContext(ctx)

	response, err := c.http.Do(request)
	if err == nil {
		defer response.Body.Close()
		answer.Status, answer.Header = response.StatusCode, response.Header
		answer.Body, err = io.ReadAll(io.LimitReader(response.Body, maxBytes+1))
	}
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	switch {
	case err != nil && ctx.Err() != nil:
		return answer, context.Cause(ctx)
	case int64(len(answer.Body)) > maxBytes:
		return Answer{Status: answer.Status, Header: answer.Header}, fmt.Errorf("%w of %d MiB", ErrTooLarge, maxBytes>>20)
	default:
		return answer, err
	}
}

func userAgent() string { return "kubescim/" + version.String() }
