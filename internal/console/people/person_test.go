package people_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/clitest"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const deactivate = `{"op": "replace", "path": "active", "value": false}`

// withKit runs a test with a user who has one role through nesting, and one by a rule.
func withKit(t *testing.T, test func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, kit string), tweaks ...operatortest.Tweak) {
	operatortest.Run(t, operatortest.Config{Flags: []string{"--role-bindings"}}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme", tweaks...)
		kit := tn.SCIM.Create(t, "/Users", clienttest.User("kit@example.com", `"displayName": "Kit Okafor"`, `"title": "Engineer"`))
		tn.SCIM.Create(t, "/Groups", clienttest.Group("Engineering", tn.SCIM.Create(t, "/Groups", clienttest.Group("Platform", kit))))
		tn.SCIM.Create(t, "/Groups", clienttest.Group("Book club", kit))
		binding := func(name, group, role string) string {
			return clienttest.Manifest("ScimRoleBinding", name, fmt.Sprintf(`{group: {displayName: %s}, roleRef: {kind: ClusterRole, name: %s}, namespaces: [acme]}`, group, role))
		}
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimGroup", "engineers", `{displayName: Engineers, memberFilter: 'title eq "Engineer"'}`),
			binding("builders", "Engineering", "edit"), binding("readers", "Engineers", "view")))
		c.Settle()
		test(t, c, tn, kit)
	})
}

func TestPersonExplainsAccess(t *testing.T) {
	withKit(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, kit string) {
		tn.SCIM.Patch("/Users/"+kit, `{"op": "replace", "path": "nickname2", "value": "K"}`).Want(t, http.StatusBadRequest)
		c.Settle()
		b := consoletest.Open(t, c, "acme")
		p := b.Get("people").Click("Kit Okafor").SaysIn("#status", "Active").
			SaysIn("#roles", "Platform Member Engineering By nesting edit in acme ClusterRole, by the binding builders As kit@example.com", "Engineers By a rule view in acme").
			SaysIn("#memberships", "Book club Member, added by writer", "Through Platform › Engineering", `By the rule title eq "Engineer"`).
			SaysIn("#refusals", "nickname2").SaysIn("#record", "Source writer", kit).SaysIn("#profile", "Title Engineer").Says("was created")
		if strings.Contains(p.Words("#roles"), "Book club") {
			t.Error("a group that gives no role is among the paths")
		}

		tn.SCIM.Patch("/Users/"+kit, deactivate).Want(t, http.StatusOK)
		time.Sleep(5 * time.Second)
		p.Reload().SaysIn("#verdict", "not active", "Deactivated by writer").SaysIn("#roles", "edit in acme Withheld", "The user is not active")

		tn.SCIM.Delete("/Users/"+kit).Want(t, http.StatusNoContent)
		p.Reload().Want(http.StatusNotFound).Says("No User has the id")
	})
}

func TestHeldRemovalIsShown(t *testing.T) {
	withKit(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, kit string) {
		tn.SCIM.Patch("/Users/"+tn.SCIM.Create(t, "/Users", clienttest.User("first")), deactivate).Want(t, http.StatusOK)
		tn.SCIM.Patch("/Users/"+kit, deactivate).Want(t, http.StatusTooManyRequests)
		consoletest.Open(t, c, "acme").Get("people/"+kit).SaysIn("#status", "Active").SaysIn("#held", "writer asked just now to deactivate the user")
	}, func(spec *v1alpha1.ScimTenantSpec) { spec.RemovalGuard = &v1alpha1.RemovalGuard{Limit: new(int32(1))} })
}

func TestApplications(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		w.SetTarget("groups: [{displayName: Ops}]")
		b := consoletest.Open(t, w.Cluster, w.Namespace)
		b.Get("people/a").SaysIn("#applications", "wiki Account", "In step")
		b.Get("people/c").SaysIn("#applications", "It takes only members of Ops.", "Not selected")

		w.SetTarget("groups: [{displayName: Ops}]", "suspend: true")
		w.Set("ScimUser", "a", "{userName: ann, active: false}")
		b.Get("people/a").SaysIn("#applications", "Still to send: deactivate", "Pending").Lacks("No access there")
		w.SetTarget("groups: [{displayName: Ops}]")
		b.Get("people/a").SaysIn("#applications", "No access there", "In step")

		consoletest.OpenWithout(t, w.Cluster, w.Namespace, "* scimtargetstates").Get("people/a").SaysIn("#applications", "wiki", "ScimTargetStates", "Not known")
	})
}

