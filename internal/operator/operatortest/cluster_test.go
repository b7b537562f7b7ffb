package operatortest_test

import (
	"net/http"
	"testing"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

func TestBothWaysInReachEveryReplica(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{Replicas: 2}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimUser", "kit", `{userName: kit, title: Cook}`)))
		tn.Replicas[1].Get("/Users/kit").Want(t, http.StatusOK).Is(t, "title", "Cook")
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimUser", "kit", `{userName: kit}`)))
		tn.Replicas[1].Get("/Users/kit").Want(t, http.StatusOK).Lacks(t, "title")

		tn.SCIM.Post("/Users", clienttest.User("KIT")).WantError(t, http.StatusConflict, "uniqueness")
		id := tn.SCIM.Create(t, "/Users", clienttest.User("ann", `"password":"correct horse"`))
		tn.Kube.Stored(t, "ScimUser", id).Has(t, "spec/sealed").Lacks(t, "spec/password")
		clienttest.Denied(t, tn.Apply(clienttest.Manifest("ScimUser", "other", `{userName: ann}`)), "userName")

		c.Settle() // so that the twin is the younger one
		tn.Plant(clienttest.Manifest("ScimUser", "twin", `{userName: ann}`))
		tn.Kube.WaitCondition(t, "ScimUser", "twin", v1alpha1.ConditionReady, metav1.ConditionFalse).Is(t, "reason", v1alpha1.ReasonDuplicate)
	})
}

func TestAnotherReplicaRevokesAfterTheLeaderCrashes(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{Replicas: 2, Flags: []string{"--role-bindings"}}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		subjects := func(t testing.TB) clienttest.JSON {
			return clienttest.ToJSON(t, c.Server.Objects("rolebindings", "acme"))
		}
		id := tn.SCIM.Create(t, "/Users", clienttest.User("ann", `"active":true`))
		tn.SCIM.Create(t, "/Groups", clienttest.Group("staff", id))
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimRoleBinding", "staff",
			`{group: {displayName: staff}, roleRef: {kind: ClusterRole, name: view}, namespaces: [acme], subject: {prefix: "scim:"}}`)))
		c.Settle()
		subjects(t).IsSet(t, "*/subjects/0/name", "scim:ann")

		leader := c.Leader()
		leader.Kill()
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", id, `{spec: {active: false}}`))
		clienttest.Eventually(t, func(t testing.TB) { subjects(t).IsSet(t, "*/subjects/0/name") })
		clienttest.Mentions(t, c.Leader().Log(), "Leading")

		c.Restart(0)
		c.Restart(1)
		c.AwaitReady()
		tn.Replicas[1].Get("/Users/"+id).Want(t, http.StatusOK).Is(t, "active", false)
	})
}
