// Package operatortest runs whole replicas of the operator in process, on the
// fake API server, with simulated time and no sockets.
//
//	func TestUser(t *testing.T) {
//		operatortest.Run(t, operatortest.Config{Replicas: 2}, func(t *testing.T, c *operatortest.Cluster) {
//			tn := c.NewTenant("acme")
//			clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimUser", "kit", `{userName: kit}`)))
//			c.Settle()
//			tn.Replicas[1].Get("/Users/kit").Want(t, 200).Is(t, "userName", "kit")
//		})
//	}
//
// A test runs in a testing/synctest bubble. So time.Sleep costs no real time,
// t.Run and t.Parallel belong outside Run, and the clock stands still while any
// goroutine computes or waits for a mutex. Code that sleeps while it holds a
// mutex that another goroutine wants therefore hangs the test.
//
// The package imports every door, so their tests must be in a package ending in _test.
//
// It may import operator and all that it imports.
package operatortest

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/go-logr/logr"
	"github.com/spf13/pflag"
	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	utilruntime "k8s.io/apimachinery/pkg/util/runtime"
	"k8s.io/klog/v2"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/config"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator"
)

// Namespace is the operator's own.
const Namespace = "kubescim-system"

func init() {
	// Each replica has a logger of its own, in its contexts.
	log.SetLogger(logr.Discard())
	klog.SetLogger(logr.Discard())
	// The second of the default handlers paces errors by a clock that all bubbles would share.
	utilruntime.ErrorHandlers = utilruntime.ErrorHandlers[:1]
}

// Config says what to run. The zero Config is one replica with the default flags.
type Config struct {
	Replicas int
	// Flags are those of kubescim operator, such as "--role-bindings".
	Flags []string
	// NoControllers leaves the controllers out, so that nothing writes status or sweeps ledgers.
	NoControllers bool
	// NoLogs discards the replicas' logs, which are otherwise shown if the test fails.
	NoLogs bool
	// Connected, if set, gets each replica's connection before that makes a request.
	Connected func(replica int, connection *objecttest.Connection)
	// Issuer answers for every OIDC issuer's host. Without it, none can be reached.
	Issuer *Issuer
	// Outbound answers the requests to targets and other clusters, at the hosts that Flags allow. Without it, none can be reached.
	Outbound http.RoundTripper
}

// Cluster is a fake API server with kubescim installed.
type Cluster struct {
	Server *objecttest.Server
	// Admin is the connection of every tenant's Kube. Its user may do anything.
	Admin *objecttest.Connection

	t       testing.TB
	config  Config
	options operator.Options

	mu       sync.Mutex
	replicas []*Replica
	// admissions counts the webhook's calls, which take turns among the replicas.
	admissions int
	route      func() *Replica
}

// Run calls test with a cluster whose replicas are ready, and stops them afterwards.
func Run(t *testing.T, config Config, test func(*testing.T, *Cluster)) {
	t.Helper()
	defer forgiveBlockedGoroutines()
	synctest.Test(t, func(t *testing.T) { test(t, start(t, config)) })
}

// forgiveBlockedGoroutines recovers from synctest's panic over a goroutine that
// outlives the test. controller-runtime leaves one behind if it stops a watch of
// metadata just as an event arrives.
func forgiveBlockedGoroutines() {
	if p := recover(); p != nil && !strings.Contains(fmt.Sprint(p), "blocked goroutines remain") {
		panic(p)
	}
}

func start(t *testing.T, config Config) *Cluster {
	t.Helper()
	server := objecttest.NewServer(Namespace, metav1.NamespaceSystem)
	c := &Cluster{
		Server: server, Admin: server.Connect("admin", objecttest.Masters),
		t: t, config: config, replicas: make([]*Replica, max(config.Replicas, 1)),
	}
	flags := pflag.NewFlagSet("operator", pflag.ContinueOnError)
	c.options.BindFlags(flags)
	c.check(flags.Parse(append([]string{"--namespace", Namespace}, config.Flags...)))
	c.options.Issuers.Transport = func(*tls.Config) http.RoundTripper { return config.Issuer }
	if c.options.RoleBindings {
		c.installRoleBindings()
	}
	for _, webhook := range objecttest.ShippedWebhooks(http.HandlerFunc(c.admit)) {
		server.AddWebhook(webhook)
	}
	t.Cleanup(c.stop)
	for i := range c.replicas {
		c.Restart(i)
	}
	c.AwaitReady()
	return c
}

