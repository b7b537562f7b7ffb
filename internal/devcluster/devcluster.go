// Package devcluster is `kubescim dev`: etcd, kube-apiserver and operator
// replicas as supervised processes on loopback. It runs on Linux and macOS.
//
// It may import the shipped manifests in config.
package devcluster

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

const adminKubeconfig = "kubeconfig"

// Options configure Run.
type Options struct {
	// Dir holds data, credentials and logs. It is created if need be.
	Dir      string
	Replicas int
	// Port is the first replica's SCIM port. 0 picks a free one, that of the last run if it can.
	Port int
	// PortIsDefault is set if the user did not choose Port. The port of the last run then takes
	// precedence.
	PortIsDefault bool
	// OperatorArgs are further flags for every replica. They come last, after ours.
	OperatorArgs []string
	// Demo fills the tenant with an invented company.
	Demo bool
	// NewConsole is required.
	NewConsole NewConsole
	// Out receives progress.
	Out io.Writer

	// nodes is nil unless nodes will join.
	nodes *NodeNetwork
}

type cluster struct {
	dir      string
	self     string // this program, which the replicas run
	lock     *os.File
	binaries Binaries
	state    *State
	replicas []ReplicaPorts
	pki      pki
	caBundle []byte
	adminTLS *tls.Config
	config   *rest.Config
	kube     client.Client
	nodes    *NodeNetwork

	ready atomic.Bool
	abort context.CancelCauseFunc

	outMu sync.Mutex
	out   io.Writer
}

// Run runs a cluster until ctx ends, and returns when every process has stopped.
func Run(ctx context.Context, o Options) error {
	if o.Replicas < 1 {
		return errors.New("--replicas must be at least 1")
	}
	if o.Port < 0 || o.Port > 65535 {
		return errors.New("--port must be between 0 and 65535")
	}
	began := time.Now()
	return withControlPlane(ctx, o, func(ctx context.Context, c *cluster) error { return c.runOperator(ctx, o, began) })
}

// RunControlPlane runs etcd and kube-apiserver with nothing installed, until ctx
// ends. It calls ready with an administrator's kubeconfig, and with ports that it
// keeps free for one operator.
func RunControlPlane(ctx context.Context, dir string, ready func(kubeconfig string, ports ReplicaPorts)) error {
	return withControlPlane(ctx, Options{Dir: dir, Replicas: 1, Out: io.Discard}, func(ctx context.Context, c *cluster) error {
		ready(c.path(adminKubeconfig), c.replicas[0])
		<-ctx.Done()
		return nil
	})
}

func withControlPlane(ctx context.Context, o Options, use func(context.Context, *cluster) error) error {
	runCtx, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	c := &cluster{abort: abort, out: o.Out, nodes: o.nodes}
	err := c.run(runCtx, o, use)
	switch {
	case ctx.Err() != nil:
		return nil // asked to stop, perhaps while starting
	case runCtx.Err() != nil:
		return context.Cause(runCtx)
	default:
		return err
	}
}

func (c *cluster) run(ctx context.Context, o Options, use func(context.Context, *cluster) error) error {
	if err := c.lockDir(ctx, o.Dir); err != nil {
		return err
	}
	defer c.lock.Close()
	var ports portClaims
	defer ports.release()
	if err := c.prepare(ctx, o, &ports); err != nil {
		return err
	}

	// The deferred calls stop everything in reverse order.
	c.printProgress("Starting etcd and kube-apiserver in %s", c.dir)
	stopEtcd := c.supervise(c.etcdService())
	defer stopEtcd()
	if err := c.waitForEtcd(ctx); err != nil {
		return err
	}
	stopAPIServer := c.supervise(c.apiServerService())
	defer stopAPIServer()
	if err := c.waitForAPIServer(ctx); err != nil {
		return err
	}
	return use(ctx, c)
}

