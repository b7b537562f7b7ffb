package harness

import (
	"context"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"testing"

	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"
)

// Watches is a proxy between one replica and the API server. It can hold back
// or cut the replica's watches, while its other requests go on, or refuse those.
type Watches struct {
	proxy *httputil.ReverseProxy

	mu sync.Mutex
	// flowing is closed unless events are held back.
	flowing chan struct{}
	// connected ends when the watches are cut.
	connected context.Context
	cut       context.CancelFunc
	// refusal, if set, is why requests other than watches are forbidden.
	refusal string
}

// ProxyWatches starts replica i again behind a proxy, and waits until it is ready.
func (c *Cluster) ProxyWatches(t testing.TB, i int) *Watches {
	t.Helper()
	c.mustOwn(t)
	target, err := url.Parse(c.Config.Host)
	check(t, err)
	// The replica's own token passes through, and with it its RBAC and its priority.
	transport, err := rest.TransportFor(rest.AnonymousClientConfig(c.Config))
	check(t, err)
	quiet := log.New(io.Discard, "", 0)
	w := &Watches{flowing: make(chan struct{})}
	w.connected, w.cut = context.WithCancel(context.Background())
	close(w.flowing)
	w.proxy = &httputil.ReverseProxy{
		Rewrite:   func(r *httputil.ProxyRequest) { r.SetURL(target) },
		Transport: transport,
		ErrorLog:  quiet,
		// An API server that is down gives no answer, not a 502.
		ErrorHandler: func(http.ResponseWriter, *http.Request, error) { panic(http.ErrAbortHandler) },
		ModifyResponse: func(r *http.Response) error {
			if isWatch(r.Request) {
				r.Body = heldBody{r.Body, r.Request.Context(), w}
			}
			return nil
		},
	}
	server := httptest.NewUnstartedServer(http.HandlerFunc(w.serve))
	server.EnableHTTP2, server.Config.ErrorLog = true, quiet
	server.StartTLS()
	t.Cleanup(func() {
		// The replica needs the proxy until it has stopped.
		if err := c.stop(); err != nil {
			t.Error(err)
		}
		server.Close()
	})

	config, err := clientcmd.LoadFromFile(c.replicaKubeconfig(i))
	check(t, err)
	for _, cluster := range config.Clusters {
		cluster.Server = server.URL
		cluster.CertificateAuthorityData = pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	}
	check(t, clientcmd.WriteToFile(*config, c.replicaKubeconfig(i)))
	c.RestartReplica(t, i)
	return w
}

// Hold keeps every event back until Resume. The watches stay open.
func (w *Watches) Hold() {
	w.mu.Lock()
	defer w.mu.Unlock()
	select {
	case <-w.flowing:
		w.flowing = make(chan struct{})
	default:
	}
}

// Cut breaks the open watches, and refuses new ones until Resume.
func (w *Watches) Cut() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.cut()
}

// Forbid answers all but watches and leases with 403 until Resume, as an API server does for a moment when it starts.
func (w *Watches) Forbid(why string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.refusal = why
}

// Resume ends a Hold, a Cut or a Forbid.
func (w *Watches) Resume() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.refusal = ""
	select {
	case <-w.flowing:
	default:
		close(w.flowing)
	}
	if w.connected.Err() != nil {
		w.connected, w.cut = context.WithCancel(context.Background())
	}
}

func isWatch(r *http.Request) bool { return r.URL.Query().Get("watch") == "true" }

func (w *Watches) serve(out http.ResponseWriter, r *http.Request) {
	w.mu.Lock()
	connected, refusal := w.connected, w.refusal
	w.mu.Unlock()
	// A leader that cannot renew its lease stops its controllers.
	if refusal != "" && !isWatch(r) && !strings.Contains(r.URL.Path, "/leases") {
		out.Header().Set("Content-Type", "application/json")
		out.WriteHeader(http.StatusForbidden)
		fmt.Fprintf(out, `{"apiVersion":"v1","kind":"Status","status":"Failure","reason":"Forbidden","code":403,"message":%q}`, refusal)
		return
	}
	if isWatch(r) {
		if connected.Err() != nil {
			http.Error(out, "watches are cut", http.StatusServiceUnavailable)
			return
		}
		ctx, cancel := context.WithCancel(r.Context())
		defer cancel()
		defer context.AfterFunc(connected, cancel)()
		r = r.WithContext(ctx)
	}
	w.proxy.ServeHTTP(out, r)
}

type heldBody struct {
	io.ReadCloser
	ctx     context.Context
	watches *Watches
}

func (b heldBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.watches.mu.Lock()
	flowing := b.watches.flowing
	b.watches.mu.Unlock()
	select {
	case <-flowing:
		return n, err
	case <-b.ctx.Done():
		return 0, b.ctx.Err()
	}
}
