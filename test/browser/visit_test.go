package browser

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/kubescim/kubescim/test/internal/harness"
)

const deactivate = `{"op":"replace","path":"active","value":false}`

// A visit is a tab that is signed in to a console, and shows one tenant.
type visit struct {
	*Tab
	tenant *harness.Tenant
	// base is the console's address, which ends in a slash.
	base string
	// hired has the ids of the users to delete when the test ends.
	hired []string
}

// visitDemo opens the demo. All tests share it, so each changes only the people that it hires.
func visitDemo(t *testing.T) *visit {
	t.Helper()
	return visitTenant(t, harness.Shared(t).Demo(t))
}

func visitTenant(t *testing.T, tenant *harness.Tenant) *visit {
	t.Helper()
	return visitConsole(t, tenant.Cluster.Env["SCIM_CONSOLE_URL"], tenant)
}

func visitConsole(t *testing.T, signInURL string, tenant *harness.Tenant) *visit {
	t.Helper()
	v := &visit{tenant: tenant}
	// This runs after the tab's last audit, whose page may show one of them.
	t.Cleanup(func() {
		for _, id := range v.hired {
			// The removal guard would count a delete over SCIM.
			harness.Admitted(t, tenant.Kube.Delete(context.Background(), harness.Ref("ScimUser", id)))
		}
	})
	v.Tab = chromium.NewTab(t, signInURL)
	v.Open(signInURL)
	v.waitUntilLoaded()
	base, _, found := strings.Cut(v.Address(), "/t/")
	if !found {
		t.Fatalf("signing in leads to %s, which is no tenant's page", v.Address())
	}
	v.base = base + "/"
	return v
}

// waitUntilLoaded lets the page that shows a first load's progress give way to the one that was asked for.
func (v *visit) waitUntilLoaded() {
	v.t.Helper()
	v.Sees("body:not([data-loading])", "kubescim")
}

// as returns the same visit, for a subtest.
func (v *visit) as(t *testing.T) *visit {
	tab := *v.Tab
	tab.t = t
	return &visit{Tab: &tab, tenant: v.tenant, base: v.base}
}

func (v *visit) tenantURL(path string) string {
	return v.base + "t/" + v.tenant.Namespace + "/" + path
}

// goTo loads a page of the tenant, such as "people". The console may not have heard yet of what a test has just created.
func (v *visit) goTo(path string) {
	v.t.Helper()
	harness.Eventually(v.t, func(t testing.TB) {
		if status := v.Open(v.tenantURL(path)); status != http.StatusOK {
			t.Fatalf("%s got %d: %s", path, status, v.Text("main"))
		}
	})
	v.waitUntilLoaded()
}

// markPage returns a check that the browser has loaded no page since.
func (v *visit) markPage() (stillLoaded func()) {
	Eval[chromedp.Void](v.Tab, "window.marked = true")
	return func() {
		v.t.Helper()
		if !Eval[bool](v.Tab, "window.marked === true") {
			v.t.Error("the page has been loaded again")
		}
	}
}

// id returns the id of the user or group with that displayName.
func (v *visit) id(endpoint, displayName string) string {
	v.t.Helper()
	found := v.tenant.SCIM.Filter(endpoint, fmt.Sprintf("displayName eq %q", displayName)).Want(v.t, 200)
	return found.Is(v.t, "totalResults", 1).Text("Resources/0/id")
}

// hire creates a user over SCIM for the length of the test, in the groups of these names, and returns the id.
func (v *visit) hire(name string, groups ...string) string {
	v.t.Helper()
	userName := strings.ToLower(strings.ReplaceAll(name, " ", ".")) + "@example.com"
	id := v.tenant.SCIM.Create(v.t, "/Users", harness.User(userName, fmt.Sprintf(`"displayName":%q,"active":true`, name)))
	v.hired = append(v.hired, id)
	for _, group := range groups {
		v.tenant.SCIM.Patch("/Groups/"+v.id("/Groups", group), `{"op":"add","path":"members","value":[{"value":"`+id+`"}]}`).Want(v.t, 204)
	}
	return id
}

// served waits until the SCIM endpoint serves a value, which shows that the console has really changed it.
func (v *visit) served(resource, path string, want any) {
	v.t.Helper()
	harness.Eventually(v.t, func(t testing.TB) { v.tenant.SCIM.Get(resource).Want(t, 200).Is(t, path, want) })
}