func TestMissingRightHidesOnePanel(t *testing.T) {
	withKit(t, func(t *testing.T, c *operatortest.Cluster, _ *operatortest.Tenant, kit string) {
		for lacking, want := range map[string][]string{
			"* scimrolebindings": {"may not list and watch ScimRoleBindings", "Book club", "was created"},
			"* scimgroups":       {"may not list and watch ScimGroups", "Title Engineer"},
			"* scimjournals":     {"may not get and list ScimJournals", "edit in acme"},
			"* scimtargets":      {"may not list and watch ScimTargets", "edit in acme"},
			"* scimclusters":     {"other clusters are left out", "edit in acme"},
			"* scimholds":        {"Held removals are left out", "edit in acme"},
			"* scimtenants":      {"outside their dates may be shown as active", "edit in acme"},
			"* scimschemas":      {"edit in acme"},
		} {
			consoletest.OpenWithout(t, c, "acme", lacking).Get("people/" + kit).Says(want...).Lacks("None. No ScimRoleBinding")
		}
		consoletest.OpenWithout(t, c, "acme", "* scimusers").Try("people/" + kit).Want(http.StatusForbidden).Lacks("Kit Okafor")
	})
}

func TestValuesStayTextAndSecretsStaySecret(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimSchema", "desk", fmt.Sprintf(`{id: "urn:example:desk", name: Desk, extends: [User], attributes: [
			{name: note, displayName: %q}, {name: salary, sensitive: encrypt}, {name: pin, mutability: writeOnly}, {name: answer, returned: never},
			{name: cards, type: complex, multiValued: true, subAttributes: [{name: label}, {name: value, mutability: writeOnly}]},
			{name: scratch, ui: {hidden: true}}]}`, consoletest.Hostile))))
		boss := tn.SCIM.Create(t, "/Users", clienttest.User("noor", `"displayName": "Noor Haddad"`))
		kit := tn.SCIM.Create(t, "/Users", clienttest.User("kit", fmt.Sprintf(`"displayName": %q`, consoletest.Hostile),
			`"password": "secret-password"`, `"profileUrl": "javascript:alert(1)"`, `"photos": [{"value": "https://example.com/kit.png"}]`,
			fmt.Sprintf(`%q: {"manager": {"value": %q}}`, clienttest.EnterpriseSchema, boss),
			`"urn:example:desk": {"note": "<b>bold</b>", "salary": "secret-salary", "pin": "secret-pin", "answer": "secret-answer", "scratch": "unshown",
				"cards": [{"label": "Front door", "value": "secret-card"}]}`))
		c.Settle()
		p := consoletest.Open(t, c, "acme").Get("people/"+kit).SaysIn("h1", consoletest.Hostile).
			SaysIn("#profile", consoletest.Hostile+" <b>bold</b>", "javascript:alert(1)", "https://example.com/kit.png", "Manager Noor Haddad", "Salary Set, and never shown").
			Lacks("secret-")
		for _, sealed := range tn.Kube.Stored(t, "ScimUser", kit).Texts("spec/sealed/*") {
			p.Lacks(sealed)
		}
		if strings.Contains(p.Words("#profile"), "unshown") {
			t.Error("a value with ui.hidden is in the profile")
		}
		p.Click("Noor Haddad").SaysIn("h1", "Noor Haddad")
	})
}

func TestTimesAreInTheViewersZone(t *testing.T) {
	withKit(t, func(t *testing.T, c *operatortest.Cluster, _ *operatortest.Tenant, kit string) {
		b := consoletest.Open(t, c, "acme")
		// The simulated clock starts at midnight in UTC.
		for zone, want := range map[string]string{"Asia/Kolkata": "1 Jan 2000, 05:30", "America/Lima": "31 Dec 1999, 19:00"} {
			b.Client.Jar.SetCookies(b.Tenant, []*http.Cookie{{Name: "kubescim-zone", Value: zone}})
			b.Get("people/"+kit).SaysIn("#record", "Created "+want)
		}
	})
}

func TestSuspendAndLift(t *testing.T) {
	withKit(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, kit string) {
		b := consoletest.Open(t, c, "acme")
		form := b.Get("people/"+kit).Click("Suspend").SaysIn("#impact", "edit", "1 loses it Kit Okafor")
		clienttest.Mentions(t, form.Fill("Reason", " ").Press("Suspend").Want(http.StatusUnprocessableEntity).Description("Reason"), "Say why")
		if long := strings.Repeat("x", 2000); form.Fill("Reason", long).Press("Suspend").Says("at most 1,024 bytes").Value("Reason") != long {
			t.Error("the reason was lost")
		}

		// What the person has gained since the form was shown does not hold the suspension up.
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimRoleBinding", "late", `{group: {displayName: Platform}, roleRef: {kind: ClusterRole, name: admin}, namespaces: [acme]}`)))
		person := form.Fill("Reason", consoletest.Hostile).Press("Suspend").Says("Suspended Kit Okafor.").SaysIn("#status", "Suspended").SaysIn("#verdict", consoletest.Hostile)
		tn.SCIM.Get("/Users/"+kit).Is(t, "active", false)
		if person.Reload().Find("#notices").Length() > 0 {
			t.Error("a reload shows the notice again")
		}

		// A confirmation covers neither another suspension nor other roles.
		lift := person.Click("Lift the suspension").SaysIn("#impact", "1 gains it")
		b.Post("people/"+kit+"/suspend", url.Values{"reason": {"A second incident"}})
		lift = lift.Press("Lift the suspension").Want(http.StatusConflict).Says("another reason", "A second incident")
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimRoleBinding", "later", `{group: {displayName: Platform}, roleRef: {kind: ClusterRole, name: cluster-admin}, namespaces: [acme]}`)))
		lift = lift.Press("Lift the suspension").Want(http.StatusConflict).Says("no longer the one that you saw", "cluster-admin")
		tn.SCIM.Get("/Users/"+kit).Is(t, "active", false)

		lift.Press("Lift the suspension").Says("The user is active").SaysIn("#status", "Active")
		lift.Press("Lift the suspension").Says("is not suspended, so nothing was changed")
	})
}

func TestLiftLeavesASuspensionThatTheViewLacks(t *testing.T) {
	withKit(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, kit string) {
		b := consoletest.Open(t, c, "acme")
		lift := b.Post("people/"+kit+"/suspend", url.Values{"reason": {"On leave"}}).Click("Lift the suspension")
		b.Connection.HoldWatches("scimusers")
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", kit, `{metadata: {annotations: {kubescim.io/suspended: Compromised}}}`))
		lift.Press("Lift the suspension").Want(http.StatusConflict)
		c.Settle()
		tn.SCIM.Get("/Users/"+kit).Is(t, "active", false)
	})
}

func TestWhoMayChangeAPerson(t *testing.T) {
	withKit(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, kit string) {
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimUser", "robot", `{userName: robot}`, `argocd.argoproj.io/tracking-id: "people:kubescim.io/ScimUser:acme/robot"`)))
		fromGit := consoletest.Open(t, c, "acme").Get("people/robot").Says("managed by the Argo CD application people")
		if fromGit.Offers("Edit") {
			t.Error("a user that Git owns can be edited")
		}
		fromGit.Click("Suspend").Fill("Reason", "Leaked key").Press("Suspend").SaysIn("#status", "Suspended")

		viewer := consoletest.OpenWithout(t, c, "acme", "patch *", "create *")
		if p := viewer.Get("people/" + kit).Says("You may not patch scimusers"); p.Offers("Edit") || p.Offers("Suspend") || viewer.Get("people").Offers("New person") {
			t.Error("a viewer is offered a control")
		}
		viewer.Post("people/"+kit+"/suspend", url.Values{"reason": {"any"}}).Want(http.StatusForbidden)
	})
}

func TestSuspensionThatFailsSaysSo(t *testing.T) {
	withKit(t, func(t *testing.T, c *operatortest.Cluster, _ *operatortest.Tenant, kit string) {
		b := consoletest.Open(t, c, "acme")
		form := b.Get("people/"+kit+"/suspend").Fill("Reason", "Laptop stolen")
		b.Connection.Disconnect()
		form = form.Press("Suspend").Want(http.StatusBadGateway).Says("may still have access")
		b.Connection.Reconnect()
		form.Press("Suspend").Says("Suspended Kit Okafor.")
	})
}
