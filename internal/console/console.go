// Package console serves a person's view of their directories, as pages on loopback.
//
// It acts with that person's kubeconfig, and has no rules of its own: it shows what the
// commands show, by their code, and admission judges what it writes. A request takes this way:
//
//  1. The session admits it (session.go).
//  2. The frame gives it its tenant's watched view, or shows how far that has loaded (package page).
//  3. One of the areas answers it.
//
// It may import the subpackages of cli, and all that they import.
package console

import (
	"context"
	"errors"
	"net"
	"net/http"
	"strconv"
	"time"

	"k8s.io/client-go/rest"

	"github.com/kubescim/kubescim/internal/console/activity"
	"github.com/kubescim/kubescim/internal/console/forms"
	"github.com/kubescim/kubescim/internal/console/groups"
	"github.com/kubescim/kubescim/internal/console/live"
	"github.com/kubescim/kubescim/internal/console/overview"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/people"
	"github.com/kubescim/kubescim/internal/console/schemas"
	"github.com/kubescim/kubescim/internal/console/targets"
)

var areas = []page.Area{overview.Area, people.Area, groups.Area, forms.Area, schemas.Area, activity.Area, targets.Area}

// Options say what a console shows, and where.
type Options struct {
	// Config has the person's credentials.
	Config *rest.Config
	// Namespace is the tenant to show first, if it has one.
	Namespace string
	// Host is the address at which browsers reach the console, such as 127.0.0.1:8090. Any other is refused.
	Host string
	// OperatorNamespace has the operator's Lease, and the keys that seal secrets.
	OperatorNamespace string
}

// Console is the handler of every page.
type Console struct {
	session *session
	pages   http.Handler
	cluster *live.Cluster
}

// New returns a console, which follows the cluster until ctx ends. It fails if the cluster cannot be reached.
func New(ctx context.Context, o Options) (*Console, error) {
	cluster, err := live.Connect(ctx, o.Config, o.Namespace, o.OperatorNamespace)
	if err != nil {
		return nil, err
	}
	s := newSession(o.Host)
	return &Console{session: s, pages: page.NewFrame(cluster, s.basePath, areas), cluster: cluster}, nil
}

// URL returns the address that lets a browser in, any number of times.
func (c *Console) URL() string { return c.session.urlWith(c.session.token) }

// OneTimeURL is like URL, but works once. It is for a browser's command line, which other users of the machine can read.
func (c *Console) OneTimeURL() string { return c.session.urlWith(c.session.oneTimeToken) }

// ServeHTTP implements http.Handler.
func (c *Console) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if c.session.admit(w, r) {
		c.pages.ServeHTTP(w, r)
	}
}

// Listen opens a port on loopback, or a free one for 0.
func Listen(port int) (net.Listener, error) {
	return net.Listen("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(port)))
}

// Serve answers on a listener until ctx ends, and then waits for a running undo to stop safely.
func (c *Console) Serve(ctx context.Context, listener net.Listener) error {
	defer c.cluster.AwaitJobs()
	server := &http.Server{Handler: c, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
