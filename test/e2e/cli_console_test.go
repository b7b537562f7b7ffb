package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// The console's journeys are in test/browser. This holds it to real RBAC, with the shipped roles.
func TestConsoleActsWithThePersonsRights(t *testing.T) {
	tn := harness.NewTenant(t)
	kit := tn.SCIM.Create(t, "/Users", harness.User("kit@example.com"))
	tn.SCIM.Create(t, "/Groups", harness.Group("Night shift", kit))
	as := func(role string) *harness.Console {
		user := tn.Namespace + "-" + role
		tn.Kubectl("create", "rolebinding", role, "--clusterrole", "kubescim-"+role, "--user", user).OK(t)
		harness.Eventually(t, func(t testing.TB) { tn.Kubectl("get", "scimtenants", "--as", user).OK(t) })
		return tn.StartConsole(t, "--as", user)
	}
	sees := func(c *harness.Console, path string, texts ...string) {
		t.Helper()
		harness.Eventually(t, func(t testing.TB) {
			_, page := c.Get(t, path)
			harness.Mentions(t, page, texts...)
		})
	}
	person, suspend, reason := "people/"+kit, "people/"+kit+"/suspend", url.Values{"reason": {"Laptop stolen"}}

	viewer := as("viewer")
	sees(viewer, person, "Night shift", "was created", "You may not patch scimusers", tn.Namespace+"-viewer")
	sees(viewer, "../../tenants", tn.Namespace, "Another namespace")
	if status, _ := viewer.Post(t, suspend, reason); status != http.StatusForbidden {
		t.Errorf("a viewer's suspension got %d", status)
	}
	other := harness.Shared(t).NewTenant(t)
	other.SCIM.Create(t, "/Users", harness.User("noor@elsewhere.example"))
	sees(viewer, fmt.Sprintf("../%s/people", other.Namespace), "You may not list and watch ScimUsers")

	sees(as("approver"), person, "Night shift", "You may not get and list ScimJournals")

	schemaAdmin := as("schema-admin")
	sees(schemaAdmin, "schemas", "Group")
	if status, page := schemaAdmin.Get(t, person); status != http.StatusForbidden || strings.Contains(page, "kit@example.com") {
		t.Errorf("someone who may not read users got %d:\n%s", status, page)
	}

	editor := as("editor")
	_, page := editor.Post(t, suspend, reason)
	harness.Mentions(t, page, "Suspended kit@example.com.")
	tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) { scim.Get("/Users/"+kit).Is(t, "active", false) })
	sees(viewer, person, "Laptop stolen", tn.Namespace+"-editor")
}
