package operatortest

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"testing/synctest"
	"time"

	jsonpatch "github.com/evanphx/json-patch/v5"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
)

// Tenant is a namespace, and clients for both ways into it.
type Tenant struct {
	Namespace string

	ReadToken, WriteToken, AdminToken string

	// SCIM is Replicas[0].
	SCIM *clienttest.SCIM
	// Replicas has a client with Write access for each replica. It follows a Restart.
	Replicas []*clienttest.SCIM
	// Kube is an administrator's client, bound to the namespace.
	Kube *clienttest.Kube

	cluster *Cluster
	// applied has what Apply last sent for each object, which kubectl keeps in an annotation.
	applied map[string][]byte
}

// Tweak changes a tenant's spec before it is created.
type Tweak func(*v1alpha1.ScimTenantSpec)

// NewTenant makes a namespace and its ScimTenant, and lets the watches deliver that.
func (c *Cluster) NewTenant(namespace string, tweaks ...Tweak) *Tenant {
	c.t.Helper()
	tn := c.NewNamespace(namespace)
	tenant := &v1alpha1.ScimTenant{
		ObjectMeta: metav1.ObjectMeta{Name: v1alpha1.TenantName},
		Spec: v1alpha1.ScimTenantSpec{Clients: []v1alpha1.Client{
			{Name: "reader", Access: v1alpha1.AccessRead, TokenSHA256: clienttest.TokenSHA256(tn.ReadToken)},
			{Name: "writer", Access: v1alpha1.AccessWrite, TokenSHA256: clienttest.TokenSHA256(tn.WriteToken)},
			{Name: "admin", Access: v1alpha1.AccessAdmin, TokenSHA256: clienttest.TokenSHA256(tn.AdminToken)},
		}},
	}
	for _, tweak := range tweaks {
		tweak(&tenant.Spec)
	}
	c.check(tn.Kube.Create(c.t.Context(), tenant))
	synctest.Wait()
	return tn
}

// NewNamespace is NewTenant without the ScimTenant, so no token works yet.
func (c *Cluster) NewNamespace(namespace string) *Tenant {
	c.t.Helper()
	c.Server.AddNamespace(namespace)
	token := func(access string) string { return fmt.Sprintf("a-test-token-to-%s-in-%s", access, namespace) }
	tn := &Tenant{
		Namespace: namespace, ReadToken: token("read"), WriteToken: token("write"), AdminToken: token("administer"),
		Kube: clienttest.NewKube(c.t, c.Admin.Config(), namespace), cluster: c, applied: make(map[string][]byte),
	}
	for i := range c.Replicas() {
		scim := clienttest.NewSCIM("http://kubescim.invalid/scim/"+namespace+"/v2", tn.WriteToken)
		tn.Replicas = append(tn.Replicas, scim.WithClient(c.Client(i)))
	}
	tn.SCIM = tn.Replicas[0]
	return tn
}

// Client returns an HTTP client whose requests reach one replica's SCIM port.
func (c *Cluster) Client(replica int) *http.Client {
	return &http.Client{Transport: address{c, replica}}
}

// address leads to whichever process is one replica now.
type address struct {
	cluster *Cluster
	replica int
}

func (a address) RoundTrip(request *http.Request) (*http.Response, error) {
	return a.cluster.Replica(a.replica).RoundTrip(request)
}

// API returns an administrator's client, as the commands use it.
func (tn *Tenant) API() *object.Client { return tn.APIAs("admin", objecttest.Masters) }

// APIAs is API for another user, whose rights are what Server.Authorize says.
func (tn *Tenant) APIAs(user string, groups ...string) *object.Client {
	tn.cluster.t.Helper()
	config := tn.cluster.Server.Connect(user, groups...).Config()
	api, err := object.NewClient(config)
	tn.cluster.check(err)
	return api
}

// KubeAs returns a client for another user, whose rights are what Server.Authorize says.
func (tn *Tenant) KubeAs(user string, groups ...string) *clienttest.Kube {
	tn.cluster.t.Helper()
	return clienttest.NewKube(tn.cluster.t, tn.cluster.Server.Connect(user, groups...).Config(), tn.Namespace)
}

// Apply does what kubectl apply does, and stops at the first error: it creates
// each object or patches it, removing the fields that only the last Apply had.
// It then lets the watches deliver, so only the test's own goroutine may call it.
func (tn *Tenant) Apply(manifests ...string) error {
	tn.cluster.t.Helper()
	defer synctest.Wait()
	for _, manifest := range manifests {
		if err := tn.apply(clienttest.Object(tn.cluster.t, manifest)); err != nil {
			return err
		}
	}
	return nil
}

func (tn *Tenant) apply(o *unstructured.Unstructured) error {
	ctx, key := tn.cluster.t.Context(), o.GetKind()+"/"+o.GetName()
	if len(o.GetAnnotations()) == 0 {
		o.SetAnnotations(nil)
	}
	wanted, err := json.Marshal(o)
	if err != nil {
		return err
	}
	patch := wanted
	if last := tn.applied[key]; last != nil {
		if patch, err = jsonpatch.CreateMergePatch(last, wanted); err == nil {
			patch, err = jsonpatch.MergeMergePatches(patch, wanted)
		}
		if err != nil {
			return err
		}
	}
	owner, strict := client.FieldOwner("kubectl-client-side-apply"), client.FieldValidation(metav1.FieldValidationStrict)
	err = tn.Kube.Patch(ctx, o, client.RawPatch(types.MergePatchType, patch), owner, strict)
	if apierrors.IsNotFound(err) {
		err = tn.Kube.Create(ctx, o, owner, strict)
	}
	if err == nil {
		tn.applied[key] = wanted
	}
	return err
}

// Plant creates objects with no webhook, as an earlier release might have stored
// them, and lets the watches deliver.
func (tn *Tenant) Plant(manifests ...string) {
	c := tn.cluster
	c.t.Helper()
	connection := c.Server.Connect("admin", objecttest.Masters)
	connection.Intercept(func(objecttest.Request) objecttest.Fault { return objecttest.Fault{SkipWebhooks: true} })
	kube := clienttest.NewKube(c.t, connection.Config(), tn.Namespace)
	for _, manifest := range manifests {
		c.check(kube.Create(c.t.Context(), clienttest.Object(c.t, manifest)))
	}
	synctest.Wait()
}

// KeepProvisioning creates a user after each pause, so that other tenants are not alone, until stop is called.
func (tn *Tenant) KeepProvisioning(pause time.Duration) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var provisioning sync.WaitGroup
	provisioning.Go(func() {
		for i := 0; ctx.Err() == nil; i++ {
			tn.SCIM.Post("/Users", clienttest.User(fmt.Sprint("user", i)))
			time.Sleep(pause)
		}
	})
	return func() {
		cancel()
		provisioning.Wait()
	}
}
