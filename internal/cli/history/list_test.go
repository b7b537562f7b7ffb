package history_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/journal"
)

func TestAUserIsFoundByAnyNameAfterADelete(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		tn.SCIM.Post("/Users", clienttest.User("KIT", `"active":"perhaps"`)).Want(t, 400)
		tn.pause()
		kit, sam := tn.SCIM.Create(t, "/Users", clienttest.User("kit")), tn.SCIM.Create(t, "/Users", clienttest.User("sam"))
		tn.pause()
		ops := tn.SCIM.Create(t, "/Groups", clienttest.Group("ops", kit, sam))
		tn.bind(t, "ops", "view")
		tn.pause()
		tn.removeMember(t, ops, kit)
		tn.pause()
		tn.SCIM.Patch("/Users/"+kit, `{"op":"replace","path":"userName","value":"Christopher"}`).Want(t, 200)
		tn.pause()
		tn.SCIM.Delete("/Users/"+kit).Want(t, 204)

		for _, q := range []history.Query{{Type: "user", Name: "Kit"}, {Type: "USERS", Name: "christopher"}, {Type: "User", Name: kit}} {
			l := tn.list(t, q)
			wantRows(t, l,
				`T writer refused User KIT POST /Users got 400 invalidValue: …`,
				`T writer created User kit userName: "kit"`,
				`T writer created Group ops added Christopher`,
				`T <none> granted User kit ClusterRole/view in acme as idp:kit, by the binding ops-view; through ops`,
				`T writer changed Group ops removed Christopher`,
				`T <none> revoked User kit ClusterRole/view in acme as idp:kit, by the binding ops-view; the user is no longer in the group ops`,
				`T writer changed User Christopher userName: "kit" -> "Christopher"`,
				`T writer deleted User Christopher`)
		}
		wantRows(t, tn.list(t, history.Query{Type: "groups", Name: "OPS"}),
			`T writer created Group ops displayName: "ops"; added Christopher, sam`, `T writer changed Group ops removed Christopher`)
	})
}

func TestEveryHolderOfANameIsShown(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		clienttest.Admitted(t, tn.Kube.Add(t, "ScimUser", "kit", `{userName: kit}`))
		tn.pause()
		clienttest.Admitted(t, tn.Kube.Delete(t.Context(), clienttest.Ref("ScimUser", "kit")))
		tn.pause()
		second := tn.SCIM.Create(t, "/Users", clienttest.User("Kit"))
		l := tn.list(t, history.Query{Type: "user", Name: "kit"})
		wantRows(t, l, `T admin created User kit (id kit) …`, `T <unknown> deleted User kit (id kit)`, `T writer created User Kit (id `+second+`) …`)
		clienttest.Mentions(t, fmt.Sprint(l.Warnings), "2 resources", "(id kit, deleted)", second)
	})
}

func TestAGroupsDeleteIsInItsMembersHistory(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		kit, sam := tn.SCIM.Create(t, "/Users", clienttest.User("kit")), tn.SCIM.Create(t, "/Users", clienttest.User("sam"))
		ops := tn.SCIM.Create(t, "/Groups", clienttest.Group("ops", kit, sam))
		since := tn.pause()
		tn.SCIM.Delete("/Groups/"+ops).Want(t, 204)
		wantRows(t, tn.list(t, history.Query{Type: "user", Name: "kit", Period: history.Period{Since: since}}), `T writer deleted Group ops it listed kit`)
	})
}

func TestACopyIsShownOnlyWithoutItsDelete(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		kit := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		period := history.Period{Since: tn.pause()}
		tn.SCIM.Delete("/Users/"+kit).Want(t, 204)
		wantRows(t, tn.list(t, history.Query{Period: period}), `T writer deleted User kit`)
		tn.lose(t, journal.Changes, func(e journal.Entry) bool { return e.Event == journal.Deleted })
		for _, q := range []history.Query{{Period: period}, {Period: period, Client: "writer"}, {Period: period, Type: "user", Name: "kit"}} {
			wantRows(t, tn.list(t, q), `T writer copied User kit a delete was begun…`)
		}
	})
}

