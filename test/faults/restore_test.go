package faults

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/test/internal/harness"
)

const (
	restoreLabel = "velero.io/restore-name"
	payURI       = "urn:example:scim:pay:1.0:User"
	deviceURI    = "urn:example:scim:1.0:Device"
)

// veleroOrder is the kinds as Velero restores them: by name.
var veleroOrder = []string{
	"ScimCluster", "ScimCounter", "ScimGroup", "ScimGroupSlice", "ScimHold", "ScimJournal", "ScimLedger", "ScimResource", "ScimResourceType",
	"ScimRoleBinding", "ScimSchema", "ScimTarget", "ScimTargetState", "ScimTenant", "ScimUser",
}

// asRestored returns an object as Velero creates it.
func asRestored(o unstructured.Unstructured) *unstructured.Unstructured {
	restored := o.DeepCopy()
	for _, field := range []string{"uid", "resourceVersion", "creationTimestamp", "generation", "managedFields"} {
		unstructured.RemoveNestedField(restored.Object, "metadata", field)
	}
	unstructured.RemoveNestedField(restored.Object, "status")
	_ = unstructured.SetNestedField(restored.Object, "drill", "metadata", "labels", restoreLabel)
	return restored
}

func export(t *testing.T, kube client.Client, apiVersion, kind string, options ...client.ListOption) (backup []*unstructured.Unstructured) {
	t.Helper()
	list := &unstructured.UnstructuredList{}
	list.SetAPIVersion(apiVersion)
	list.SetKind(kind + "List")
	harness.Admitted(t, kube.List(t.Context(), list, options...))
	for _, item := range list.Items {
		backup = append(backup, asRestored(item))
	}
	return backup
}

// fillForBackup stores one of everything that a restore could get wrong.
func fillForBackup(t *testing.T, tn *harness.Tenant) {
	t.Helper()
	tn.Define(t,
		harness.Manifest("ScimSchema", "pay", `{id: "`+payURI+`", extends: [User], attributes: [{name: iban, sensitive: Encrypt}, {name: grade, type: integer, mutability: readOnly}]}`),
		harness.Manifest("ScimSchema", "device", `{id: "`+deviceURI+`", attributes: [{name: serial, uniqueness: server}]}`),
		harness.Manifest("ScimResourceType", "tablet", `{name: Tablet, endpoint: /Tablets, schema: "`+deviceURI+`"}`),
		harness.Manifest("ScimResourceType", "laptop", `{name: Laptop, endpoint: /Laptops, schema: "`+deviceURI+`"}`),
		// It is restored before the schema that it draws on.
		harness.Manifest("ScimSchema", "band", `{id: "urn:example:band", extends: [Group], attributes: [{name: grade, type: integer, valuesFrom: {resourceType: User, attribute: "`+payURI+`:grade"}}]}`),
	)
	harness.Admitted(t, tn.Kube.Add(t, "ScimUser", "old", `{userName: old, extensions: {"`+payURI+`": {grade: 9}}}`))
	kit := tn.SCIM.Create(t, "/Users", harness.User("kit", `"password":"correct horse"`, `"`+payURI+`":{"iban":"GB00 1234"}`))
	tn.SCIM.Create(t, "/Laptops", `{"schemas":["`+deviceURI+`"],"serial":"L1"}`)

	members := []string{"{value: old}"}
	for i := range 1200 {
		members = append(members, fmt.Sprintf("{value: yet-to-arrive-%036d}", i))
	}
	harness.Admitted(t, tn.Kube.Add(t, "ScimGroup", "all", `{displayName: All, members: [`+strings.Join(members, ",")+`]}`))
	tn.SCIM.Patch("/Groups/all", `{"op":"add","path":"members","value":[{"value":"`+kit+`"}]}`).Want(t, 204)
	tn.Kube.Stored(t, "ScimGroup", "all").Has(t, "spec/sliced/slices/1")
	tn.SCIM.Create(t, "/Groups", harness.Group("Outer", "all"))

	// It is suspended, so it makes no request.
	harness.Admitted(t, tn.Kube.Add(t, "ScimTarget", "wiki", `{suspend: true, scim: {url: "https://wiki.example.com", tokenSecretRef: {name: wiki, key: token}}}`))
	harness.Eventually(t, func(t testing.TB) { tn.Kube.Stored(t, "ScimTarget", "wiki").Is(t, "status/hasState", true) })

	tn.SCIM.Delete("/Users/"+tn.SCIM.Create(t, "/Users", harness.User("deleted"))).Want(t, 204)
	held := tn.SCIM.Create(t, "/Users", harness.User("held"))
	harness.Admitted(t, tn.Kube.Merge(t, "ScimUser", "old", `{metadata: {annotations: {kubescim.io/suspended: away}}}`))
	harness.Admitted(t, tn.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{spec: {removalGuard: {limit: 0}}}`))
	tn.Kube.WaitCondition(t, "ScimTenant", v1alpha1.TenantName, v1alpha1.ConditionRemovalsHeld, metav1.ConditionFalse)
	tn.SCIM.Delete("/Users/"+held).Want(t, 429)

	harness.Admitted(t, tn.Kube.Merge(t, "ScimSchema", "pay", `{spec: {attributes: [{name: iban, sensitive: Encrypt}, {name: grade, type: integer, mutability: readOnly, maximum: 5}]}}`))
	harness.Admitted(t, tn.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{spec: {limits: {maxResources: 1}}}`))
	tn.WaitNotReady(t, "ScimUser", "old")
}

