package operatortest

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/go-logr/logr"
	"github.com/prometheus/client_golang/prometheus"
	"sigs.k8s.io/controller-runtime/pkg/log"
	webhookserver "sigs.k8s.io/controller-runtime/pkg/webhook"

	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator"
)

// User is who the replicas are to the API server.
const User = "system:serviceaccount:" + Namespace + ":kubescim"

var errStopped = errors.New("the replica has stopped")

// Replica is one operator process.
type Replica struct {
	*operator.Replica
	// Connection is its way to the API server, for faults and the log of its requests.
	Connection *objecttest.Connection
	Metrics    *prometheus.Registry

	admission http.Handler
	logs      logBuffer
	// ctx ends when the process is told to stop, and done is closed once it has.
	ctx    context.Context
	cancel context.CancelFunc
	done   chan struct{}
	killed atomic.Bool
}

func (c *Cluster) startReplica(i int) *Replica {
	r := &Replica{Connection: c.Server.Connect(User), Metrics: prometheus.NewRegistry(), done: make(chan struct{})}
	if c.config.Connected != nil {
		c.config.Connected(i, r.Connection)
	}
	config := r.Connection.Config()
	config.UserAgent = "kubescim"
	var err error
	options := c.options
	options.Outbound.Transport = func(*tls.Config) http.RoundTripper { return outboundOf{r, c.config.Outbound} }
	r.Replica, err = operator.NewReplica(config, options, r.Metrics)
	c.check(err)
	if c.config.NoControllers {
		r.Leader = nil
	}
	server := webhookserver.NewServer(webhookserver.Options{}) // never started, so it only routes
	r.Webhooks.Register(server)
	r.admission = server.WebhookMux()

	logger := logr.Discard()
	if !c.config.NoLogs {
		logger = logr.FromSlogHandler(slog.NewJSONHandler(&r.logs, &slog.HandlerOptions{Level: slog.Level(-c.options.Verbosity)}))
		c.t.Cleanup(func() {
			if text := r.Log(); c.t.Failed() {
				c.t.Logf("The end of replica %d's log:\n%s", i, text[max(0, len(text)-4000):])
			}
		})
	}
	r.ctx, r.cancel = context.WithCancel(log.IntoContext(context.Background(), logger))
	go func() {
		defer close(r.done)
		if err := r.Start(r.ctx); err != nil && r.Running() {
			c.t.Errorf("replica %d failed: %v", i, err)
		}
	}()
	return r
}

// outboundOf is the network between one replica and its targets.
type outboundOf struct {
	replica *Replica
	network http.RoundTripper
}

func (o outboundOf) RoundTrip(request *http.Request) (*http.Response, error) {
	if o.network == nil || o.replica.killed.Load() {
		return nil, &net.OpError{Op: "dial", Net: "tcp", Err: objecttest.ErrRefused}
	}
	return o.network.RoundTrip(request)
}

// Stop shuts the replica down in good order, so a leader releases its lease.
func (r *Replica) Stop() {
	r.cancel()
	<-r.done
}

// Kill ends the replica as a crash does: from now on it reaches nobody and answers nothing.
func (r *Replica) Kill() {
	r.killed.Store(true)
	r.Connection.Disconnect()
	r.cancel()
}

// Running reports whether the replica has been neither stopped nor killed.
func (r *Replica) Running() bool { return r.ctx.Err() == nil }

// Ready is the replica's readiness probe.
func (r *Replica) Ready() error {
	if !r.Running() {
		return errStopped
	}
	return r.Replica.Ready()
}

// Leads reports whether the replica is running the controllers.
func (r *Replica) Leads() bool { return r.Running() && r.Metric("kubescim_leader") == 1 }

// Metric returns the sum of a counter's or a gauge's series that have all the
// labels, each written as name=value. A metric that is a package's variable
// counts for all the replicas of all tests.
func (r *Replica) Metric(name string, labels ...string) (sum float64) {
	families, _ := r.Metrics.Gather() // a collector that fails has no series
	for _, family := range families {
		if family.GetName() != name {
			continue
		}
		for _, series := range family.GetMetric() {
			missing := slices.Clone(labels)
			for _, label := range series.GetLabel() {
				missing = slices.DeleteFunc(missing, func(wanted string) bool { return wanted == label.GetName()+"="+label.GetValue() })
			}
			if len(missing) == 0 {
				sum += series.GetCounter().GetValue() + series.GetGauge().GetValue()
			}
		}
	}
	return sum
}

// Log returns what the replica has logged through its contexts, as lines of JSON.
func (r *Replica) Log() string {
	r.logs.mu.Lock()
	defer r.logs.mu.Unlock()
	return r.logs.text.String()
}

type logBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

// RoundTrip sends a request to the replica's SCIM endpoint.
func (r *Replica) RoundTrip(request *http.Request) (*http.Response, error) {
	reply, err := r.serve(r.Endpoint, request)
	if err != nil {
		return nil, err
	}
	return reply.Result(), nil
}

// serve stands for the network and the HTTP server between a client and a handler.
func (r *Replica) serve(handler http.Handler, request *http.Request) (*httptest.ResponseRecorder, error) {
	if !r.Running() {
		return nil, objecttest.ErrRefused
	}
	ctx, cancel := context.WithCancel(r.ctx)
	defer cancel()
	defer context.AfterFunc(request.Context(), cancel)()
	received := request.WithContext(ctx)
	received.RequestURI, received.RemoteAddr = request.URL.RequestURI(), "127.0.0.1:1"
	if received.Host == "" {
		received.Host = request.URL.Host
	}
	if received.Body == nil {
		received.Body = http.NoBody
	}
	defer received.Body.Close()
	reply := httptest.NewRecorder()
	handler.ServeHTTP(reply, received)
	if r.killed.Load() {
		return nil, errStopped
	}
	return reply, request.Context().Err()
}