func TestFilters(t *testing.T) {
	okta := func(spec *v1alpha1.ScimTenantSpec) { spec.Clients[1].Source = "okta" }
	withTenant(t, func(t *testing.T, tn tenant) {
		first := tn.pause()
		tn.SCIM.Create(t, "/Users", clienttest.User("boss"))
		second := tn.pause()
		clienttest.Admitted(t, tn.KubeAs("boss", "system:masters").Add(t, "ScimGroup", "ops", `{displayName: okta}`))
		third := tn.pause()
		tn.SCIM.Post("/Users", clienttest.User("boss")).Want(t, 409)

		const created, grouped, refused = `T writer (source okta) created User boss …`, `T boss created Group okta …`, `T writer (source okta) refused User boss …`
		wantRows(t, tn.list(t, history.Query{Client: "okta"}), created, refused)
		wantRows(t, tn.list(t, history.Query{Client: "writer"}), created, refused)
		wantRows(t, tn.list(t, history.Query{Client: "boss"}), grouped)
		wantRows(t, tn.list(t, history.Query{Refused: true}), refused)
		wantRows(t, tn.list(t, history.Query{Type: "group"}), grouped)
		wantRows(t, tn.list(t, history.Query{Period: history.Period{Since: first, Until: third}}), created, grouped)
		wantRows(t, tn.list(t, history.Query{Type: "user", Name: "boss", Period: history.Period{Until: second}}), created)
	}, okta)
}

func TestDefinitionsAndFormerTypesAreReachable(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		clienttest.Admitted(t, tn.Apply(
			clienttest.Manifest("ScimSchema", "desk", `{id: "urn:t:Desk", attributes: [{name: room, uniqueness: server}]}`),
			clienttest.Manifest("ScimResourceType", "desk", `{name: Desk, endpoint: /Desks, schema: "urn:t:Desk"}`)))
		desk := tn.SCIM.Create(t, "/Desks", `{"schemas":["urn:t:Desk"],"room":"b12"}`)
		wantRows(t, tn.list(t, history.Query{Type: "desks", Name: "b12"}), `T writer created Desk `+desk+` room: "b12"`)
		for _, q := range []history.Query{{Type: "scimschemas", Name: "desk"}, {Type: "Schema", Name: "URN:t:desk"}} {
			wantRows(t, tn.list(t, q), `T admin created ScimSchema urn:t:Desk …`)
		}
		tn.SCIM.Delete("/Desks/"+desk).Want(t, 204)
		tn.pause()
		clienttest.Admitted(t, tn.Kube.Delete(t.Context(), clienttest.Ref("ScimResourceType", "desk")))
		wantRows(t, tn.list(t, history.Query{Type: "desks", Name: desk}), `T writer created Desk …`, `T writer deleted Desk …`)

		_, err := tn.reader(t).List(t.Context(), history.Query{Type: "robots"})
		clienttest.Mentions(t, fmt.Sprint(err), `no resource type "robots"`, "User, Group", "ScimSchema")
		_, err = tn.reader(t).List(t.Context(), history.Query{Type: "user", Name: "nobody"})
		clienttest.Mentions(t, fmt.Sprint(err), `no User`, `"nobody"`)
	})
}

func TestNoSecretOrControlCharacterIsPrinted(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimSchema", "s", `{id: "urn:s", extends: [User], attributes: [{name: key, sensitive: encrypt}, {name: pin, returned: never}]}`)))
		user := func(n int) string {
			return clienttest.User("kit", fmt.Sprintf(`"title":"a\u001b\u009b\u202e\n%d","password":"SECRET%[1]d","urn:s":{"key":"SECRET%[1]d","pin":"SECRET%[1]d"}`, n))
		}
		kit := tn.SCIM.Create(t, "/Users", user(1))
		tn.SCIM.Put("/Users/"+kit, user(2)).Want(t, 200)
		tn.SCIM.Delete("/Users/"+kit).Want(t, 204)
		tn.lose(t, journal.Changes, func(e journal.Entry) bool { return e.Event == journal.Deleted })

		entries, err := journal.History{API: tn.API(), Namespace: tn.Namespace}.Read(t.Context(), journal.Query{})
		clienttest.Admitted(t, err)
		banned := []string{"SECRET", "\x1b", "\u009b", "\u202e"}
		for _, e := range entries {
			for _, sealed := range e.SealedTexts() {
				banned = append(banned, sealed[len(sealed)-20:])
			}
		}
		if len(banned) < 10 {
			t.Fatalf("the history has too little sealed text to test with: %q", banned)
		}
		for _, l := range []*history.Listing{tn.list(t, history.Query{}), tn.list(t, history.Query{Type: "user", Name: "kit"})} {
			table, document := printed(t, l.WriteTable), printed(t, l.WriteJSON)
			clienttest.Mentions(t, table, "password: <secret>", "urn:s:pin: <secret>", "copied")
			clienttest.Mentions(t, fmt.Sprint(clienttest.ToJSON(t, clienttest.Raw(document))), "copied")
			for _, text := range banned {
				if strings.Contains(table+document, text) {
					t.Errorf("%q is printed", text)
				}
			}
		}
	})
}