func (c *cluster) runOperator(ctx context.Context, o Options, began time.Time) error {
	c.printProgress("Installing CRDs, RBAC and webhooks")
	if err := c.install(ctx); err != nil {
		return err
	}
	servingTLS, err := c.pki.tlsConfig(servingPair)
	if err != nil {
		return err
	}
	webhook := newBalancer(c.replicas, &tls.Config{RootCAs: servingTLS.RootCAs})
	stopBalancer, err := webhook.start(c.state.WebhookPort, servingTLS)
	if err != nil {
		return err
	}
	defer stopBalancer()

	c.printProgress("Starting the operator (replicas: %d)", len(c.replicas))
	replicas, err := c.replicaServices(ctx, o.OperatorArgs)
	if err != nil {
		return err
	}
	stopReplicas := c.supervise(replicas...)
	defer stopReplicas()
	if err := waitFor(ctx, "the operator", webhook.checkAll); err != nil {
		return err
	}
	if err := c.startDemo(ctx); err != nil {
		return err
	}
	if o.Demo {
		if err := c.fillDemo(ctx); err != nil {
			return err
		}
	}
	consoleURL, err := c.startConsole(ctx, o.NewConsole)
	if err != nil {
		return err
	}

	c.ready.Store(true)
	if err := c.writeEnv(consoleURL); err != nil {
		return err
	}
	c.printProgress(welcome, time.Since(began).Seconds(), c.demoURLs()[0], consoleURL, shellQuote(c.path(envFile)))
	<-ctx.Done()
	err = os.Remove(c.path(envFile))
	c.printProgress("Stopping. The data stays in %s", c.dir)
	return err
}

const welcome = `
Ready in %.1fs. Tenant "demo" is at %s

Look at it in a browser:

  %s

Try it in another terminal:

  source %s
  curl -H "Authorization: Bearer $SCIM_TOKEN" "$SCIM_URL/Users" \
    -H 'Content-Type: application/scim+json' \
    -d '{"schemas":["urn:ietf:params:scim:schemas:core:2.0:User"],"userName":"ada@example.com"}'
  kubectl get scimusers
  kubectl explain scimschema.spec.attributes
  curl -H "Authorization: Bearer $SCIM_TOKEN" "$SCIM_URL/Users"

Ctrl-C stops everything.`

// lockDir locks the directory and clears what a killed run left in it.
func (c *cluster) lockDir(ctx context.Context, dir string) (err error) {
	if c.dir, err = filepath.Abs(dir); err != nil {
		return err
	}
	if err := os.MkdirAll(c.dir, 0o700); err != nil {
		return err
	}
	// The children of a run that was just killed take a moment to release the lock.
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	c.lock, err = lockFile(ctx, c.path("lock"))
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("%s is in use by another `kubescim dev`, or by the processes in its .pid files: stop that, or pass another --dir", c.dir)
	}
	if err != nil {
		return err
	}
	stale, _ := fs.Glob(os.DirFS(c.dir), "replica-*.pid")
	for _, name := range append(stale, envFile, "etcd.pid", "kube-apiserver.pid") {
		if err := os.Remove(c.path(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			c.lock.Close()
			return err
		}
	}
	return nil
}

// prepare gathers ports, programs and credentials. It starts nothing.
func (c *cluster) prepare(ctx context.Context, o Options, ports *portClaims) (err error) {
	if c.state, err = LoadState(c.dir); err != nil {
		return err
	}
	if err := ports.assign(c.state, o); err != nil {
		return err
	}
	if err := c.state.save(c.dir); err != nil {
		return err
	}
	c.replicas = c.state.Replicas[:o.Replicas]

	if c.self, err = os.Executable(); err != nil {
		return err
	}
	if c.binaries, err = FindBinaries(ctx, c.out); err != nil {
		return err
	}

	c.pki = pki(c.path("pki"))
	if err := c.pki.ensure(c.servingIPs()); err != nil {
		return err
	}
	if c.caBundle, err = os.ReadFile(c.pki.cert(caPair)); err != nil {
		return err
	}
	if c.adminTLS, err = c.pki.tlsConfig(adminPair); err != nil {
		return err
	}
	return c.connect()
}

func (c *cluster) path(name string) string { return filepath.Join(c.dir, name) }

func (c *cluster) printProgress(format string, args ...any) {
	c.outMu.Lock()
	defer c.outMu.Unlock()
	fmt.Fprintf(c.out, format+"\n", args...)
}
