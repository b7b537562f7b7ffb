package browser

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

var chromium *Browser

func TestMain(m *testing.M) { harness.Main(withBrowser{m}, "--demo", "--replicas", "1") }

type withBrowser struct{ *testing.M }

func (m withBrowser) Run() int {
	var err error
	if chromium, err = Start(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	code := m.M.Run()
	if err := chromium.Stop(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return code
}

// A visit is a tab that is signed in to a console, and shows one tenant.
type visit struct {
	*Tab
	tenant *harness.Tenant
	// base is the console's address, which ends in a slash.
	base string
}

// visitDemo opens the overview of the demo, which all tests share. So each changes only people of its own.
func visitDemo(t *testing.T) *visit {
	t.Helper()
	cluster := harness.Shared(t)
	return visitConsole(t, cluster.Env["SCIM_CONSOLE_URL"], cluster.Demo(t))
}

func visitConsole(t *testing.T, signInURL string, tenant *harness.Tenant) *visit {
	t.Helper()
	tab := chromium.NewTab(t, signInURL)
	tab.Open(signInURL)
	tab.Sees("nav", "People")
	base, _, found := strings.Cut(tab.Address(), "/t/")
	if !found {
		t.Fatalf("signing in leads to %s, which is no tenant's page", tab.Address())
	}
	return &visit{Tab: tab, tenant: tenant, base: base + "/"}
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

// goTo loads a page of the tenant, such as "people".
func (v *visit) goTo(path string) {
	v.t.Helper()
	if status := v.Open(v.tenantURL(path)); status != http.StatusOK {
		v.t.Fatalf("%s got %d: %s", path, status, v.Text("main"))
	}
}

// id returns the id of the user or group with that displayName.
func (v *visit) id(endpoint, displayName string) string {
	v.t.Helper()
	return v.tenant.SCIM.Filter(endpoint, fmt.Sprintf("displayName eq %q", displayName)).Want(v.t, 200).Is(v.t, "totalResults", 1).Text("Resources/0/id")
}
