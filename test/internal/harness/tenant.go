package harness

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
)

// Tenant is a namespace, and clients for both ways into it.
type Tenant struct {
	Cluster   *Cluster
	Namespace string

	ReadToken, WriteToken, AdminToken string

	// SCIM is Replicas[0]. It shows its own writes at once; wrap reads of any
	// other write in Eventually.
	SCIM *SCIM
	// Replicas has a client with Write access for each replica.
	Replicas []*SCIM
	// Kube is an administrator's client, bound to the namespace.
	Kube *Kube
}

// Tweak changes a tenant's spec before it is created.
type Tweak func(*v1alpha1.ScimTenantSpec)

// NewTenant makes a tenant in the shared cluster.
func NewTenant(t testing.TB, tweaks ...Tweak) *Tenant {
	t.Helper()
	return Shared(t).NewTenant(t, tweaks...)
}

// NewTenant makes a tenant in a new namespace, and waits until every replica serves it.
func (c *Cluster) NewTenant(t testing.TB, tweaks ...Tweak) *Tenant {
	t.Helper()
	tn := c.NewNamespace(t)
	tenant := &v1alpha1.ScimTenant{
		ObjectMeta: metav1.ObjectMeta{Name: v1alpha1.TenantName},
		Spec: v1alpha1.ScimTenantSpec{Clients: []v1alpha1.Client{
			{Name: "reader", Access: v1alpha1.AccessRead, TokenSHA256: TokenSHA256(tn.ReadToken)},
			{Name: "writer", Access: v1alpha1.AccessWrite, TokenSHA256: TokenSHA256(tn.WriteToken)},
			{Name: "admin", Access: v1alpha1.AccessAdmin, TokenSHA256: TokenSHA256(tn.AdminToken)},
		}},
	}
	for _, tweak := range tweaks {
		tweak(&tenant.Spec)
	}
	check(t, tn.Kube.Create(t.Context(), tenant))
	tn.OnEveryReplica(t, func(t testing.TB, scim *SCIM) {
		// A tweak may have paused it.
		if r := scim.Get("/Users?count=0"); r.Status != http.StatusTooManyRequests {
			r.Want(t, http.StatusOK)
		}
	})
	return tn
}

var notInName = regexp.MustCompile(`[^a-z0-9]+`)

// NewNamespace is NewTenant without the ScimTenant, so no token works yet.
func (c *Cluster) NewNamespace(t testing.TB) *Tenant {
	t.Helper()
	name := notInName.ReplaceAllString(strings.ToLower(strings.TrimPrefix(t.Name(), "Test")), "-")
	name = strings.TrimLeft(fmt.Sprintf("%.50s-%.6s", name, strings.ToLower(rand.Text())), "-")
	tn := c.Tenant(t, name, rand.Text(), rand.Text())
	tn.ReadToken = rand.Text()
	check(t, tn.Kube.Create(t.Context(), &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: name}}))
	return tn
}

// Demo returns the tenant that `kubescim dev` makes. It has no ReadToken.
func (c *Cluster) Demo(t testing.TB) *Tenant {
	t.Helper()
	return c.Tenant(t, "demo", c.Env["SCIM_TOKEN"], c.Env["SCIM_ADMIN_TOKEN"])
}

// Tenant returns the clients for a namespace, and creates nothing.
func (c *Cluster) Tenant(t testing.TB, namespace, writeToken, adminToken string) *Tenant {
	t.Helper()
	tn := &Tenant{Cluster: c, Namespace: namespace, WriteToken: writeToken, AdminToken: adminToken}
	for url := range strings.SplitSeq(c.Env["SCIM_URLS"], ",") {
		url = strings.Replace(url, "/scim/demo/", "/scim/"+namespace+"/", 1)
		tn.Replicas = append(tn.Replicas, NewSCIM(url, writeToken))
	}
	tn.SCIM = tn.Replicas[0]
	tn.Kube = clienttest.NewKube(t, c.Config, namespace)
	return tn
}

// OnEveryReplica waits until expect holds on each replica.
func (tn *Tenant) OnEveryReplica(t testing.TB, expect func(testing.TB, *SCIM)) {
	t.Helper()
	for _, scim := range tn.Replicas {
		Eventually(t, func(t testing.TB) { expect(t, scim) })
	}
}

// Define creates ScimSchemas and ScimResourceTypes, one a manifest, and waits
// until they are Ready and every replica serves them.
func (tn *Tenant) Define(t testing.TB, manifests ...string) {
	t.Helper()
	for _, manifest := range manifests {
		check(t, tn.Kube.Create(t.Context(), Object(t, manifest)))
	}
	for _, manifest := range manifests {
		object := Object(t, manifest)
		tn.WaitReady(t, object.GetKind(), object.GetName())
		spec := ToJSON(t, object.Object["spec"])
		tn.OnEveryReplica(t, func(t testing.TB, scim *SCIM) {
			if object.GetKind() == "ScimSchema" {
				scim.Get("/Schemas/"+spec.Text("id")).Want(t, http.StatusOK)
			} else {
				scim.Get("/ResourceTypes").Want(t, http.StatusOK).Includes(t, "Resources/*/endpoint", spec.Text("endpoint"))
			}
		})
	}
}
