package controllers_test

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const (
	remoteToken = "Zq8xW2vN5tR7yK4mB9cJ3hF6"
	// nextProbe is long enough for a healthy cluster to be probed, with a Secret that is no longer cached.
	nextProbe = 15 * time.Second
	// shopViewers gives the group ops the ClusterRole view in a remote cluster's namespace shop.
	shopViewers = `{name: viewers, group: {id: ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [shop]}`
)

// fleetNetwork leads to a fake API server for each host.
type fleetNetwork struct {
	mu    sync.Mutex
	hosts map[string]http.RoundTripper
}

func (n *fleetNetwork) route(host string, server http.RoundTripper) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.hosts[host] = server
}

func (n *fleetNetwork) RoundTrip(request *http.Request) (*http.Response, error) {
	n.mu.Lock()
	server := n.hosts[request.URL.Host]
	n.mu.Unlock()
	switch {
	case server == nil:
		return nil, objecttest.ErrRefused
	case request.Header.Get("Authorization") != "Bearer "+remoteToken:
		return cannedAnswer(http.StatusUnauthorized, "no such token: "+request.Header.Get("Authorization")), nil
	default:
		return server.RoundTrip(request)
	}
}

type answerFunc func(*http.Request) (*http.Response, error)

func (f answerFunc) RoundTrip(request *http.Request) (*http.Response, error) { return f(request) }

func cannedAnswer(status int, body string) *http.Response {
	return &http.Response{StatusCode: status, Header: http.Header{"Content-Type": {"application/json"}}, Body: io.NopCloser(strings.NewReader(body))}
}

// hub is a directory that serves other clusters. Its tenant has kit and sam in the group ops, and ann in no group.
type hub struct {
	*operatortest.Cluster
	tn      *operatortest.Tenant
	network *fleetNetwork
}

func runHub(t *testing.T, test func(*testing.T, *hub)) {
	t.Helper()
	t.Parallel()
	network := &fleetNetwork{hosts: make(map[string]http.RoundTripper)}
	config := operatortest.Config{Flags: []string{"--target-hosts", "*.example.com"}, Outbound: network}
	operatortest.Run(t, config, func(t *testing.T, c *operatortest.Cluster) {
		h := &hub{c, c.NewTenant("acme"), network}
		apply(t, h.tn, user("kit"), user("sam"), user("ann"), group("ops", "kit", "sam"))
		c.Leader()
		test(t, h)
	})
}

// remote is another cluster, with the namespace shop and the ClusterRoles view and edit.
type remote struct {
	*objecttest.Server
	host string
	// fromHub is the operator's connection.
	fromHub *objecttest.Connection
	admin   *clienttest.Kube
}

func (h *hub) newRemote(t *testing.T, name string) *remote {
	t.Helper()
	server := objecttest.NewServer(metav1.NamespaceSystem, "shop")
	r := &remote{server, name + ".example.com", server.Connect("hub"), clienttest.NewKube(t, server.Connect("admin").Config(), "shop")}
	for _, role := range []string{"view", "edit"} {
		clienttest.Admitted(t, r.admin.Create(t.Context(), &rbacv1.ClusterRole{ObjectMeta: metav1.ObjectMeta{Name: role}}))
	}
	h.network.route(r.host, r.fromHub)
	return r
}

// boundRemote returns a cluster in which kit and sam have a role, by a ScimCluster and a Secret of the same name.
func (h *hub) boundRemote(t *testing.T, name string) *remote {
	t.Helper()
	r := h.newRemote(t, name)
	h.setSecret(t, name, kubeconfigFor(r.host, remoteToken))
	apply(t, h.tn, scimCluster(name, name, shopViewers))
	waitReady(t, h.tn, "ScimCluster", name)
	r.wantSubjects(t, "kit", "sam")
	return r
}

func kubeconfigFor(host, token string) string {
	return fmt.Sprintf(`{current-context: c, contexts: [{name: c, context: {cluster: c, user: u}}],
  clusters: [{name: c, cluster: {server: "https://%s"}}], users: [{name: u, user: {token: %s}}]}`, host, token)
}

func scimCluster(name, secret string, bindings ...string) string {
	return clienttest.Manifest("ScimCluster", name, `{kubeConfigSecretRef: {name: `+secret+`, key: kubeconfig}, bindings: [`+strings.Join(bindings, ",")+`]}`)
}

func (h *hub) setSecret(t *testing.T, name, kubeconfig string) {
	t.Helper()
	h.deleteSecret(t, name)
	secret := &corev1.Secret{ObjectMeta: metav1.ObjectMeta{Name: name}, Data: map[string][]byte{"kubeconfig": []byte(kubeconfig)}}
	clienttest.Admitted(t, h.tn.Kube.Create(t.Context(), secret))
}

func (h *hub) deleteSecret(t *testing.T, name string) {
	t.Helper()
	clienttest.Admitted(t, client.IgnoreNotFound(h.tn.Kube.Delete(t.Context(), &corev1.Secret{ObjectMeta: metav1.ObjectMeta{Name: name}})))
}

// waitReason waits until a ScimCluster is not Ready for a reason, and returns the message.
func (h *hub) waitReason(t *testing.T, name, reason string) (message string) {
	t.Helper()
	clienttest.Eventually(t, func(t testing.TB) {
		message = h.tn.Kube.WaitCondition(t, "ScimCluster", name, "Ready", metav1.ConditionFalse).Is(t, "reason", reason).Text("message")
	})
	return message
}

func (h *hub) waitGone(t *testing.T, name string) {
	t.Helper()
	clienttest.Eventually(t, func(t testing.TB) {
		if o := h.Server.Object("scimclusters", "acme", name); o != nil {
			t.Errorf("the ScimCluster is still there: %v", o.Object["status"])
		}
	})
}

// wantSubjects checks who is in any of the cluster's bindings now.
func (r *remote) wantSubjects(t testing.TB, want ...string) {
	t.Helper()
	var got []string
	for _, binding := range slices.Concat(r.Objects("rolebindings", ""), r.Objects("clusterrolebindings", "")) {
		got = append(got, clienttest.ToJSON(t, binding).Texts("subjects/*/name")...)
	}
	slices.Sort(got)
	if got = slices.Compact(got); !slices.Equal(got, want) {
		t.Errorf("the subjects in %s are %v, want %v", r.host, got, want)
	}
}

// disturb gives a fault to those of the operator's requests that match.
func (r *remote) disturb(fault objecttest.Fault, matches func(objecttest.Request) bool) {
	r.fromHub.Intercept(func(request objecttest.Request) objecttest.Fault {
		if matches(request) {
			return fault
		}
		return objecttest.Fault{}
	})
}

func (r *remote) writes() (n int) {
	for _, request := range r.fromHub.Requests() {
		if request.Writes() {
			n++
		}
	}
	return n
}
