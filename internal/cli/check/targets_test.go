package check

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/cli/clitest"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

func wantFindings(t *testing.T, findings []Finding, prefixes ...string) {
	t.Helper()
	if len(findings) != len(prefixes) {
		t.Fatalf("got %q, want %q", findings, prefixes)
	}
	for i, f := range findings {
		if line := fmt.Sprintf("%s: %s", f.Status, f.Text()); !strings.HasPrefix(line, prefixes[i]) {
			t.Errorf("got %s, want %s", line, prefixes[i])
		}
	}
}

func TestTargets(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		in := &installation{api: w.API(), tenantNamespace: w.Namespace}
		want := func(prefixes ...string) {
			t.Helper()
			wantFindings(t, in.checkTargets(t.Context()), append(prefixes, "note: a rollback to an older release would ignore ScimTargets, so leavers would keep their accounts in wiki")...)
		}
		wantFindings(t, in.checkTargets(t.Context()))
		w.App.AddUser(`{"userName":"cy"}`)
		w.SetTarget("dryRun: true")
		want(`warning: ScimTarget wiki fails to send 1 of its resources, first the User "cy"`, "warning: ScimTarget wiki is a dry run")
		w.SetTarget("adopt: true")
		want("ok: wiki is Ready, with 4 in step and 0 pending")
		w.SetTarget(`userFilter: userName ne "cy"`, "removalGuard: {limit: 0}")
		want("FAILED: ScimTarget wiki: Removals are held")

		w.SetTarget("suspend: true")
		w.Remove("ScimUser", "a")
		want("warning: ScimTarget wiki is suspended")
		time.Sleep(removalPatience)
		want("FAILED: ScimTarget wiki has had a removal to deliver since", "warning: ScimTarget wiki is suspended")

		for _, part := range w.Cluster.Server.Objects("scimtargetstates", w.Namespace) {
			clienttest.Admitted(t, w.Kube.Delete(t.Context(), part))
		}
		w.SetTarget("adopt: true")
		time.Sleep(time.Minute)
		want("FAILED: ScimTarget wiki: The target's state was lost")

		w.App.Intercept(func(targettest.Request) targettest.Fault { return targettest.Fault{Status: http.StatusUnauthorized} })
		w.SetTarget()
		wantFindings(t, in.checkTargets(t.Context())[:1], "FAILED: ScimTarget wiki is not Ready")

		in.api = w.APIWithout("scimtargets")
		wantFindings(t, in.checkTargets(t.Context()), "could not check")
	})
}

func TestClusters(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		in := &installation{api: w.API(), tenantNamespace: w.Namespace}
		wantFindings(t, in.checkClusters(t.Context()))
		w.Plant(clienttest.Manifest("ScimCluster", "east", `{kubeConfigSecretRef: {name: absent, key: config}}`))
		w.Settle()
		wantFindings(t, in.checkClusters(t.Context()), "FAILED: ScimCluster east is not Ready",
			"note: a rollback to an older release would ignore ScimClusters, so leavers would keep their roles in east")
	})
}
