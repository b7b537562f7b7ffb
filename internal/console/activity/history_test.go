package activity_test

import (
	"encoding/json"
	"fmt"
	"net/url"
	"testing"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/clitest"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const deactivate = `{"op":"replace","path":"active","value":false}`

func quoted(text string) string {
	encoded, _ := json.Marshal(text)
	return string(encoded)
}

func set(path, text string) string {
	return fmt.Sprintf(`{"op":"replace","path":%s,"value":%s}`, quoted(path), quoted(text))
}

func remove(id string) string { return `{"op":"remove","path":"members[value eq \"` + id + `\"]"}` }

// tenant has Kit, Lee and Sam, whose ids and userNames are in lower case, in the group Ops, which has the role view. They are a minute old.
type tenant struct {
	*operatortest.Tenant
	cluster *operatortest.Cluster
}

func withTenant(t *testing.T, test func(*testing.T, tenant), tweaks ...operatortest.Tweak) {
	t.Helper()
	t.Parallel()
	operatortest.Run(t, operatortest.Config{Flags: []string{"--role-bindings"}}, func(t *testing.T, c *operatortest.Cluster) {
		c.Leader()
		c.Settle()
		tn := tenant{c.NewTenant("acme", tweaks...), c}
		for id, name := range map[string]string{"kit": "Kit Marlowe", "lee": "Lee Miller", "sam": "Sam Beckett"} {
			tn.apply(t, "ScimUser", id, `{userName: `+id+`, displayName: `+name+`, title: clerk, active: true}`)
		}
		tn.apply(t, "ScimGroup", "ops", `{displayName: Ops, members: [{value: kit}, {value: lee}, {value: sam}]}`)
		tn.apply(t, "ScimRoleBinding", "ops", `{group: {displayName: Ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [acme], subject: {prefix: "idp:"}}`)
		time.Sleep(time.Minute)
		test(t, tn)
	})
}

func (tn tenant) apply(t *testing.T, kind, name, spec string) {
	t.Helper()
	clienttest.Admitted(t, tn.Apply(clienttest.Manifest(kind, name, spec)))
}

// settle lets the entries be written, and the console read them.
func (tn tenant) settle() {
	tn.cluster.Settle()
	time.Sleep(3 * time.Second)
}

// restart leaves a gap in the history.
func (tn tenant) restart() {
	tn.cluster.Settle()
	tn.cluster.Restart(0)
	tn.cluster.AwaitReady()
	tn.cluster.Leader()
}

func (tn tenant) open(t *testing.T) *consoletest.Browser {
	t.Helper()
	tn.settle()
	return consoletest.Open(t, tn.cluster, "acme")
}

func TestTheHistoryReadsAsSentencesAndCanBeFiltered(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		tn.SCIM.Patch("/Users/kit", set("title", "spy")).Want(t, 200)
		tn.SCIM.Patch("/Groups/ops", remove("lee")).Want(t, 204)
		tn.SCIM.Patch("/Users/lee", deactivate).Want(t, 200)
		tn.SCIM.Delete("/Users/sam").Want(t, 204)
		tn.SCIM.Post("/Users", `{"userName":"kit"}`).Want(t, 409)
		b := tn.open(t)

		all := b.Get("activity").Says("Today", "Kit Marlowe was changed by writer", "Title from clerk to spy", "Lee Miller was removed from the group Ops",
			"Lee Miller was deactivated", "sam was deleted", "A request to create kit was refused", "POST /Users got 409 uniqueness",
			"Kit Marlowe got the role view in namespace acme", "Lee Miller lost the role view", "The group Ops was created")
		all.Click("sam").Says("All that concerns sam", "sam was deleted").Lacks("Kit Marlowe")
		all.Fill("Name or id", "Lee Miller").Press("Filter").Says("was deactivated", "was removed from the group").Lacks("Kit Marlowe")
		b.Get("activity?name=ops").Says("The group Ops was created").Lacks("was deactivated")
		b.Get("activity?type=groups&client=writer").Says("was removed from").Lacks("was deactivated", "was created")
		b.Get("activity?since=30s").Says("was deactivated").Lacks("was created")
		b.Get("activity?until=30s").Says("was created").Lacks("was deactivated")
		b.Get("activity").Fill("Refused only", "on").Press("Filter").Says("was refused").Lacks("was deleted").Click("Clear").Says("was deleted")
		b.Get("activity?client=nobody").Says("Nothing matches")

		for query, label := range map[string]string{"since=soon": "Since", "since=1h&until=2h": "Until", "name=nobody": "Name or id", "type=Robot": "Type"} {
			if p := b.Get("activity?" + query).Says("The filter cannot be used"); p.Description(label) == "" {
				t.Errorf("%s has no error beside %s", query, label)
			}
		}

		tn.SCIM.Patch("/Users/kit", set("title", "poet")).Want(t, 200)
		tn.settle()
		all.Reload().Says("from spy to poet")
	})
}

