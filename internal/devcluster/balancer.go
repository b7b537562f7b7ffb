package devcluster

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	probeTimeout         = 3 * time.Second
	probeIntervalReady   = 500 * time.Millisecond
	probeIntervalUnready = 50 * time.Millisecond
)

// balancer stands in for the webhook's Service. It picks a replica by request, not
// by connection, so that racing writes do meet different replicas.
type balancer struct {
	backends []*backend
	client   *http.Client
}

type backend struct {
	webhookURL string
	readyURL   string
	ready      atomic.Bool
}

func newBalancer(replicas []ReplicaPorts, clientTLS *tls.Config) *balancer {
	b := &balancer{client: &http.Client{Transport: &http.Transport{
		TLSClientConfig:     clientTLS,
		MaxIdleConnsPerHost: 256,
		IdleConnTimeout:     time.Minute,
	}}}
	for _, ports := range replicas {
		b.backends = append(b.backends, &backend{
			webhookURL: "https://" + address(ports.Webhook),
			readyURL:   "http://" + address(ports.Health) + "/readyz",
		})
	}
	return b
}

// start serves and probes until the returned function is called.
func (b *balancer) start(port int, serverTLS *tls.Config) (stop func(), err error) {
	listener, err := net.Listen("tcp", address(port))
	if err != nil {
		return nil, err
	}
	server := &http.Server{
		Handler:           b,
		TLSConfig:         serverTLS,
		ReadHeaderTimeout: 30 * time.Second,
		ErrorLog:          log.New(io.Discard, "", 0), // It would log only handshakes that the API server abandoned.
	}
	ctx, cancel := context.WithCancel(context.Background())
	var wg sync.WaitGroup
	wg.Go(func() { _ = server.ServeTLS(listener, "", "") })
	for _, backend := range b.backends {
		wg.Go(func() { b.followReadiness(ctx, backend) })
	}
	return func() {
		cancel()
		server.Close()
		wg.Wait()
		b.client.CloseIdleConnections()
	}, nil
}

func (b *balancer) followReadiness(ctx context.Context, backend *backend) {
	for {
		interval := probeIntervalReady
		if b.check(ctx, backend) != nil {
			interval = probeIntervalUnready
		}
		if sleep(ctx, interval) != nil {
			return
		}
	}
}

func (b *balancer) check(ctx context.Context, backend *backend) error {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	err := probe(ctx, b.client, backend.readyURL, "")
	backend.ready.Store(err == nil)
	return err
}

// checkAll probes every replica now, and returns the errors of those that are not ready.
func (b *balancer) checkAll(ctx context.Context) error {
	var failures []error
	for i, backend := range b.backends {
		if err := b.check(ctx, backend); err != nil {
			failures = append(failures, fmt.Errorf("replica %d: %w", i, err))
		}
	}
	return errors.Join(failures...)
}

// candidates returns the ready backends, starting with a random one.
func (b *balancer) candidates() []*backend {
	ready := slices.DeleteFunc(slices.Clone(b.backends), func(b *backend) bool { return !b.ready.Load() })
	if len(ready) == 0 {
		return nil
	}
	// The mutating and the validating call of a write come in pairs. Round-robin
	// would send every validation to the same one of two replicas.
	first := rand.IntN(len(ready))
	return slices.Concat(ready[first:], ready[:first])
}

func (b *balancer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	review, err := io.ReadAll(r.Body)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	// A replica may have died since its last probe. Admission can be repeated
	// safely, as the API server itself does when an update conflicts.
	for _, backend := range b.candidates() {
		if b.forward(w, r, backend, review) == nil {
			return
		}
	}
	http.Error(w, "no kubescim replica is ready", http.StatusServiceUnavailable)
}

// forward writes to w only once it has the backend's whole answer.
func (b *balancer) forward(w http.ResponseWriter, r *http.Request, backend *backend, review []byte) error {
	req, err := http.NewRequestWithContext(r.Context(), r.Method, backend.webhookURL+r.URL.RequestURI(), bytes.NewReader(review))
	if err != nil {
		return err
	}
	req.Header.Set("Content-Type", r.Header.Get("Content-Type"))
	resp, err := b.client.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	answer, err := io.ReadAll(resp.Body)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", resp.Header.Get("Content-Type"))
	w.WriteHeader(resp.StatusCode)
	_, _ = w.Write(answer) // This fails only if the API server has stopped waiting.
	return nil
}
