package targets_test

import (
	"errors"
	"fmt"
	"net/http"
	"testing"

	corev1 "k8s.io/api/core/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const eastKubeconfig = `{contexts: [{name: c, context: {cluster: c, user: u}}], clusters: [{name: c, cluster: {server: "https://east.example.com"}}], users: [{name: u, user: {token: t0ps3cret}}]}`

func TestACluster(t *testing.T) {
	t.Parallel()
	east := objecttest.NewServer(metav1.NamespaceSystem, "acme").Connect("hub")
	config := operatortest.Config{Flags: []string{"--role-bindings", "--target-hosts", "east.example.com"}, Outbound: east}
	operatortest.Run(t, config, func(t *testing.T, c *operatortest.Cluster) {
		c.Leader()
		c.Settle()
		tn := c.NewTenant("acme")
		var members []string
		for i := range 55 {
			members = append(members, tn.SCIM.Create(t, "/Users", clienttest.User(fmt.Sprintf("user%02d", i))))
		}
		gone := tn.SCIM.Create(t, "/Users", clienttest.User("leaver", `"active": false`))
		night := tn.SCIM.Create(t, "/Groups", clienttest.Group("night", gone, tn.SCIM.Create(t, "/Users", clienttest.User("kit", fmt.Sprintf(`"displayName": %q`, consoletest.Hostile)))))
		tn.SCIM.Create(t, "/Groups", clienttest.Group("ops", append(members, night)...))
		clienttest.Admitted(t, errors.Join(
			clienttest.NewKube(t, east.Config(), "acme").Create(t.Context(), &rbacv1.ClusterRole{ObjectMeta: metav1.ObjectMeta{Name: "view"}}),
			tn.Kube.Create(t.Context(), &corev1.Secret{ObjectMeta: metav1.ObjectMeta{Name: "east"}, Data: map[string][]byte{"kubeconfig": []byte(eastKubeconfig)}}),
			tn.Apply(clienttest.Manifest("ScimCluster", "east", `{kubeConfigSecretRef: {name: east, key: kubeconfig}, bindings: [
  {name: ops-view, group: {displayName: ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [acme], subject: {prefix: "idp:"}},
  {name: lost, group: {displayName: nobody}, roleRef: {kind: ClusterRole, name: view}, clusterWide: true, subject: {prefix: "idp:"}}]}`)),
		))
		c.Settle()

		b := consoletest.Open(t, c, "acme")
		cluster := b.Get("targets").SaysIn("#clusters", "east https://east.example.com Missing reference 1 of 2").Click("east").Lacks("t0ps3cret")
		cluster.SaysIn("#bindings", "ops-view ops view acme In place 56", "lost nobody Not found view The whole cluster Missing reference 0")
		cluster.SaysIn("#holders", "Who holds ops-view", "56 people", consoletest.Hostile, "idp:kit").Lacks("leaver", "user54")
		cluster.Click("Next").SaysIn("#holders", "idp:user54")
		cluster.Fill("q", "user5").Press("Search").SaysIn("#holders", "5 people")
		cluster.Click("lost").SaysIn("#holders", "Who should hold lost", "Nobody").SaysIn("#binding", "nobody")
		b.Try("clusters/east?binding=other").Want(http.StatusNotFound)

		consoletest.OpenWithout(t, c, "acme", "* scimgroups").Get("clusters/east").
			SaysIn("#holders", "You may not list and watch ScimGroups").SaysIn("#bindings", "In place 56").Lacks("Not found")

		east.Disconnect()
		tn.SCIM.Patch("/Users/"+members[0], `{"op":"replace","path":"active","value":false}`).Want(t, http.StatusOK)
		c.Settle()
		cluster.Reload().SaysIn("#alerts", "It cannot be reached", "Leavers keep their roles").SaysIn("#holders", "Who should hold ops-view", "55 people")
	})
}
