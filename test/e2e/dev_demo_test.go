package e2e

import (
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"testing"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/devcluster"
	"github.com/kubescim/kubescim/test/internal/harness"
)

func TestDevDemo(t *testing.T) {
	t.Parallel()
	cluster := harness.StartCluster(t, "--demo")
	demo := cluster.Demo(t)
	const amara = `userName eq "amara.okafor@example.com"`
	counts := func(t testing.TB, users, groups, laptops int) {
		t.Helper()
		demo.SCIM.Get("/Users?count=0").Want(t, 200).Is(t, "totalResults", users)
		demo.SCIM.Get("/Groups?count=0").Want(t, 200).Is(t, "totalResults", groups)
		demo.SCIM.Get("/Laptops?count=0").Want(t, 200).Is(t, "totalResults", laptops)
	}

	// The env file exists, so the company must be there without any waiting.
	counts(t, 232, 24, 22)
	user := demo.SCIM.Filter("/Users", amara).Want(t, 200).At("Resources/0")
	user.Includes(t, "groups/*/display", "Platform", "Engineering", "On-call", "Production access").
		Is(t, harness.EnterpriseSchema+"/manager/displayName", "Sunita Deshmukh").
		Lacks(t, "urn:example:fernhill:workplace/doorPin")
	demo.Kube.Stored(t, "ScimTarget", "wiki").IsSet(t, "status/failures/*/name", "mateo.rossi@example.com", "wei.zhang@example.com")

	for range 2 {
		harness.Eventually(t, func(t testing.TB) { harness.Mentions(t, signIn(t, cluster.Env["SCIM_CONSOLE_URL"]), "/t/demo/people") })
	}

	p := installPlugin(t, demo)
	p.want(t, 0, []string{"removals", "list"}, `The source "hr" has 4 removals held`)
	harness.Eventually(t, func(t testing.TB) {
		p.want(t, 1, []string{"check"}, `the client "inventory" expires`, "1 failed, 0 not checked, 2 to look at")
		p.want(t, 0, []string{"explain", "user", "amara.okafor@example.com"}, "ClusterRole/admin production", "edge:robots", "pager in step", "wiki in step")
		p.want(t, 0, []string{"explain", "user", "tomas.ferreira@example.com"}, "Laptop stolen")
		p.want(t, 0, []string{"history", "--client", "okta"}, "deleted User noor.haddad@example.com")
		history := p.want(t, 0, []string{"history", "--refused", "-o", "json"})
		harness.Mentions(t, history, `"status": 400`, `"status": 403`, `"status": 409`, `"status": 429`)
		demo.Kubectl("auth", "can-i", "delete", "pods", "-n", "production", "--as", "oidc:amara.okafor@example.com").OK(t)
	})

	// A second run, on another port, keeps a person's changes and moves the targets along.
	demo.SCIM.Patch("/Users/"+user.Text("id"), `{"op":"replace","path":"title","value":"Architect"}`).Want(t, 200)
	demo.Kubectl("delete", "scimgroup/contractors", "scimrolebinding/payments-edit").OK(t)
	cluster.Stop(t)
	cluster.Start(t, "--port", unclaimedPort(t))
	demo = cluster.Demo(t)
	counts(t, 232, 23, 22)
	if err := demo.Kube.Get(t.Context(), client.ObjectKey{Name: "payments-edit"}, &v1alpha1.ScimRoleBinding{}); !apierrors.IsNotFound(err) {
		t.Errorf("the deleted binding is back: %v", err)
	}
	demo.SCIM.Patch("/Users/"+user.Text("id"), `{"op":"replace","path":"name.givenName","value":"Amarachi"}`).Want(t, 200).Is(t, "title", "Architect")

	var tokens corev1.Secret
	if err := demo.Kube.Get(t.Context(), client.ObjectKey{Name: "demo-tokens"}, &tokens); err != nil {
		t.Fatal(err)
	}
	wiki := cluster.Tenant(t, "demo-wiki", string(tokens.Data["wiki"]), "")
	harness.Eventually(t, func(t testing.TB) {
		wiki.SCIM.Filter("/Users", amara).Want(t, 200).Is(t, "totalResults", 1).Is(t, "Resources/0/name/givenName", "Amarachi")
		demo.Kube.Stored(t, "ScimTarget", "wiki").Is(t, "status/failed", 2)
	})
	demo.WaitReady(t, "ScimCluster", "edge")

	// A fill that was cut short goes on from there, and creates nothing twice.
	demo.Kubectl("patch", "configmap/demo-progress", "--type=merge", `--patch={"data":{"groups":null,"laptops":null,"access":null,"models":null,"leavers":null,"holds":null}}`).OK(t)
	cluster.Stop(t)
	cluster.Start(t)
	demo = cluster.Demo(t)
	harness.Eventually(t, func(t testing.TB) { counts(t, 232, 24, 22) })
}

// signIn returns the page that a console's URL leads to, in a browser that has never been there.
func signIn(t testing.TB, url string) string {
	t.Helper()
	jar, err := cookiejar.New(nil)
	if err != nil {
		t.Fatal(err)
	}
	response, err := (&http.Client{Jar: jar}).Get(url)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

// unclaimedPort returns a port that was free just now. `kubescim dev` would refuse one from harness.FreeAddress, as claimed.
func unclaimedPort(t *testing.T) string {
	t.Helper()
	address, release, err := devcluster.ClaimAddress()
	if err != nil {
		t.Fatal(err)
	}
	release()
	_, port, err := net.SplitHostPort(address)
	if err != nil {
		t.Fatal(err)
	}
	return port
}