func TestRestoreIntoANewControlPlane(t *testing.T) {
	source := harness.NewTenant(t, func(spec *v1alpha1.ScimTenantSpec) { spec.BaseURL = "https://scim.example.com/v2" })
	fillForBackup(t, source)
	want := make(map[string]harness.JSON)
	for _, path := range []string{"/", "/Users", "/Groups", "/Laptops", "/Schemas", "/ResourceTypes"} {
		want[path] = source.SCIM.Get(path).Want(t, 200).JSON
	}
	want["/Users"].Includes(t, "Resources/*/"+payURI+"/iban", "GB00 1234")

	sourceAdmin, err := client.New(source.Cluster.Config, client.Options{})
	harness.Admitted(t, err)
	backup := export(t, sourceAdmin, "v1", "Secret", client.InNamespace("kubescim-system"), client.HasLabels{"kubescim.io/sealing-key"})
	for _, kind := range veleroOrder {
		backup = append(backup, export(t, source.Kube, v1alpha1.GroupVersion.String(), kind)...)
	}

	cluster := harness.StartCluster(t, "--replicas", "1")
	admin, err := client.New(cluster.Config, client.Options{})
	harness.Admitted(t, err)
	namespace := new(corev1.Namespace)
	namespace.Name = source.Namespace
	harness.Admitted(t, admin.Create(t.Context(), namespace))
	for _, o := range backup {
		// The first group has made a new ledger, and Velero skips what exists.
		if err := admin.Create(t.Context(), o); err != nil && (o.GetKind() != "ScimLedger" || !apierrors.IsAlreadyExists(err)) {
			t.Fatalf("restoring %s %s: %v", o.GetKind(), o.GetName(), err)
		}
	}

	restored := harness.NewSCIM(strings.Replace(cluster.Env["SCIM_URL"], "/demo/", "/"+source.Namespace+"/", 1), source.AdminToken)
	harness.Eventually(t, func(t testing.TB) { restored.Get("/Users").WantError(t, http.StatusTooManyRequests, "", restoreLabel) })
	target := &harness.Kube{Client: client.NewNamespacedClient(admin, source.Namespace)}
	wantTarget := func(reason string) {
		t.Helper()
		harness.Eventually(t, func(t testing.TB) {
			target.Stored(t, "ScimTarget", "wiki").Includes(t, "status/conditions/*/reason", reason)
		})
	}
	wantTarget(v1alpha1.ReasonPaused)
	harness.Admitted(t, target.Merge(t, "ScimTenant", v1alpha1.TenantName, `{metadata: {labels: {`+restoreLabel+`: null}}, spec: {limits: null}}`))
	wantTarget(v1alpha1.ReasonSuspended)
	for path, representation := range want {
		harness.Eventually(t, func(t testing.TB) { restored.Get(path).Want(t, 200).Is(t, "", representation) })
	}
	compare := `{"schemas":["urn:ietf:params:scim:api:messages:2.0:SearchRequest"],"filter":"userName eq \"kit\" and password eq \"correct horse\""}`
	restored.Post("/Users/.search", compare).Want(t, 200).Is(t, "totalResults", 1)
	restored.Post("/Users", harness.User("KIT")).WantError(t, 409, "uniqueness")
	restored.Post("/Laptops", `{"schemas":["`+deviceURI+`"],"serial":"L1"}`).WantError(t, 409, "uniqueness")
	restored.Patch("/Users/old", `{"op":"replace","path":"active","value":false}`).Want(t, 200)

	target.WaitCondition(t, "ScimTenant", v1alpha1.TenantName, v1alpha1.ConditionRemovalsHeld, metav1.ConditionTrue)
	api, err := object.NewClient(cluster.Config)
	harness.Admitted(t, err)
	copies, err := journal.History{API: api, Namespace: source.Namespace}.Read(t.Context(), journal.Query{Shares: []journal.Share{journal.Copies}})
	if err != nil || len(copies) != 1 || copies[0].Name != "deleted" {
		t.Errorf("the restored history has the copies %+v, and the error %v", copies, err)
	}
}

func TestRestoredLedgerStartsAfresh(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	harness.Admitted(t, tn.Kube.Add(t, "ScimLedger", "default", `{uid: from-another-cluster, marks: {ScimUser: "999999999999"}}`))
	tn.SCIM.Create(t, "/Users", harness.User("kit"))
	tn.Replicas[1].Post("/Users", harness.User("Kit")).WantError(t, 409, "uniqueness")
	ledger := tn.Kube.Stored(t, "ScimLedger", "default")
	ledger.Is(t, "spec/uid", ledger.Text("metadata/uid"))
}

func TestRestoreLabelNeedsOverrideAndAdmitsNoDuplicate(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	tn.Define(t, harness.Manifest("ScimSchema", "pay", `{id: "`+payURI+`", extends: [User], attributes: [{name: grade, type: integer, maximum: 5}]}`))
	user := func(name, spec string) client.Object {
		return asRestored(*harness.Object(t, harness.Manifest("ScimUser", name, spec)))
	}
	const old = `{userName: old, extensions: {"` + payURI + `": {grade: 9}}}`
	harness.Denied(t, tn.KubeWithVerbs(t, "create").Create(t.Context(), user("old", old)), "maximum")
	velero := tn.KubeWithVerbs(t, "create", "override")
	harness.Admitted(t, velero.Create(t.Context(), user("old", old)))
	harness.Denied(t, velero.Create(t.Context(), user("twin", old)), "userName")
	harness.Denied(t, velero.Create(t.Context(), user("clear", `{userName: clear, password: secret}`)), "password")
}
