package faults

import (
	"fmt"
	"net/http"
	"strings"
	"syscall"
	"testing"

	rbacv1 "k8s.io/api/rbac/v1"

	"github.com/kubescim/kubescim/test/internal/harness"
)

func leads(t testing.TB, c *harness.Cluster, replica int) bool {
	t.Helper()
	metrics := harness.NewSCIM(fmt.Sprintf("http://127.0.0.1:%d", c.Replicas[replica].Metrics), "").Get("/metrics").Want(t, http.StatusOK).Body
	return strings.Contains(metrics, "\nkubescim_leader 1\n")
}

func awaitLeader(t *testing.T, c *harness.Cluster) (leader int) {
	t.Helper()
	harness.Eventually(t, func(t testing.TB) {
		for leader = range c.Replicas {
			if leads(t, c, leader) {
				return
			}
		}
		t.Error("no replica leads")
	})
	return leader
}

// bindKit gives the user kit a role. It returns a function that deactivates kit, and waits for the role to go.
func bindKit(t *testing.T, tn *harness.Tenant) (wantRevoked func()) {
	t.Helper()
	wantBindings := func(n int) {
		t.Helper()
		harness.Eventually(t, func(t testing.TB) {
			var bindings rbacv1.RoleBindingList
			harness.Admitted(t, tn.Kube.List(t.Context(), &bindings))
			if len(bindings.Items) != n {
				t.Errorf("there are %d bindings, want %d", len(bindings.Items), n)
			}
		})
	}
	harness.Admitted(t, tn.Kube.Add(t, "ScimUser", "kit", `{userName: kit}`))
	harness.Admitted(t, tn.Kube.Add(t, "ScimGroup", "ops", `{displayName: ops, members: [{value: kit}]}`))
	harness.Admitted(t, tn.Kube.Add(t, "ScimRoleBinding", "ops", `{group: {id: ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [`+tn.Namespace+`]}`))
	wantBindings(1)
	return func() {
		t.Helper()
		// The webhook's call may go to a replica that is not ready.
		harness.Eventually(t, func(t testing.TB) {
			harness.Admitted(t, tn.Kube.Merge(t, "ScimUser", "kit", `{spec: {active: false}}`))
		})
		wantBindings(0)
	}
}

func TestLeaderOutlivesAnOutageOfTheAPIServer(t *testing.T) {
	c := harness.StartCluster(t, "--replicas", "1")
	tn := c.NewTenant(t)
	wantRevoked, process := bindKit(t, tn), c.ReplicaPID(t, 0)

	c.Signal(t, "kube-apiserver", syscall.SIGSTOP)
	func() {
		defer c.Signal(t, "kube-apiserver", syscall.SIGCONT)
		harness.Eventually(t, func(t testing.TB) { harness.Mentions(t, c.ReplicaLog(t, 0), "Stopped leading", "lease_lost") })
		if r := tn.SCIM.Get("/Users/kit"); r.Status != http.StatusOK {
			r.Want(t, http.StatusTooManyRequests)
		}
	}()

	wantRevoked()
	if c.ReplicaPID(t, 0) != process || !leads(t, c, 0) {
		t.Error("the process that led before does not lead again")
	}
}

func TestLeaderWhoseWatchesFailMakesWay(t *testing.T) {
	c := harness.StartCluster(t)
	watches := []*harness.Watches{c.ProxyWatches(t, 0), c.ProxyWatches(t, 1)}
	wantRevoked := bindKit(t, c.NewTenant(t))

	first := awaitLeader(t, c)
	watches[first].Cut()
	wantRevoked()
	if leads(t, c, first) || !leads(t, c, 1-first) {
		t.Error("the other replica has not taken over")
	}
	harness.Mentions(t, c.ReplicaLog(t, first), "Stopped leading", "_stale")
}
