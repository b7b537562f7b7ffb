// Package lifecycle takes a ScimTarget through a whole life against a real SCIM server,
// so that every such server is held to the same behaviour.
package lifecycle

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// life is the directory whose changes the target follows.
type life struct {
	*Target
	directory *harness.SCIM
	// ids has the directory's id of each user, by their first userName.
	ids   map[string]string
	group string
	// bystanders counts the users who never change.
	bystanders int
}

// Run takes a target of an empty tenant through its life, and returns it with the group Crew of ann and cy.
// With over 100 bystanders, the application's list has several pages. The tenant's cluster must be the
// test's own and have one replica, since that is restarted.
func Run(t *testing.T, tn *harness.Tenant, app Application, bystanders int) *Target {
	l := &life{directory: tn.SCIM, ids: make(map[string]string), bystanders: bystanders}
	for i := range bystanders {
		l.addUser(t, fmt.Sprint("bystander-", i))
	}
	for _, name := range []string{"ann", "bob", "cy", "di", "ed"} {
		l.addUser(t, name)
	}
	l.group = tn.SCIM.Create(t, "/Groups", harness.Group("Staff", l.ids["ann"], l.ids["bob"]))
	l.Target = NewTarget(t, tn, app, "")

	for _, stage := range []struct {
		name string
		run  func(*testing.T)
	}{
		{"FirstSync", l.firstSync}, {"Rename", l.rename}, {"Members", l.changeMembers}, {"DeactivateAndReactivate", l.deactivateAndReactivate},
		{"LeaveByDeactivation", l.leaveByDeactivation}, {"LeaveByDeletion", l.leaveByDeletion}, {"Drift", l.repairDrift}, {"Restart", l.restart},
	} {
		// Each stage builds on the one before.
		if !t.Run(stage.name, stage.run) {
			t.Fatalf("the target's status: %s", l.Status(t))
		}
	}
	return l.Target
}

func (l *life) addUser(t *testing.T, name string) {
	l.ids[name] = l.directory.Create(t, "/Users", harness.User(name, fmt.Sprintf(
		`"externalId":"x-%[1]s","displayName":"Dr %[1]s","name":{"givenName":%[1]q,"familyName":"Novak"},`+
			`"emails":[{"value":"%[1]s@example.com","type":"work","primary":true}]`, name)))
}

func patch(t *testing.T, server *harness.SCIM, path string, operations ...string) {
	t.Helper()
	if r := server.Patch(path, operations...); r.Status/100 != 2 {
		t.Fatal(r)
	}
}

func replace(path, value string) string {
	return fmt.Sprintf(`{"op":"replace","path":%q,"value":%s}`, path, value)
}

func addMember(id string) string {
	return fmt.Sprintf(`{"op":"add","path":"members","value":[{"value":%q}]}`, id)
}

func removeMember(id string) string {
	return fmt.Sprintf(`{"op":"remove","path":"members[value eq \"%s\"]"}`, id)
}

func (l *life) firstSync(t *testing.T) {
	l.AwaitInStep(t, len(l.ids)+1)
	accounts := l.Accounts(t)
	if len(accounts) != len(l.ids) {
		t.Fatalf("got %d accounts, want %d", len(accounts), len(l.ids))
	}
	accounts["ann"].Is(t, "active", true).Is(t, "externalId", "x-ann").Is(t, "displayName", "Dr ann").
		Is(t, "name/familyName", "Novak").IsSet(t, "emails/*/value", "ann@example.com")
	l.WantMembers(t, "Staff", "ann", "bob")
}

func (l *life) rename(t *testing.T) {
	account, group := l.Accounts(t)["bob"].Text("id"), l.GroupID(t, "Staff")
	patch(t, l.directory, "/Users/"+l.ids["bob"], replace("userName", `"rob"`), replace("name.familyName", `"Rossi"`),
		replace(`emails[type eq "work"].value`, `"rob@example.com"`), `{"op":"remove","path":"displayName"}`)
	patch(t, l.directory, "/Groups/"+l.group, replace("displayName", `"Crew"`))
	harness.Eventually(t, func(t testing.TB) {
		l.Accounts(t)["rob"].Is(t, "id", account).Is(t, "name/givenName", "bob").Is(t, "name/familyName", "Rossi").
			IsSet(t, "emails/*/value", "rob@example.com").Lacks(t, "displayName")
		l.SCIM.Get("/Groups/"+group).Want(t, http.StatusOK).Is(t, "displayName", "Crew")
	})
}

