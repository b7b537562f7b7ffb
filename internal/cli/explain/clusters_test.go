package explain_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/explain"
	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const eastKubeconfig = `{contexts: [{name: c, context: {cluster: c, user: u}}], clusters: [{name: c, cluster: {server: "https://east.example.com"}}], users: [{name: u, user: {}}]}`

// withCluster gives kit the same role, in a namespace and by a binding of the same name, in the directory's own cluster and in east.
func withCluster(t *testing.T, test func(t *testing.T, tn tenant, east *objecttest.Connection)) {
	t.Helper()
	t.Parallel()
	remote := objecttest.NewServer(metav1.NamespaceSystem, "acme")
	east := remote.Connect("hub")
	config := operatortest.Config{Flags: []string{"--role-bindings", "--target-hosts", "east.example.com"}, Outbound: east}
	operatortest.Run(t, config, func(t *testing.T, c *operatortest.Cluster) {
		c.Leader()
		c.Settle()
		tn := tenant{Tenant: c.NewTenant("acme"), cluster: c}
		tn.kit = tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		tn.ops = tn.SCIM.Create(t, "/Groups", clienttest.Group("ops", tn.kit))
		tn.bind(t, "view", "userName")
		clienttest.Admitted(t, errors.Join(
			clienttest.NewKube(t, east.Config(), "acme").Create(t.Context(), &rbacv1.ClusterRole{ObjectMeta: metav1.ObjectMeta{Name: "view"}}),
			tn.Kube.Create(t.Context(), &corev1.Secret{ObjectMeta: metav1.ObjectMeta{Name: "east"}, Data: map[string][]byte{"kubeconfig": []byte(eastKubeconfig)}}),
			tn.Apply(scimCluster("east", "east")),
		))
		c.Settle()
		test(t, tn, east)
	})
}

func scimCluster(name, secret string) string {
	return clienttest.Manifest("ScimCluster", name, `{kubeConfigSecretRef: {name: `+secret+`, key: kubeconfig}, bindings: [
  {name: ops-view, group: {displayName: ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [acme], subject: {prefix: "idp:"}}]}`)
}

func TestARoleInAnotherCluster(t *testing.T) {
	withCluster(t, func(t *testing.T, tn tenant, east *objecttest.Connection) {
		clienttest.Admitted(t, tn.Apply(scimCluster("west", "absent")))
		u, text := tn.explain(t, "kit")
		clienttest.Mentions(t, text,
			"ClusterRole/view acme idp:kit ops-view through ops ClusterRole/view east:acme idp:kit ops-view through ops Roles withheld:",
			"west:acme idp:kit ops-view through ops, but the binding gives it to nobody; the ScimCluster west is not Ready (SecretUnreadable)",
			"ClusterRole/view in acme of the cluster east as idp:kit")
		clienttest.ToJSON(t, u).Lacks(t, "roles/0/cluster").Is(t, "roles/1/cluster", "east")

		east.Disconnect()
		tn.SCIM.Patch("/Users/"+tn.kit, deactivate).Want(t, 200)
		tn.cluster.Settle()
		_, text = tn.explain(t, "kit")
		clienttest.Mentions(t, text, "the ScimCluster east is not Ready (Unreachable): Leavers keep their roles")
	})
}

func TestARoleInOneClusterIsNotTheSameAsInAnother(t *testing.T) {
	withCluster(t, func(t *testing.T, tn tenant, _ *objecttest.Connection) {
		clienttest.Admitted(t, tn.Kube.Delete(t.Context(), clienttest.Ref("ScimCluster", "east")))
		time.Sleep(10 * time.Second)
		reader, err := history.Open(t.Context(), tn.API(), tn.Namespace)
		clienttest.Admitted(t, err)
		printed := func(write func(io.Writer) error) string {
			var text strings.Builder
			clienttest.Admitted(t, write(&text))
			return timestamp.ReplaceAllString(strings.Join(strings.Fields(text.String()), " "), "T")
		}

		holders, err := reader.Holders(t.Context(), "view", history.Query{})
		clienttest.Admitted(t, err)
		clienttest.Mentions(t, printed(holders.WriteTable),
			"ClusterRole/view acme ops-view T <still held> through ops", "ClusterRole/view east:acme ops-view T T through ops", "revoked because the ScimCluster was changed or deleted")

		changes, err := reader.List(t.Context(), history.Query{Type: "scimcluster", Name: "east"})
		clienttest.Admitted(t, err)
		clienttest.Mentions(t, printed(changes.WriteTable), "created ScimCluster east", "deleted ScimCluster east")
	})
}

func TestClustersThatCannotBeListedAreLeftOut(t *testing.T) {
	withCluster(t, func(t *testing.T, tn tenant, _ *objecttest.Connection) {
		resource := v1alpha1.GroupVersion.WithResource("scimclusters").GroupResource()
		for refusal, warns := range map[error]bool{apierrors.NewForbidden(resource, "", errors.New("no RBAC")): true, apierrors.NewNotFound(resource, ""): false} {
			connection := tn.cluster.Server.Connect("auditor")
			connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
				if r.Resource == resource.Resource {
					fault.Err = refusal
				}
				return fault
			})
			api, err := object.NewClient(connection.Config())
			clienttest.Admitted(t, err)
			u, err := explain.Explain(t.Context(), api, tn.Namespace, "kit")
			clienttest.Admitted(t, err)
			if len(u.Roles) != 1 || strings.Contains(fmt.Sprint(u.Warnings), "may not list ScimClusters") != warns {
				t.Errorf("after %v, got the roles %v and the warnings %v", refusal, u.Roles, u.Warnings)
			}
		}
	})
}
