package faults

import (
	"crypto/rand"
	"fmt"
	"strings"
	"sync"
	"testing"

	admissionregistrationv1 "k8s.io/api/admissionregistration/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/test/internal/harness"
)

const passURI = "urn:example:scim:pass:1.0:User"

func passTenant(t *testing.T, cluster *harness.Cluster, uniqueness string) *harness.Tenant {
	t.Helper()
	tn := cluster.NewTenant(t)
	tn.Define(t, harness.Manifest("ScimSchema", "pass", `{id: "`+passURI+`", extends: [User], attributes: [{name: number, uniqueness: `+uniqueness+`}]}`))
	return tn
}

func withPass(userName, number string) string {
	return harness.User(userName, fmt.Sprintf(`%q:{"number":%q}`, passURI, number))
}

func TestGlobalUniquenessSpansTenants(t *testing.T) {
	t.Parallel()
	cluster, number := harness.Shared(t), rand.Text()
	north, south, apart := passTenant(t, cluster, "global"), passTenant(t, cluster, "global"), passTenant(t, cluster, "server")
	holder := north.SCIM.Create(t, "/Users", withPass("kit", number))
	refusal := south.Replicas[1].Post("/Users", withPass("kit", strings.ToLower(number))).WantError(t, 409, "uniqueness", "number", "another tenant").String()
	denial := harness.Denied(t, south.Kube.Add(t, "ScimUser", "kit", `{userName: kit, extensions: {"`+passURI+`": {number: "`+number+`"}}}`), "another tenant")
	for _, secret := range []string{holder, north.Namespace} {
		if strings.Contains(refusal+denial.String(), secret) {
			t.Errorf("a denial names %s, which is in another tenant: %s %s", secret, refusal, denial.String())
		}
	}
	apart.SCIM.Create(t, "/Users", withPass("kit", number))

	// Whichever of the two ledgers refuses, the other is left holding nothing.
	south.SCIM.Create(t, "/Users", withPass("kit", number+"-2"))
	south.SCIM.Post("/Users", withPass("kit", number+"-3")).WantError(t, 409, "uniqueness", "userName")
	north.SCIM.Create(t, "/Users", withPass("ada", number+"-3"))

	north.SCIM.Delete("/Users/"+holder).Want(t, 204)
	south.Replicas[1].Create(t, "/Users", withPass("bo", number))
}

func TestGlobalUniquenessIgnoresCaseIfEitherTenantDoes(t *testing.T) {
	t.Parallel()
	cluster, number := harness.Shared(t), rand.Text()
	loose := passTenant(t, cluster, "global")
	exact, alsoExact := passTenant(t, cluster, "global, caseExact: true"), passTenant(t, cluster, "global, caseExact: true")
	loose.SCIM.Create(t, "/Users", withPass("kit", number+"-A"))
	exact.SCIM.Post("/Users", withPass("kit", number+"-A")).WantError(t, 409, "uniqueness", "another tenant")
	exact.SCIM.Create(t, "/Users", withPass("ada", number+"-B"))
	loose.SCIM.Post("/Users", withPass("ada", number+"-B")).WantError(t, 409, "uniqueness", "another tenant")
	alsoExact.SCIM.Create(t, "/Users", withPass("ada", number+"-b"))
}

func TestGlobalUniquenessHasOneWinner(t *testing.T) {
	t.Parallel()
	cluster, number := harness.Shared(t), rand.Text()
	tenants := []*harness.Tenant{passTenant(t, cluster, "global"), passTenant(t, cluster, "global"), passTenant(t, cluster, "global")}
	statuses := make([]int, 24)
	var racers sync.WaitGroup
	for i := range statuses {
		racers.Go(func() {
			for attempt := 0; attempt < 5 && (statuses[i] == 0 || statuses[i] == 429); attempt++ {
				statuses[i] = tenants[i%3].Replicas[i%2].Post("/Users", withPass(fmt.Sprint("user", i), number)).Status
			}
		})
	}
	racers.Wait()
	counts := make(map[int]int)
	for _, status := range statuses {
		counts[status]++
	}
	if counts[201] != 1 || counts[409] != len(statuses)-1 {
		t.Errorf("statuses = %v, want one 201 and the rest 409", counts)
	}
}

// bypassWebhook stops validation in a namespace, as an administrator could.
func bypassWebhook(t *testing.T, tn *harness.Tenant) {
	t.Helper()
	admin, err := client.New(tn.Cluster.Config, client.Options{})
	harness.Admitted(t, err)
	harness.Eventually(t, func(t testing.TB) {
		config := new(admissionregistrationv1.ValidatingWebhookConfiguration)
		harness.Admitted(t, admin.Get(t.Context(), client.ObjectKey{Name: "kubescim"}, config))
		for _, webhook := range config.Webhooks {
			webhook.NamespaceSelector.MatchExpressions = append(webhook.NamespaceSelector.MatchExpressions,
				metav1.LabelSelectorRequirement{Key: "kubernetes.io/metadata.name", Operator: metav1.LabelSelectorOpNotIn, Values: []string{tn.Namespace}})
		}
		harness.Admitted(t, admin.Update(t.Context(), config))
	})
	harness.Eventually(t, func(t testing.TB) { harness.Admitted(t, tn.Kube.Add(t, "ScimUser", "probe", `{}`, client.DryRunAll)) })
}

func TestBackstopLeavesAValueWithItsOldestHolder(t *testing.T) {
	t.Parallel()
	cluster, number := harness.Shared(t), rand.Text()
	tn, other := passTenant(t, cluster, "global"), passTenant(t, cluster, "global")
	abroad := other.SCIM.Create(t, "/Users", withPass("abroad", number))
	bypassWebhook(t, tn)
	for _, name := range []string{"first", "second", "third"} {
		harness.Admitted(t, tn.Kube.Add(t, "ScimUser", name, `{userName: kit}`))
	}
	harness.Admitted(t, tn.Kube.Add(t, "ScimGroup", "first", `{displayName: Same id}`))
	harness.Admitted(t, tn.Kube.Add(t, "ScimUser", "late", `{userName: late, extensions: {"`+passURI+`": {number: "`+number+`"}}}`))
	tn.WaitReady(t, "ScimUser", "first")
	other.WaitReady(t, "ScimUser", abroad)
	for _, o := range [][3]string{{"ScimUser", "second", "first"}, {"ScimUser", "third", "first"}, {"ScimGroup", "first", "id"}, {"ScimUser", "late", "another tenant"}} {
		harness.Mentions(t, tn.WaitNotReady(t, o[0], o[1]).Is(t, "reason", "Duplicate").Text("message"), o[2])
	}
	tn.SCIM.Patch("/Users/third", `{"op":"replace","path":"active","value":false}`).Want(t, 200)

	tn.SCIM.Delete("/Users/first").Want(t, 204)
	other.SCIM.Delete("/Users/"+abroad).Want(t, 204)
	tn.WaitReady(t, "ScimUser", "second")
	tn.WaitReady(t, "ScimUser", "late")
	tn.WaitReady(t, "ScimGroup", "first")
	harness.Eventually(t, func(t testing.TB) {
		harness.Mentions(t, tn.Kube.Stored(t, "ScimUser", "third").Text("status/conditions/0/message"), "second")
	})
}