// installRoleBindings adds the component role-bindings, and the ClusterRoles that every cluster has.
func (c *Cluster) installRoleBindings() {
	kube := clienttest.NewKube(c.t, c.Admin.Config(), Namespace)
	objects, err := config.RoleBindings()
	c.check(err)
	for _, o := range objects {
		c.check(kube.Create(c.t.Context(), o))
	}
	for _, name := range []string{"cluster-admin", "admin", "edit", "view"} {
		c.check(kube.Create(c.t.Context(), &rbacv1.ClusterRole{ObjectMeta: metav1.ObjectMeta{Name: name}}))
	}
}

func (c *Cluster) stop() {
	for _, r := range c.Replicas() {
		if r != nil {
			r.Stop()
		}
	}
	// The clock stops with the test, and some work outlives its replica until it times out.
	time.Sleep(time.Hour)
}

// Replica returns the latest process of one replica, which may have stopped.
func (c *Cluster) Replica(i int) *Replica {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.replicas[i]
}

// Replicas returns the latest process of each replica.
func (c *Cluster) Replicas() []*Replica {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.replicas)
}

// Restart kills a replica, if it is running, and starts a new process in its
// place. It does not wait for that to be ready.
func (c *Cluster) Restart(i int) *Replica {
	if old := c.Replica(i); old != nil {
		old.Kill()
	}
	r := c.startReplica(i)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.replicas[i] = r
	return r
}

// AwaitReady waits until every running replica is ready.
func (c *Cluster) AwaitReady() {
	c.t.Helper()
	for _, r := range c.Replicas() {
		if r.Running() {
			clienttest.Eventually(c.t, func(t testing.TB) { clienttest.Admitted(t, r.Ready()) })
		}
	}
}

// Leader waits until a running replica leads, and returns it.
func (c *Cluster) Leader() (leader *Replica) {
	c.t.Helper()
	clienttest.Eventually(c.t, func(t testing.TB) {
		replicas := c.Replicas()
		i := slices.IndexFunc(replicas, (*Replica).Leads)
		if i < 0 {
			t.Fatal("no replica leads")
		}
		leader = replicas[i]
	})
	return leader
}

// Settle lets two seconds pass. In a cluster without faults, every view then has
// each earlier write, and the controllers have acted on it.
func (c *Cluster) Settle() {
	time.Sleep(2 * time.Second)
	synctest.Wait()
}

// RouteWebhooks has choose pick the replica for each later admission. With nil,
// the ready replicas take turns again.
func (c *Cluster) RouteWebhooks(choose func() *Replica) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.route = choose
}

// admit is the webhook's Service.
func (c *Cluster) admit(w http.ResponseWriter, request *http.Request) {
	c.mu.Lock()
	c.admissions++
	turn, choose := c.admissions, c.route
	c.mu.Unlock()
	var chosen *Replica
	if choose != nil {
		chosen = choose()
	} else if ready := slices.DeleteFunc(c.Replicas(), func(r *Replica) bool { return r.Ready() != nil }); len(ready) > 0 {
		chosen = ready[turn%len(ready)]
	}
	if chosen == nil {
		http.Error(w, "no endpoints available for the service", http.StatusServiceUnavailable)
		return
	}
	reply, err := chosen.serve(chosen.admission, request)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
		return
	}
	w.WriteHeader(reply.Code)
	_, _ = reply.Body.WriteTo(w) // w is in memory
}

func (c *Cluster) check(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}
