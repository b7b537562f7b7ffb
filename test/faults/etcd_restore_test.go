package faults

import (
	"fmt"
	"syscall"
	"testing"

	corev1 "k8s.io/api/core/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// wantBound waits until the tenant's namespace has RoleBindings for just these users.
func wantBound(t *testing.T, tn *harness.Tenant, users ...string) {
	t.Helper()
	harness.Eventually(t, func(t testing.TB) {
		var bindings rbacv1.RoleBindingList
		harness.Admitted(t, tn.Kube.List(t.Context(), &bindings))
		var subjects []rbacv1.Subject
		for _, binding := range bindings.Items {
			subjects = append(subjects, binding.Subjects...)
		}
		harness.ToJSON(t, subjects).IsSet(t, "*/name", users...)
	})
}

// The replicas are held still until kube-apiserver is back, as they would be
// behind a load balancer, so that they never see it fail.
func TestReplicasFollowARestoreOfEtcd(t *testing.T) {
	t.Parallel()
	c := harness.StartCluster(t)
	tn := c.NewTenant(t)
	kit, ada := tn.SCIM.Create(t, "/Users", harness.User("kit")), tn.SCIM.Create(t, "/Users", harness.User("ada"))
	tn.SCIM.Create(t, "/Groups", harness.Group("Ops", kit, ada))
	harness.Admitted(t, tn.Kube.Add(t, "ScimRoleBinding", "ops",
		`{group: {displayName: Ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [`+tn.Namespace+`], subject: {prefix: "oidc:"}}`))
	wantBound(t, tn, "oidc:kit", "oidc:ada")
	backup := c.BackUpEtcd(t)

	for i := range 300 {
		harness.Admitted(t, tn.Kube.Create(t.Context(), &corev1.ConfigMap{ObjectMeta: metav1.ObjectMeta{Name: fmt.Sprint("filler-", i)}}))
	}
	tn.SCIM.Create(t, "/Users", harness.User("lost"))
	tn.SCIM.Delete("/Users/"+ada).Want(t, 204)
	wantBound(t, tn, "oidc:kit")

	pids := []int{c.ReplicaPID(t, 0), c.ReplicaPID(t, 1)}
	c.Signal(t, "replica-0", syscall.SIGSTOP)
	c.Signal(t, "replica-1", syscall.SIGSTOP)
	c.RestoreEtcd(t, backup)
	c.Signal(t, "replica-0", syscall.SIGCONT)
	c.Signal(t, "replica-1", syscall.SIGCONT)

	tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) {
		scim.Get("/Users").Want(t, 200).IsSet(t, "Resources/*/userName", "kit", "ada")
	})
	for i, scim := range tn.Replicas {
		harness.Eventually(t, func(t testing.TB) { scim.Post("/Users", harness.User("ada")).WantError(t, 409, "uniqueness") })
		harness.Mentions(t, c.ReplicaLog(t, i), "etcd has gone back to an earlier revision")
	}
	harness.Eventually(t, func(t testing.TB) { tn.SCIM.Post("/Users", harness.User("lost")).Want(t, 201) })
	harness.Eventually(t, func(t testing.TB) {
		harness.Admitted(t, tn.Kube.Merge(t, "ScimUser", kit, `{spec: {active: false}}`))
	})
	wantBound(t, tn, "oidc:ada")
	harness.Eventually(t, func(t testing.TB) {
		harness.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {clients: []}}`))
	})
	tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) { scim.Get("/Users").Want(t, 401) })
	for i, pid := range pids {
		if c.ReplicaPID(t, i) != pid {
			t.Errorf("replica %d recovered only by a restart", i)
		}
	}
}
