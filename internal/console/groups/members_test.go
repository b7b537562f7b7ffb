package groups_test

import (
	"net/http"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const nameField = "Person or group"

func TestAddAndRemove(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		b := consoletest.Open(t, c, "acme")
		review := b.Get("groups/kitchen").Click("Add members").
			Fill(nameField, "Reyes, Cy").Press("Choose").SaysIn("#chosen", "Reyes, Cy").
			Fill(nameField, "DI@acme.example; Bo Lund").Press("Review").
			Says("Bo Lund is a member already", "Add 2 members to Kitchen?").
			SaysIn("#impact", "Kitchen Group 2 join", "Staff Group 2 join", "ClusterRole in acme 1 gains it Reyes, Cy", "1 gains access Reyes, Cy", "It is suspended")
		wantMember(t, tn, "kitchen", "cy", false)
		review.Press("Add to the group").Says("Added 2 members").SaysIn("#members", "Reyes, Cy", "Di Tan")
		wantMember(t, tn, "kitchen", "cy", true)
		clienttest.Mentions(t, tn.Kube.Stored(t, "ScimGroup", "kitchen").String(), `"user:admin"`)
		review.Press("Add to the group").Says("like that already")

		b.Get("groups/kitchen").Press("Remove ticked").Says("Tick the members").
			Fill("Tick Cooks", "on").Press("Remove ticked").
			SaysIn("#impact", "1 leaves Ada Obi", "1 loses it Ada Obi", "1 loses access Ada Obi").
			Press("Remove from the group").Says("Removed Cooks")
		wantMember(t, tn, "kitchen", "cooks", false)

		b.Get("groups/staff").Fill("Tick Kitchen", "on").Press("Remove ticked").Press("Remove from the group").Says("No members")
	})
}

func TestChoosingMembers(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		tn.Plant(
			manifest("ScimUser", "twin", `{userName: twin, displayName: Di Tan}`),
			manifest("ScimUser", "namesake", `{userName: Staff}`),
		)
		b := consoletest.Open(t, c, "acme")
		b.Get("groups/kitchen/add?q=o").SaysIn("#suggestions", "Bo Lund bo@acme.example Already a member", "Cooks").
			Click("Choose Ada Obi").SaysIn("#chosen", "Ada Obi").Click("Leave out Ada Obi").Lacks("Ada Obi")

		for typed, want := range map[string]string{
			"":           "Type a name",
			"cy, nobody": `No person or group has the name or id "nobody"`,
			"Di Tan":     "give one of their ids",
			"Staff":      "both a person and a group",
			"Kitchen":    "itself",
			"bo":         "a member already",
		} {
			refused := b.Get("groups/kitchen/add?add=").Fill(nameField, typed).Press("Review")
			clienttest.Mentions(t, refused.Description(nameField), want)
			if got := refused.Value(nameField); got != typed {
				t.Errorf("the field holds %q, want %q", got, typed)
			}
		}
		b.Get("groups/kitchen/members?add=staff").Says("would contain each other").Press("Add to the group").Says("contains itself")
		b.Try("groups/kitchen/members?add=kitchen").Want(http.StatusBadRequest)
		b.Try("groups/kitchen/members?add=ghost").Want(http.StatusNotFound)
	})
}

func TestAConfirmationCoversOnlyWhatWasShown(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		b := consoletest.Open(t, c, "acme")
		b.Post("groups/kitchen/members", url.Values{"remove": {"cooks"}}).Want(http.StatusConflict).SaysIn("#impact", "Ada Obi")

		review := b.Get("groups/kitchen/members?remove=cooks")
		tn.SCIM.Patch("/Users/cy", `{"op": "replace", "path": "title", "value": "Cook"}`).Want(t, 200)
		again := review.Press("Remove from the group").Want(http.StatusConflict).SaysIn("#impact", "no longer the one that you saw", "2 leave Ada Obi, Reyes, Cy")
		wantMember(t, tn, "kitchen", "cooks", true)
		again.Press("Remove from the group").Says("Removed Cooks")
	})
}