func TestGapsThatFollowEachOtherShareARow(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		for range 2 {
			tn.pause()
			tn.cluster.Restart(0)
			tn.cluster.AwaitReady()
			tn.cluster.Leader()
		}
		later := tn.pause()
		tn.SCIM.Post("/Users", clienttest.User("kit")).Want(t, 409)

		const gap, refused = `T <none> gap <none> entries may be missing, in 4 gaps up to T (…a replica started…)`, `T writer refused …`
		l := tn.list(t, history.Query{Type: "user", Name: "kit"})
		wantRows(t, l, `T writer created User kit …`, gap, refused)
		clienttest.ToJSON(t, clienttest.Raw(printed(t, l.WriteJSON))).Is(t, "items/*/event", []string{"created", "gap", "gap", "gap", "gap", "refused"})
		wantRows(t, tn.list(t, history.Query{Refused: true}), gap, refused)
		wantRows(t, tn.list(t, history.Query{Client: "nobody"}), gap)
		wantRows(t, tn.list(t, history.Query{Period: history.Period{Since: later}}), refused)
	})
}

func TestItSaysHowFarBackTheHistoryReaches(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		warningsSince := func(since time.Time) []string {
			return tn.list(t, history.Query{Period: history.Period{Since: since}}).Warnings
		}
		clienttest.Mentions(t, fmt.Sprint(warningsSince(time.Now().Add(-time.Hour))), "the history does not reach back")
		start := tn.pause()
		if warnings := warningsSince(start); warnings != nil {
			t.Errorf("a whole history has the warnings %q", warnings)
		}

		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{spec: {history: {maxBytes: 256Ki}}}`))
		for i := range 600 {
			tn.SCIM.Post("/Users", clienttest.User(clienttest.TokenSHA256(fmt.Sprint(i)), `"active":"perhaps"`)).Want(t, 400)
			time.Sleep(50 * time.Millisecond)
		}
		clienttest.Mentions(t, fmt.Sprint(warningsSince(start)), "the history of refusals does not reach back")

		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{spec: {history: {retention: 0s}}}`))
		clienttest.Mentions(t, fmt.Sprint(warningsSince(time.Time{})), "history is off", "retention")
	})
}

func TestSummaryGroupsRefusalsThatDifferOnlyInAValue(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		for _, name := range []string{"kit", "sam", "ada"} {
			tn.SCIM.Create(t, "/Users", clienttest.User(name))
			tn.SCIM.Post("/Users", clienttest.User(name)).Want(t, 409)
		}
		tn.SCIM.Post("/Users", clienttest.User("lee", `"shoeSize":4`)).Want(t, 400)
		before := tn.pause()
		tn.SCIM.WithToken(tn.AdminToken).Post("/Users", clienttest.User("kit")).Want(t, 409)
		tn.SCIM.Post("/Users", clienttest.User("max", `"shoeSize":5`)).Want(t, 400)

		s := tn.list(t, history.Query{Refused: true}).Summary()
		wantRows(t, s, `4 T admin,writer 409 uniqueness …userName…`, `2 T writer 400 …shoeSize…`)
		taken := s.Causes[0]
		if strings.Contains(taken.Reason, "kit") || taken.Latest.Name != "kit" || !taken.Last.After(before) || !taken.First.Before(before) {
			t.Errorf("got %+v", taken)
		}
		if !slices.Equal(taken.Clients, []string{"admin", "writer"}) {
			t.Errorf("got the clients %q", taken.Clients)
		}
	})
}
