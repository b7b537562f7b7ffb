package schemas_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const (
	deskID   = "urn:example:desk:1.0:User"
	deskSpec = `{id: "` + deskID + `", name: Desk, extends: [User], attributes: [{name: room}, {name: floor, type: integer, default: 1}]}`
)

// fixture is a tenant with the extension desk, in which kit has a room and noor has none.
type fixture struct {
	*operatortest.Tenant
	*consoletest.Browser
	cluster *operatortest.Cluster
}

func withDesk(t *testing.T, test func(*testing.T, fixture), tweaks ...operatortest.Tweak) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		c.Leader()
		c.Settle()
		tn := c.NewTenant("acme", tweaks...)
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimSchema", "desk", deskSpec)))
		c.Settle()
		tn.SCIM.Create(t, "/Users", clienttest.User("kit", `"displayName": "Kit Okafor"`, `"`+deskID+`": {"room": "Lighthouse", "floor": 3}`))
		tn.SCIM.Create(t, "/Users", clienttest.User("noor"))
		c.Settle()
		test(t, fixture{tn, consoletest.Open(t, c, "acme"), c})
	})
}

func TestTypesAndSchemasWithTheirUsage(t *testing.T) {
	withDesk(t, func(t *testing.T, f fixture) {
		list := f.Get("schemas").SaysIn("#types", "User /Users", "Built in").SaysIn("#schemas", "Desk "+deskID+" User 2 Ready").Lacks("ServiceProviderConfig")
		user := list.Click("User").SaysIn("#attributes", "User name userName string Required Unique", "name.givenName", "list of complex")
		user.SaysIn("#attribute-table tbody tr:has(code:contains('userName'))", " 2")
		user.Click("Desk").SaysIn("#attributes", "Room room string 1", "Floor floor integer Default 1 1")
		user.Click("Open the schema").Says("Built in", "urn:ietf:params:scim:schemas:core:2.0:User").Click("Draft an extension").Says("New schema")

		desk := list.Click("Desk").Says("ScimSchema desk", "Used by User")
		f.SCIM.Create(t, "/Users", clienttest.User("sam", `"`+deskID+`": {"room": "Cellar"}`))
		desk.Reload().SaysIn("#attributes", "Room room string 2", "Default 1 1 1 by default")

		clienttest.Admitted(t, f.Apply(clienttest.Manifest("ScimSchema", "desk", `{id: "`+deskID+`", extends: [User], attributes: [{name: office, formerNames: [room]}, {name: floor, type: integer, default: 1}]}`)))
		desk.Reload().Says("The former name room, stored by 2, should stay for now: resources store it", "Senders are known only since")
		f.Try("schemas/schema/absent").Want(http.StatusNotFound)
		f.Try("schemas/type/absent").Want(http.StatusNotFound)
	})
}

func TestHostileAndFaultyDefinitions(t *testing.T) {
	withDesk(t, func(t *testing.T, f fixture) {
		f.Plant(
			clienttest.Manifest("ScimSchema", "odd", fmt.Sprintf(`{id: "urn:odd", name: %[1]q, description: %[1]q, rules: [{rule: "true", message: %[1]q}],
  attributes: [{name: a, displayName: %[1]q, description: %[1]q, enum: [%[1]q]}]}`, consoletest.Hostile)),
			clienttest.Manifest("ScimResourceType", "odd", fmt.Sprintf(`{name: Odd, endpoint: /Odds, schema: "urn:odd", description: %q}`, consoletest.Hostile)),
			clienttest.Manifest("ScimSchema", "broken", `{id: "urn:broken", attributes: [{name: a, pattern: "("}, {}]}`),
			clienttest.Manifest("ScimResourceType", "waiting", `{name: Waiting, endpoint: /Waitings, schema: "urn:absent"}`),
		)
		f.cluster.Settle()
		list := f.Get("schemas").Says("Waiting /Waitings None Missing reference", "broken urn:broken No type 2 Invalid")
		list.Click("Odd").SaysIn("#attributes", consoletest.Hostile+" a string "+consoletest.Hostile+" One of "+consoletest.Hostile).SaysIn("#rules", consoletest.Hostile)
		list.Click(consoletest.Hostile).SaysIn("h1", consoletest.Hostile).Click("Draft a change").Press("Preview").Says("The draft is the same as what is stored")
		list.Click("broken").Says("Not in force", "Matches (").Click("Draft a change").Press("Preview").Says("spec.attributes[0].pattern")
		list.Click("Waiting").Says("This type is not served", "urn:absent")
	})
}

func TestBrowsingWithMissingRights(t *testing.T) {
	withDesk(t, func(t *testing.T, f fixture) {
		b := consoletest.OpenWithout(t, f.cluster, "acme", "* scimusers")
		b.Get("schemas/schema/desk").Says("Usage is left out. You may not list and watch ScimUsers", "Room room string").Lacks("Stored by")

		b = consoletest.OpenWithout(t, f.cluster, "acme", "* scimschemas")
		if list := b.Get("schemas").Says("You may not list and watch ScimSchemas", "Built in"); list.Offers("New schema") {
			t.Error("a draft is offered that could not be checked")
		}
		b.Try("schemas/schema/desk").Want(http.StatusForbidden)
		b.Try("schemas/draft").Want(http.StatusForbidden)
	})
}
