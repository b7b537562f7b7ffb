package e2e

import (
	"slices"
	"strings"
	"testing"

	rbacv1 "k8s.io/api/rbac/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// The other cluster runs a kubescim of its own, with a tenant and a binding of the same names. The
// directory reaches it as the manual says, and so with the least rights that the manual gives.
func TestRolesInAnotherCluster(t *testing.T) {
	t.Parallel()
	_, hubCluster := newCheckout(t)
	eastCluster := harness.StartCluster(t, "--replicas", "1")
	hub, east := hubCluster.Demo(t), eastCluster.Demo(t)
	const tomas, local = "oidc:tomas@example.com", "oidc:local"
	wantInEast := func(user, answer string) {
		t.Helper()
		wantAccess(t, east, user, answer, "-n", "default")
	}
	addUsers(t, east, "local")
	addGroup(t, east, "support", "local")
	harness.Admitted(t, east.Kube.Add(t, "ScimRoleBinding", "support-view", grantSpec("id: support", `namespaces: [default], subject: {prefix: "oidc:"}`)))
	wantInEast(local, "yes")
	versionOf := func(managedBy string) string {
		t.Helper()
		var list rbacv1.RoleBindingList
		inDefault := eastCluster.Tenant(t, "default", "", "").Kube
		harness.Admitted(t, inDefault.List(t.Context(), &list, client.MatchingLabels{"app.kubernetes.io/managed-by": managedBy}))
		if len(list.Items) != 1 {
			t.Fatalf("%s has the bindings %v, want one", managedBy, list.Items)
		}
		return list.Items[0].ResourceVersion
	}
	localVersion := versionOf("kubescim")

	page := harness.RepoPath(t, "docs/tasks/clusters.md")
	setUp := append(readSteps(t, harness.RepoPath(t, "docs/get-started.md"), "Set up a terminal"), exampleStep{commands: "EAST='" + eastCluster.Env["KUBECONFIG"] + "'\n"})
	example := readSteps(t, page, "")
	runSteps(t, hubCluster, slices.Concat(setUp, example))
	hub.WaitReady(t, "ScimCluster", "east")
	hub.Kube.Stored(t, "ScimCluster", "east").Is(t, "status/clusterID", east.Kubectl("get", "namespace", "kube-system", "-o", "jsonpath={.metadata.uid}").OK(t).Stdout)
	wantInEast(tomas, "yes")
	wantAccess(t, hub, tomas, "no", "-n", "default")

	// The other kubescim goes through all bindings when it starts. Its next grant and revocation show that it has.
	remoteVersion := versionOf("kubescim-remote")
	eastCluster.RestartReplica(t, 0)
	addUsers(t, east, "second")
	addGroup(t, east, "others", "second")
	harness.Admitted(t, east.Kube.Add(t, "ScimRoleBinding", "east", grantSpec("id: others", `clusterWide: true, subject: {prefix: "oidc:"}`)))
	wantInEast("oidc:second", "yes")
	setActive(t, east, "second", false)
	wantInEast("oidc:second", "no")
	if versionOf("kubescim-remote") != remoteVersion {
		t.Error("the other kubescim has changed the directory's binding")
	}

	setActive(t, hub, "tomas", false)
	wantInEast(tomas, "no")
	setActive(t, hub, "tomas", true)
	wantInEast(tomas, "yes")

	// The identity may bind no other role, and that holds up no other binding.
	hub.Kubectl("patch", "scimcluster", "east", "--type", "json", "-p", `[
  {"op": "add", "path": "/spec/bindings/-", "value": {"name": "admins", "group": {"id": "support"}, "roleRef": {"kind": "ClusterRole", "name": "cluster-admin"}, "clusterWide": true}},
  {"op": "add", "path": "/spec/bindings/-", "value": {"name": "everywhere", "group": {"id": "support"}, "roleRef": {"kind": "ClusterRole", "name": "view"}, "clusterWide": true}}]`).OK(t)
	harness.Mentions(t, hub.WaitNotReady(t, "ScimCluster", "east").Is(t, "reason", "BindingFailed").Text("message"), "attempting to grant RBAC permissions not currently held")
	wantInEast("tomas@example.com", "yes")

	spec := hub.Kubectl("get", "scimcluster", "east", "-o", "jsonpath={.spec}").OK(t).Stdout
	wantNoRemoteBindings := func() {
		t.Helper()
		if left := east.Kubectl("get", "rolebindings,clusterrolebindings", "-A", "-l", "kubescim.io/directory", "-o", "name").OK(t).Stdout; left != "" {
			t.Errorf("the deletion has left %s", left)
		}
		wantInEast(tomas, "no")
		wantInEast("tomas@example.com", "no")
	}
	hub.Kubectl("delete", "scimcluster", "east", "--timeout", "1m").OK(t)
	wantNoRemoteBindings()

	// With the Secret gone and no connection held, the manual's commands finish a deletion.
	harness.Admitted(t, hub.Kube.Add(t, "ScimCluster", "east", spec))
	wantInEast(tomas, "yes")
	wantInEast("tomas@example.com", "yes")
	hub.Kubectl("delete", "secret", "east").OK(t)
	hubCluster.RestartReplica(t, 0)
	hub.Kubectl("delete", "scimcluster", "east", "--wait=false").OK(t)
	harness.Eventually(t, func(t testing.TB) {
		harness.Mentions(t, hub.WaitNotReady(t, "ScimCluster", "east").Text("message"), "The deletion waits", "Secret")
	})
	defineEast, _, _ := strings.Cut(example[0].commands, "\n")
	runSteps(t, hubCluster, slices.Concat(setUp, []exampleStep{{commands: defineEast + "\n"}}, readSteps(t, page, "Remove a cluster")))
	harness.Mentions(t, hub.Kubectl("get", "scimcluster", "east").Stderr, "NotFound")
	wantNoRemoteBindings()

	wantInEast(local, "yes")
	if versionOf("kubescim") != localVersion {
		t.Error("the other kubescim's own binding has been changed")
	}
}
