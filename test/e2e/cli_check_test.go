package e2e

import (
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

func TestCheckCommand(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	harness.Eventually(t, func(t testing.TB) { p.want(t, 0, []string{"check"}, "10 ok, 0 failed, 0 not checked") })
	tn.SCIM.Get("/Users").Want(t, 200).Is(t, "totalResults", 0)
	p.want(t, 0, []string{"check", "--as=nobody"}, "Keys could not check", "0 ok, 0 failed, 12 not checked")
	p.want(t, 1, []string{"check", "--operator-namespace=default"}, "Deployment FAILED", "Leader FAILED", "RBAC FAILED", "Keys FAILED", "--operator-namespace")
	p.want(t, 1, []string{"check", "-n", "default"}, "Tenant FAILED: namespace default has none")

	harness.Admitted(t, tn.Kube.Add(t, "ScimResourceType", "robot", `{name: Robot, endpoint: /Robots, schema: "urn:example:robot"}`))
	harness.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {paused: true}}`))
	tn.WaitNotReady(t, "ScimResourceType", "robot")
	tn.WaitNotReady(t, "ScimTenant", "default")
	p.want(t, 1, []string{"check"}, "ScimResourceType robot is not Ready (MissingReference)", "ScimTenant default is not Ready (Paused)", "8 ok, 2 failed")
}

func TestCheckCommandWarnsWithoutFailing(t *testing.T) {
	t.Parallel()
	expiring := func(name string, in time.Duration) v1alpha1.Client {
		return v1alpha1.Client{Name: name, TokenSHA256: harness.TokenSHA256(name), ExpiresAt: new(metav1.NewTime(time.Now().Add(in)))}
	}
	down := harness.NewIssuer(t)
	down.Down.Store(true)
	tn := harness.NewTenant(t, func(spec *v1alpha1.ScimTenantSpec) {
		spec.Clients = append(spec.Clients, expiring("past", -time.Hour), expiring("soon", 6*24*time.Hour), expiring("distant", 8*24*time.Hour))
		spec.Me = &v1alpha1.Me{OIDCProvider: down.Provider("portal")}
	})
	p := installPlugin(t, tn)
	harness.Eventually(t, func(t testing.TB) {
		p.want(t, 0, []string{"check"}, `Tenant warning: the client "past" expired`, `Tenant warning: the client "soon" expires`,
			"Tenant warning: the operator has had no keys from the issuer of spec.me", "10 ok, 0 failed, 0 not checked, 3 to look at")
	})
	harness.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {clients: [], me: null}}`))
	harness.Eventually(t, func(t testing.TB) {
		p.want(t, 0, []string{"check"}, "Tenant warning: the tenant has no clients", "kubescim token create", "1 to look at")
	})
}

func TestCheckCommandOnSafeguards(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t, withRemovalLimit(0), func(spec *v1alpha1.ScimTenantSpec) {
		spec.Clients[0].Scope = &v1alpha1.ClientScope{Resources: v1alpha1.VisibilityOwn, Hide: []string{"titel"}}
	})
	p := installPlugin(t, tn)
	wantCheck := func(status int, words ...string) {
		t.Helper()
		harness.Eventually(t, func(t testing.TB) { p.want(t, status, []string{"check"}, words...) })
	}
	addUsers(t, tn, "kit", "sam")
	p.want(t, 0, []string{"suspend", "sam", "--reason", "test"})
	const rollback = "Tenant note: a rollback to an older release would "
	wantCheck(0, "cannot see or deactivate the 2 stored resources without a source", `"titel" has no effect`, "10 ok, 0 failed, 0 not checked, 2 to look at",
		rollback+`ignore the scope of the client "reader"`, rollback+"give suspended users their access back, and this tenant has 1", rollback+"ignore the removal guard")

	tn.SCIM.Delete("/Users/kit").Want(t, 429)
	wantCheck(1, "Tenant FAILED: Removals are held", `1 from "writer"`)
	p.want(t, 0, []string{"removals", "reject", "--yes"})
	harness.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {history: {maxBytes: 1Ki}}}`))
	wantCheck(0, "Tenant warning: the history has only", "raise spec.history.maxBytes")
	harness.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {history: {retention: 0s}}}`))
	wantCheck(0, "Tenant note: the history is off")
}

func TestCheckCommandOnAnUnwritableHistory(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	p.want(t, 0, []string{"check", p.holderOf(t, "kubescim-viewer")}, "Tenant could not check: trying a write to the history")

	// The cluster has no controller manager to work out the quota's status.
	const journals = `{"count/scimjournals.kubescim.io":"0"}`
	tn.Kubectl("create", "quota", "none", "--hard=count/scimjournals.kubescim.io=0").OK(t)
	tn.Kubectl("patch", "quota", "none", "--subresource=status", "-p", `{"status":{"hard":`+journals+`,"used":`+journals+`}}`).OK(t)
	harness.Eventually(t, func(t testing.TB) {
		p.want(t, 1, []string{"check"}, "Tenant FAILED: the history cannot be written", "exceeded quota")
	})
	tn.SCIM.Delete("/Users/"+tn.SCIM.Create(t, "/Users", harness.User("kit"))).Want(t, 503)
}

// TestCheckCommandOnBrokenInstallation has its own cluster, which it takes apart.
func TestCheckCommandOnBrokenInstallation(t *testing.T) {
	t.Parallel()
	tn := harness.StartCluster(t, "--replicas", "1").Demo(t)
	p := installPlugin(t, tn)
	wantFailure := func(words ...string) {
		t.Helper()
		harness.Eventually(t, func(t testing.TB) { p.want(t, 1, []string{"check"}, words...) })
	}
	tn.Kubectl("delete", "mutatingwebhookconfiguration/kubescim", "prioritylevelconfiguration/kubescim", "crd/scimledgers.kubescim.io", "crd/scimjournals.kubescim.io").OK(t)
	tn.Kubectl("apply", "-n", "kubescim-system", "-f", harness.RepoPath(t, "config/manager/deployment.yaml")).OK(t)
	wantFailure("scimledgers.kubescim.io is missing", "has 0 of 2 replicas available", "scimjournals.kubescim.io is missing",
		"go unchecked: author.kubescim.io, stamp.kubescim.io", "missing PriorityLevelConfiguration")

	// Without its rights, the operator cannot mend the bundle.
	tn.Kubectl("delete", "clusterrolebinding/kubescim", "flowschema/kubescim").OK(t)
	wantFailure("RBAC FAILED", "create scimgroups", "no FlowSchema")
	tn.Kubectl("patch", "validatingwebhookconfiguration/kubescim", "-p",
		`{"webhooks":[{"name":"resource.kubescim.io","clientConfig":{"caBundle":null}},{"name":"slice.kubescim.io","failurePolicy":"Ignore"},`+
			`{"name":"record.kubescim.io","failurePolicy":"Ignore"},{"name":"request.kubescim.io","failurePolicy":"Ignore"}]}`).OK(t)
	wantFailure("is valid now: resource.kubescim.io", "admit duplicates: record.kubescim.io, request.kubescim.io, slice.kubescim.io", "Dry run FAILED", "failed calling webhook")
}
