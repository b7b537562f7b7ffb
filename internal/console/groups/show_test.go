package groups_test

import (
	"fmt"
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

func TestList(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, _ *operatortest.Tenant) {
		b := consoletest.Open(t, c, "acme")
		list := b.Get("groups").Says("3 groups", "Cooks 1 By rule", "Kitchen 2 By list")
		list.Fill("Search groups", "kit").Press("Search").Says("1 group").Click("Kitchen").SaysIn("h1", "Kitchen")
		list.Click("New group").Want(http.StatusOK)
		b.Try("groups/nothing").Want(http.StatusNotFound)

		c.NewTenant("bare")
		consoletest.Open(t, c, "bare").Get("groups").Says("No groups yet")
	})
}

func TestWhatFollowsFromAGroup(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, _ *operatortest.Tenant) {
		b := consoletest.Open(t, c, "acme")
		b.Get("groups/cooks").
			SaysIn("#rule", `title eq "Cook"`).
			SaysIn("#members", "1 person", "Ada Obi", "The rule decides").
			SaysIn("#access", "view ClusterRole in acme", "through Kitchen Staff", "rota").
			SaysIn("#part-of", "Kitchen Staff indirectly").
			SaysIn("#details", "Ready")
		kitchen := b.Get("groups/kitchen").SaysIn("#members", "1 person, 1 group", "Cooks 1 member").SaysIn("#contains", "Cooks")
		kitchen.Click("Edit").Want(http.StatusOK)
		kitchen.Fill("Tick Bo Lund", "on").Press("Remove ticked").Press("Remove from the group")
		time.Sleep(time.Minute)
		kitchen.Click("Activity").SaysIn("#timeline", "Kitchen", "Bo Lund", "admin")
		b.Get("groups/staff").SaysIn("#access", "view").Lacks("rota", "through")
	})
}

func TestOddMembers(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		tn.Plant(
			manifest("ScimGroup", "yin", `{displayName: Yin, members: [{value: yang}, {value: di}, {value: ghost}]}`),
			manifest("ScimGroup", "yang", `{displayName: Yang, members: [{value: yin}, {value: yang}]}`),
			manifest("ScimGroup", "rule", `{displayName: Named Rule}`),
		)
		b := consoletest.Open(t, c, "acme")
		yin := b.Get("groups/yin").Says("1 person, 1 group, 1 unknown id", "ghost Does not exist", "Deactivated", "contains itself")
		yin.Fill("Search members", "gho").Press("Search").SaysIn("#members-status", "1 unknown id").Lacks("Di Tan").
			Fill("Tick ghost", "on").Press("Remove ticked").Says("Nobody gains or loses").Press("Remove from the group").Says("Removed ghost").Lacks("Does not exist")
		b.Get("groups/yang").SaysIn("#contains", "Yin").SaysIn("#part-of", "Yin")
		b.Get("groups/yin?q=a+b+c+d+e+f+g+h+i").Says("at most 8 words")

		b.Get("groups").Click("Named Rule").SaysIn("h1", "Named Rule").Says("No members")
		b.Get("groups").Click("New rule group").SaysIn("h1", "New rule group")
	})
}

func TestWhyARuleMatchesNobody(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		b := consoletest.Open(t, c, "acme")
		for id, want := range map[string]struct{ spec, says string }{
			"unknown": {`memberFilter: 'shoeSize eq 9'`, "not in force"},
			"both":    {`memberFilter: 'id pr', members: [{value: bo}]`, "cannot be set together"},
			"nobody":  {`memberFilter: 'title eq "Baker"'`, "nobody has values that fit"},
			"sourced": {`memberFilter: 'title eq "Porter"', memberSources: [hr]`, "fits 2 people, but nobody from the sources"},
		} {
			tn.Plant(manifest("ScimGroup", id, fmt.Sprintf(`{displayName: %s, %s}`, id, want.spec)))
			c.Settle()
			b.Get("groups/"+id).SaysIn("#rule", want.says).Says("No members")
		}
		b.Get("groups").Says("Rule not in force")
	})
}

func TestALargeGroup(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		id := crowd(t, tn, 620)
		b := consoletest.Open(t, c, "acme")
		const firstRow = ".members li:first-child"
		group := b.Get("groups/"+id).Says("620 people", "1 to 50 of 620", "may overwrite").SaysIn(firstRow, "extra0000")
		group.Click("Next").SaysIn(firstRow, "extra0050")
		group.Fill("Search members", "EXTRA06").Press("Search").Says("20 people").SaysIn(firstRow, "extra0600")

		limited := consoletest.OpenWithout(t, c, "acme", "* scimgroupslices")
		limited.Get("groups/"+id).SaysIn("#members", "ScimGroupSlices").Lacks("missing or damaged", "Add members")
		limited.Get("people").Says("624 people")

		stored, err := tn.API().ListIn(t.Context(), object.Slice, "acme")
		if err != nil {
			t.Fatal(err)
		}
		if err := tn.API().Delete(t.Context(), stored[0]); err != nil {
			t.Fatal(err)
		}
		c.Settle()
		b.Get("groups/"+id).Says("Members lost", "1 ScimGroupSlice is missing or damaged", stored[0].Name)
	})
}

func TestAMissingRightHidesOnePanel(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, _ *operatortest.Tenant) {
		b := consoletest.OpenWithout(t, c, "acme", "* scimrolebindings", "* scimjournals")
		b.Get("groups/kitchen").SaysIn("#access", "rota", "ScimRoleBindings").SaysIn("#members", "Bo Lund").Click("Activity").SaysIn("#timeline", "may not")
		b.Get("groups/kitchen/members?remove=bo").SaysIn("#impact", "The effect may be greater", "ScimRoleBindings")

		b = consoletest.OpenWithout(t, c, "acme", "* scimusers")
		b.Get("groups/kitchen").SaysIn("#members", "ScimUsers").SaysIn("#contains", "Cooks").Lacks("Does not exist", "Add members")
		b.Get("groups/cooks").Lacks("nobody has values")

		b = consoletest.OpenWithout(t, c, "acme", "* scimgroups")
		b.Get("groups").Says("ScimGroups")
		b.Try("groups/kitchen").Want(http.StatusForbidden)
	})
}

func TestHostileTextStaysText(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		const hostile = consoletest.Hostile
		user := tn.SCIM.Create(t, "/Users", clienttest.User("sam", fmt.Sprintf(`"displayName": %q`, hostile), fmt.Sprintf(`"title": %q`, hostile)))
		tn.Plant(manifest("ScimGroup", "odd", fmt.Sprintf(`{displayName: %q, members: [{value: %[1]q}, {value: %q}]}`, hostile+"!", user)))
		b := consoletest.Open(t, c, "acme")

		b.Get("groups").Says(hostile)
		b.Get("groups/odd?q="+url.QueryEscape(hostile)).SaysIn("h1", hostile).SaysIn("#members", "1 person, 1 unknown id")
		b.Get("groups/odd").Fill("Tick "+hostile+"!", "on").Press("Remove ticked").Press("Remove from the group").Says("Removed " + hostile)
		b.Get("groups/kitchen/add").Fill("Person or group", hostile).Press("Review").SaysIn("#impact", hostile).Press("Add to the group").Says("Added " + hostile)
		b.Get("groups/cooks/rule").Fill("Filter", fmt.Sprintf("title eq %q", hostile)).Press("Preview").SaysIn("#impact", hostile).Press("Save the rule").SaysIn("#rule", "<img")
	})
}