// overtake has something happen between the console's reading a group and its next write arriving.
func overtake(b *consoletest.Browser, happen func()) {
	var done atomic.Bool
	b.Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
		if (r.Is("patch", "scimgroups") || r.Is("create", "scimrequests")) && !done.Swap(true) {
			go happen()
			fault.Delay = time.Second
		}
		return fault
	})
}

func TestAProvidersConcurrentChangeIsKept(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		for _, group := range []string{tn.SCIM.Create(t, "/Groups", clienttest.Group("Few", "bo")), crowd(t, tn, 620)} {
			b := consoletest.Open(t, c, "acme")
			review := b.Get("groups/" + group + "/members?add=cy").Says("may overwrite the change")
			overtake(b, func() { tn.SCIM.Patch("/Groups/"+group, addOperation("di")) })
			review.Press("Add to the group").Says("Added Reyes, Cy").SaysIn("#members", "Reyes, Cy", "Di Tan")
			wantMember(t, tn, group, "cy", true)
			wantMember(t, tn, group, "di", true)
		}
	})
}

func TestASlicedGroupStaysSliced(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		group := crowd(t, tn, 620)
		b := consoletest.Open(t, c, "acme")
		b.Get("groups/"+group).Fill("Tick extra0007", "on").Press("Remove ticked").SaysIn("#impact", "1 person", "1 leaves extra0007").
			Press("Remove from the group").Says("Removed extra0007", "619 people")
		wantMember(t, tn, group, crowdID(7), false)
		clienttest.Mentions(t, tn.Kube.Stored(t, "ScimGroup", group).String(), `"slices"`)

		b = consoletest.OpenWithout(t, c, "acme", "create scimrequests")
		b.Get("groups/"+group).SaysIn("#members", "You may not create scimrequests").Lacks("Add members", "Remove ticked")
		b.Post("groups/"+group+"/members", url.Values{"add": {"cy"}}).Want(http.StatusForbidden)
	})
}

func TestWhatCannotBeChangedOffersNoControl(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		tn.Plant(manifest("ScimGroup", "ops", `{displayName: Ops, members: [{value: bo}]}`, `kubescim.io/read-only: "true"`))
		admin, viewer := consoletest.Open(t, c, "acme"), consoletest.OpenWithout(t, c, "acme", "patch scimgroups", "create scimgroups")
		for group, refusal := range map[string]struct {
			browser *consoletest.Browser
			why     string
		}{"ops": {admin, "managed by"}, "cooks": {admin, "The rule decides"}, "kitchen": {viewer, "You may not patch scimgroups"}} {
			b := refusal.browser
			b.Get("groups/"+group).SaysIn("#members", refusal.why).Lacks("Add members", "Remove ticked", "checkbox")
			b.Try("groups/" + group + "/add").Want(http.StatusForbidden)
			b.Post("groups/"+group+"/members", url.Values{"add": {"cy"}}).Want(http.StatusForbidden).Says(refusal.why)
			wantMember(t, tn, group, "cy", false)
		}

		admin.Get("groups/ops/rule?filter=id+pr").SaysIn("#impact", "3 join").Says("managed by").Lacks("Save the rule")
		admin.Post("groups/ops/rule", url.Values{"filter": {"id pr"}}).Want(http.StatusForbidden)
		viewer.Get("groups").Click("Try a rule").Fill("Filter", "id pr").Press("Preview").Says("It matches 4 people", "You may not create").Lacks("Create the group")
		viewer.Post("groups/rule", url.Values{"filter": {"id pr"}, "name": {"All"}}).Want(http.StatusForbidden)
	})
}

func TestAWriteWhoseAnswerIsLost(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, _ *operatortest.Tenant) {
		b := consoletest.Open(t, c, "acme")
		review := b.Get("groups/kitchen/members?add=cy")
		b.Connection.Intercept(func(r objecttest.Request) objecttest.Fault {
			return objecttest.Fault{LoseReply: r.Is("patch", "scimgroups")}
		})
		review.Press("Add to the group").Want(http.StatusBadGateway).Says("was not confirmed").
			Press("Add to the group").Says("like that already").SaysIn("#members", "Reyes, Cy")
	})
}
