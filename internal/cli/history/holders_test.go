package history_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/journal"
)

func (tn tenant) holders(t *testing.T, role string, q history.Query) *history.Holders {
	t.Helper()
	h, err := tn.reader(t).Holders(t.Context(), role, q)
	clienttest.Admitted(t, err)
	return h
}

func between(since, until time.Time) history.Query {
	return history.Query{Period: history.Period{Since: since, Until: until}}
}

func (tn tenant) createUsers(t *testing.T, names ...string) map[string]string {
	t.Helper()
	ids := make(map[string]string)
	for _, name := range names {
		ids[name] = tn.SCIM.Create(t, "/Users", clienttest.User(name))
	}
	return ids
}

func TestHoldersWithinAPeriod(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		id := tn.createUsers(t, "always", "before", "during", "after", "deleted", "other")
		team := tn.SCIM.Create(t, "/Groups", clienttest.Group("team", id["always"], id["before"], id["deleted"]))
		tn.SCIM.Create(t, "/Groups", clienttest.Group("ops", team))
		tn.SCIM.Create(t, "/Groups", clienttest.Group("dev", id["other"]))
		tn.bind(t, "ops", "view")
		tn.bind(t, "dev", "edit")
		tn.pause()
		tn.removeMember(t, team, id["before"])
		since := tn.pause()
		tn.SCIM.WithToken(tn.AdminToken).Patch("/Groups/"+team, `{"op":"add","path":"members","value":[{"value":"`+id["during"]+`"}]}`).Want(t, 204)
		tn.pause()
		tn.removeMember(t, team, id["during"])
		until := tn.pause()
		tn.SCIM.Patch("/Groups/"+team, `{"op":"replace","path":"displayName","value":"crew"}`).Want(t, 204)
		tn.addMember(t, team, id["after"])
		tn.addMember(t, team, id["during"])
		tn.SCIM.Delete("/Users/"+id["deleted"]).Want(t, 204)

		h := tn.holders(t, "view", between(since, until))
		wantRows(t, h,
			`always idp:always ClusterRole/view acme ops-view T <still held> through team > ops; added to team by writer at T`,
			`deleted idp:deleted ClusterRole/view acme ops-view T T through team > ops; added to team by writer at T; revoked because the user was deleted`,
			`during idp:during ClusterRole/view acme ops-view T T through team > ops; added to team by admin at T; revoked because the user is no longer in the group ops`)
		clienttest.ToJSON(t, clienttest.Raw(printed(t, h.WriteJSON))).Is(t, "items/*/event", []string{"granted", "revoked"}).
			Is(t, "holders/0/id", id["always"]).Is(t, "warnings", []string{})
		wantRows(t, tn.holders(t, "ClusterRole/view", history.Query{Type: "user", Name: "during"}),
			`during … T T through team > ops; added to team by admin …`, `during … T <still held> through crew > ops; added to crew by writer at T`)
		clienttest.Mentions(t, fmt.Sprint(tn.holders(t, "veiw", history.Query{}).Warnings), `no ScimRoleBinding grants a role named "veiw"`, "edit, view")
	})
}

func TestHoldersFromBeforeTheHistory(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		id := tn.createUsers(t, "stays", "leaves", "idle")
		tn.SCIM.Patch("/Users/"+id["idle"], `{"op":"replace","path":"active","value":false}`).Want(t, 200)
		ops := tn.SCIM.Create(t, "/Groups", clienttest.Group("ops", id["stays"], id["leaves"], id["idle"]))
		tn.bind(t, "ops", "view")
		long := tn.pause()
		time.Sleep(15 * time.Minute)
		tn.SCIM.Create(t, "/Users", clienttest.User("unrelated"))
		since, until := tn.pause(), tn.pause()
		tn.removeMember(t, ops, id["leaves"])

		h := tn.holders(t, "view", between(since, until))
		wantRows(t, h, `leaves … <unknown> T revoked because the user is no longer in the group ops`, `stays … <unknown> <still held> through ops`)
		clienttest.Mentions(t, fmt.Sprint(h.Warnings), "older than the history", ": 2")
		clienttest.Mentions(t, fmt.Sprint(tn.holders(t, "view", between(long, until)).Warnings), "does not reach back", "is not listed")
		wantRows(t, tn.holders(t, "view", between(tn.pause(), time.Time{})), `stays …`)
	}, retention("10m"))
}

func TestHoldersWhoseEntriesAreLost(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		id := tn.createUsers(t, "left", "back")
		ops := tn.SCIM.Create(t, "/Groups", clienttest.Group("ops", id["left"], id["back"]))
		tn.bind(t, "ops", "view")
		since, until := tn.pause(), tn.pause()
		tn.removeMember(t, ops, id["back"])
		crash := tn.pause()
		tn.removeMember(t, ops, id["left"])
		tn.addMember(t, ops, id["back"])
		tn.addMember(t, ops, tn.SCIM.Create(t, "/Users", clienttest.User("new")))
		tn.lose(t, journal.Roles, func(e journal.Entry) bool { return e.Time.After(crash) })

		wantRows(t, tn.holders(t, "view", between(since, until)), `back … T T through …`, `left … T <unknown> through …`)
		h := tn.holders(t, "view", between(tn.pause(), time.Time{}))
		wantRows(t, h, `back … <unknown> <still held> …`, `left … T <unknown> …`, `new … <unknown> <still held> …`)
		clienttest.Mentions(t, fmt.Sprint(h.Warnings), "revocation is not in the history: 1")
	})
}

func TestHoldersWithoutAHistory(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		id := tn.createUsers(t, "kit", "sam")
		tn.SCIM.Create(t, "/Groups", clienttest.Group("ops", id["kit"], id["sam"]))
		tn.bind(t, "ops", "view")
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", id["sam"], `{metadata: {annotations: {kubescim.io/suspended: why}}}`))
		h := tn.holders(t, "view", history.Query{})
		wantRows(t, h, `kit … <unknown> <still held> through ops`)
		clienttest.Mentions(t, fmt.Sprint(h.Warnings), "history is off")
	}, retention("0s"))
}