func TestTheHistoryIsPagedAndListsFewMembers(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		members := ""
		for i := range 60 {
			tn.apply(t, "ScimUser", fmt.Sprint("u", i), fmt.Sprintf(`{userName: user%02d}`, i))
			members += fmt.Sprintf(`{value: u%d},`, i)
			time.Sleep(time.Millisecond)
		}
		tn.apply(t, "ScimGroup", "all", `{displayName: All, members: [`+members+`]}`)
		newest := tn.open(t).Get("activity?since=30s").Says("and 52 more", "user59 was created", "user11 was created").Lacks("user10 was created")
		older := newest.Click("Older").Says("user10 was created", "user00 was created").Lacks("user11 was created", "Kit Marlowe")
		if older.Offers("Older") || newest.Offers("Newest") {
			t.Error("a page leads beyond the ends of the history")
		}
		older.Click("Newest").Says("user59 was created")
	})
}

func TestRefusalsAreGroupedByCause(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		b := tn.open(t)
		b.Get("activity/refusals").Says("No refusals")
		for _, name := range []string{"kit", "lee", "sam"} {
			tn.SCIM.Post("/Users", `{"userName":"`+name+`"}`).Want(t, 409)
		}
		tn.SCIM.Post("/Users", `{"title":"nameless"}`).Want(t, 400)
		tn.settle()
		b.Get("activity").Click("Refusals by cause").Says("4 refusals with 2 causes").SaysIn(".causes > li:first-child", "3 times", "409 uniqueness", "From writer").
			Click("See each one").Says("A request to create lee was refused")
		b.Get("activity/refusals?name=kit").Says("1 refusal with 1 cause")
	})
}

func TestUsersTextStaysTextAndSecretsAreNeverShown(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		const schema = `{id: "urn:example:hr", extends: [User], attributes: [{name: pin, sensitive: encrypt}, {name: salary%s}]}`
		tn.apply(t, "ScimSchema", "hr", fmt.Sprintf(schema, ""))
		tn.settle()
		tn.SCIM.Patch("/Users/kit", set("urn:example:hr:pin", "pin-4711")).Want(t, 200)
		tn.SCIM.Patch("/Users/kit", set("urn:example:hr:salary", "pay-9000")).Want(t, 200)
		tn.SCIM.Patch("/Users/kit", set("displayName", consoletest.Hostile)).Want(t, 200)
		tn.SCIM.Patch("/Users/kit", set("profileUrl", "javascript:alert(1)")).Want(t, 200)
		tn.SCIM.Patch("/Groups/ops", set("displayName", consoletest.Hostile+"{}")).Want(t, 204)
		tn.SCIM.Patch("/Users/lee", set(consoletest.Hostile, "x")).Want(t, 400)
		b := tn.open(t)
		stored, err := tn.API().Get(t.Context(), object.Key{Kind: object.User, Namespace: "acme", Name: "kit"})
		clienttest.Admitted(t, err)
		sealed := stored.Spec().Get("sealed").Get("urn:example:hr:pin").Text()
		b.Get("activity").Says(consoletest.Hostile+" was changed", "Pin A secret, which is never shown", "pay-9000", "javascript:alert(1)").Lacks("pin-4711", sealed)
		b.Get("activity/refusals").Says("1 refusal")
		b.Get("activity/undo?client=writer&since=30s").Says("Set back", "Display name from "+consoletest.Hostile+" to Kit Marlowe", "Pin A secret").Lacks("pin-4711", sealed)
		hostile := url.QueryEscape(consoletest.Hostile)
		for _, path := range []string{"activity", "activity/refusals", "activity/undo"} {
			for _, name := range []string{"client", "type", "name", "since", "until", "target", "before", "except", "section"} {
				b.Get(path + "?" + name + "=" + hostile)
			}
		}

		// The value was recorded in clear, before its attribute became a secret.
		tn.apply(t, "ScimSchema", "hr", fmt.Sprintf(schema, ", returned: never"))
		tn.settle()
		b.Get("activity").Says("Salary A secret").Lacks("pay-9000")
	})
}

func TestAGapIsDrawnAsOne(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		tn.restart()
		tn.open(t).Get("activity").SaysIn(".entry.gap", "Entries may be missing", "A replica started")
	})
}

func TestDeliveriesCanBeFilteredByTarget(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		w.SetTarget("groups: [{displayName: Ops}]")
		consoletest.Open(t, w.Cluster, "acme").Get("activity?target=wiki").
			Says("ann was created in the target wiki", "The target wiki was created").Lacks("cy was created").Click("Clear").Says("cy was created")
	})
}

func TestWithoutAHistoryThePagesSayWhy(t *testing.T) {
	paths := []string{"activity", "activity/refusals", "activity/undo?client=writer&since=1h"}
	t.Run("no right", func(t *testing.T) {
		withTenant(t, func(t *testing.T, tn tenant) {
			b := consoletest.OpenWithout(t, tn.cluster, "acme", "* scimjournals")
			for _, path := range paths {
				b.Get(path).Says("You may not get and list ScimJournals").Lacks("Kit Marlowe", "<form")
			}
		})
	})
	t.Run("off", func(t *testing.T) {
		withTenant(t, func(t *testing.T, tn tenant) {
			b := tn.open(t)
			for _, path := range paths {
				if b.Get(path).Says("History is off, because the ScimTenant's spec.history.retention is 0s.").Offers("Undo changes") {
					t.Errorf("%s offers an undo", path)
				}
			}
		}, func(spec *v1alpha1.ScimTenantSpec) { spec.History = &v1alpha1.History{Retention: "0s"} })
	})
}