func (l *life) changeMembers(t *testing.T) {
	patch(t, l.directory, "/Groups/"+l.group, addMember(l.ids["cy"]), addMember(l.ids["di"]), addMember(l.ids["ed"]))
	l.WantMembers(t, "Crew", "ann", "cy", "di", "ed", "rob")
	patch(t, l.directory, "/Groups/"+l.group, removeMember(l.ids["bob"]))
	l.WantMembers(t, "Crew", "ann", "cy", "di", "ed")
}

func (l *life) deactivateAndReactivate(t *testing.T) {
	for _, active := range []bool{false, true} {
		patch(t, l.directory, "/Users/"+l.ids["ann"], replace("active", fmt.Sprint(active)))
		l.WantAccount(t, "ann", "active", active)
	}
}

func (l *life) leaveByDeactivation(t *testing.T) {
	l.directory.Delete("/Users/"+l.ids["di"]).Want(t, http.StatusNoContent)
	l.WantAccount(t, "di", "active", false)
	l.WantMembers(t, "Crew", "ann", "cy", "ed")
}

func (l *life) leaveByDeletion(t *testing.T) {
	harness.Admitted(t, l.tenant.Kube.Merge(t, "ScimTarget", TargetName, `{spec: {onLeave: Delete}}`))
	l.tenant.WaitReady(t, "ScimTarget", TargetName)
	account := l.Accounts(t)["ed"].Text("id")
	l.directory.Delete("/Users/"+l.ids["ed"]).Want(t, http.StatusNoContent)
	harness.Eventually(t, func(t testing.TB) { l.SCIM.Get("/Users/"+account).Want(t, http.StatusNotFound) })
	l.WantMembers(t, "Crew", "ann", "cy")
	l.AwaitInStep(t, l.remaining())
}

// remaining counts the bystanders, ann, rob, cy and the group.
func (l *life) remaining() int { return l.bystanders + 4 }

func (l *life) repairDrift(t *testing.T) {
	accounts := l.Accounts(t)
	idOf := func(name string) string { return accounts[name].Text("id") }
	contractor := l.SCIM.Create(t, "/Users", harness.User("contractor", `"active":true`))
	patch(t, l.SCIM, "/Users/"+idOf("ann"), `{"op":"add","path":"title","value":"Theirs"}`)
	// Every bystander is edited, so that the repair has to reach each page of the list.
	edited := []string{"ann"}
	for i := range l.bystanders {
		edited = append(edited, fmt.Sprint("bystander-", i))
	}
	for _, name := range edited {
		patch(t, l.SCIM, "/Users/"+idOf(name), replace("displayName", `"Edited"`))
	}
	patch(t, l.SCIM, "/Users/"+idOf("cy"), replace("active", "false"))
	if r := l.SCIM.Delete("/Users/" + idOf("rob")); r.Status/100 != 2 {
		t.Fatal(r)
	}

	harness.Eventually(t, func(t testing.TB) {
		repaired := l.Accounts(t)
		for _, name := range edited {
			repaired[name].Is(t, "displayName", "Dr "+name)
		}
		repaired["ann"].Is(t, "title", "Theirs")
		for _, name := range []string{"cy", "rob", "contractor"} {
			repaired[name].Is(t, "active", true)
		}
	})
	if l.HiddenMembers != nil {
		t.Log("This server shows no members, so the repair of memberships is not tested.")
		return
	}
	group := "/Groups/" + l.GroupID(t, "Crew")
	patch(t, l.SCIM, group, removeMember(idOf("ann")), addMember(contractor), addMember(l.Accounts(t)["rob"].Text("id")))
	l.WantMembers(t, "Crew", "ann", "contractor", "cy")
	patch(t, l.SCIM, group, removeMember(contractor))
}

func (l *life) restart(t *testing.T) {
	l.AwaitReading(t)
	l.AwaitInStep(t, l.remaining())
	l.WantNoWrites(t, func() {
		l.tenant.Cluster.RestartReplica(t, 0)
		l.AwaitReading(t)
		l.AwaitInStep(t, l.remaining())
	})
}
