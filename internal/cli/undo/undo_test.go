package undo_test

import (
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/undo"
	"github.com/kubescim/kubescim/internal/clienttest"
)

func TestWhatIsTakenBackAndWhatIsLeft(t *testing.T) {
	suspend := func(t *testing.T, tn *tenant, id string) {
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", id, `{metadata: {annotations: {kubescim.io/suspended: left}}}`))
	}
	recreateKit := func(t *testing.T, tn *tenant) string {
		tn.delete(t, "/Users/kit")
		id := tn.rogue.Create(t, "/Users", clienttest.User("kit"))
		tn.patch(t, tn.rogue, "/Groups/ops", add(id))
		return id
	}
	for name, c := range map[string]struct {
		play    func(*testing.T, *tenant)
		options undo.Options
		// want leaves out the users whom undo has renamed.
		want, says string
	}{
		"values, and a value that was new": {func(t *testing.T, tn *tenant) {
			tn.patch(t, tn.rogue, "/Users/kit", set("title", "a"), set("title", "b"), set("userName", "x"), set("name.givenName", "K"), deactivate)
		}, undo.Options{}, untouched, "User x -> kit: name.givenName, title, userName"},
		"another's later value": {func(t *testing.T, tn *tenant) {
			tn.patch(t, tn.rogue, "/Users/kit", set("title", "a"), deactivate)
			tn.patch(t, tn.other, "/Users/kit", set("title", "boss"))
		}, undo.Options{}, "kit boss, lee clerk, ops: kit lee sam, sam clerk", "admin has changed it since: 1\n  User kit: title"},
		"another's value in between": {func(t *testing.T, tn *tenant) {
			tn.patch(t, tn.rogue, "/Users/kit", set("title", "a"))
			clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "kit", `{spec: {title: boss}}`))
			tn.patch(t, tn.rogue, "/Users/kit", set("title", "b"))
			tn.delete(t, "/Users/kit")
		}, undo.Options{}, "kit boss, lee clerk, ops: kit lee sam, sam clerk", "Restore: 1"},
		"a confirmed deactivation": {func(t *testing.T, tn *tenant) {
			tn.patch(t, tn.rogue, "/Users/kit", deactivate)
			tn.patch(t, tn.other, "/Users/kit", deactivate)
		}, undo.Options{}, "!kit clerk, lee clerk, ops: kit lee sam, sam clerk", "admin has confirmed it since"},
		"a deactivation that the client only repeated": {func(t *testing.T, tn *tenant) {
			tn.patch(t, tn.rogue, "/Users/kit", deactivate, deactivate)
		}, undo.Options{}, untouched, "Would regain the ClusterRole view, by the ScimRoleBinding ops: 1\n  kit"},
		"a leaver whom the client revived": {func(t *testing.T, tn *tenant) {
			tn.patch(t, tn.other, "/Users/kit", deactivate)
			tn.patch(t, tn.rogue, "/Users/kit", activate)
		}, undo.Options{}, "!kit clerk, lee clerk, ops: kit lee sam, sam clerk", "Would lose"},
		"a confirmed removal from a group": {func(t *testing.T, tn *tenant) {
			tn.patch(t, tn.rogue, "/Groups/ops", remove("kit"), remove("lee"))
			tn.patch(t, tn.other, "/Groups/ops", remove("kit"))
		}, undo.Options{}, "kit clerk, lee clerk, ops: lee sam, sam clerk", "Group ops: member kit"},
		"another's list of all members": {func(t *testing.T, tn *tenant) {
			tn.patch(t, tn.rogue, "/Groups/ops", remove("kit"))
			tn.other.Put("/Groups/ops", clienttest.Group("ops", "lee", "sam")).Want(t, 200)
			time.Sleep(10 * time.Millisecond)
			tn.patch(t, tn.rogue, "/Groups/ops", remove("lee"))
		}, undo.Options{}, "kit clerk, lee clerk, ops: lee sam, sam clerk", "confirmed"},
		"a deleted user whom another deactivated": {func(t *testing.T, tn *tenant) {
			tn.delete(t, "/Users/kit")
			tn.patch(t, tn.other, "/Users/kit", deactivate)
		}, undo.Options{AcrossGaps: true}, "!kit clerk, lee clerk, ops: kit lee sam, sam clerk", "Restore, inactive: 1"},
		"a deleted user whom another deleted": {func(t *testing.T, tn *tenant) {
			tn.delete(t, "/Users/kit")
			tn.other.Delete("/Users/kit").Want(t, 404)
		}, undo.Options{}, "lee clerk, ops: lee sam, sam clerk", "admin has confirmed it since: 1\n  User kit"},
		"a removed member who is then deleted with kubectl": {func(t *testing.T, tn *tenant) {
			tn.patch(t, tn.rogue, "/Groups/ops", remove("kit"))
			clienttest.Admitted(t, tn.Kube.Delete(t.Context(), clienttest.Ref("ScimUser", "kit")))
			tn.cluster.Settle()
			tn.apply(t, "ScimUser", "kit", `{userName: kim}`)
		}, undo.Options{}, "kim, lee clerk, ops: lee sam, sam clerk", "the member has been deleted"},
		"removals from a deleted group": {func(t *testing.T, tn *tenant) {
			tn.delete(t, "/Groups/ops")
			tn.patch(t, tn.other, "/Groups/ops", remove("kit"))
			tn.other.Put("/Groups/ops", clienttest.Group("ops", "kit", "lee")).Want(t, 404)
		}, undo.Options{}, "kit clerk, lee clerk, ops: lee, sam clerk", "member sam"},
		"a member whom the client added and then deleted": {func(t *testing.T, tn *tenant) {
			tn.patch(t, tn.other, "/Groups/ops", remove("kit"))
			tn.patch(t, tn.rogue, "/Groups/ops", add("kit"))
			tn.delete(t, "/Users/kit")
		}, undo.Options{}, "kit clerk, lee clerk, ops: lee sam, sam clerk", "Restore: 1"},
		"nested groups and their users, all deleted": {func(t *testing.T, tn *tenant) {
			tn.apply(t, "ScimGroup", "all", `{displayName: all, members: [{value: ops}]}`)
			tn.delete(t, "/Users/kit", "/Groups/ops", "/Users/lee", "/Groups/all")
		}, undo.Options{}, "all: ops, " + untouched, "Restore: 4"},
		"a suspension": {func(t *testing.T, tn *tenant) {
			tn.patch(t, tn.rogue, "/Users/kit", deactivate, set("title", "a"))
			suspend(t, tn, "kit")
		}, undo.Options{}, "!kit clerk, lee clerk, ops: kit lee sam, sam clerk", "undo lifts no suspension"},
		"what the client created": {func(t *testing.T, tn *tenant) {
			id := tn.rogue.Create(t, "/Users", clienttest.User("new"))
			tn.patch(t, tn.rogue, "/Groups/ops", add(id), add(tn.rogue.Create(t, "/Groups", clienttest.Group("junk", id, "kit"))))
			tn.delete(t, "/Users/"+tn.rogue.Create(t, "/Users", clienttest.User("brief")))
		}, undo.Options{}, "kit clerk, lee clerk, !new, ops: kit lee sam, sam clerk", "Delete what the client created: 1"},
		"a created group that another uses": {func(t *testing.T, tn *tenant) {
			tn.patch(t, tn.other, "/Groups/"+tn.rogue.Create(t, "/Groups", clienttest.Group("team", "kit")), add("lee"))
		}, undo.Options{}, untouched + ", team: lee", "admin has changed it since: 1\n  Group team"},
		"a user and a group that were created again": {func(t *testing.T, tn *tenant) {
			id := recreateKit(t, tn)
			tn.delete(t, "/Groups/ops")
			tn.rogue.Create(t, "/Groups", clienttest.Group("ops", id))
		}, undo.Options{}, untouched, "kit -> undone-"},
		"a leaver under the new id": {func(t *testing.T, tn *tenant) {
			tn.patch(t, tn.other, "/Users/"+recreateKit(t, tn), deactivate)
		}, undo.Options{}, "!kit clerk, lee clerk, ops: kit lee sam, sam clerk", "a user of the same name"},
		"a removal under the new id": {func(t *testing.T, tn *tenant) {
			tn.patch(t, tn.other, "/Groups/ops", remove(recreateKit(t, tn)))
		}, undo.Options{}, "kit clerk, lee clerk, ops: lee sam, sam clerk", "under another id"},
		"a suspension under the new id": {func(t *testing.T, tn *tenant) {
			suspend(t, tn, recreateKit(t, tn))
		}, undo.Options{}, "!kit, lee clerk, ops: lee sam, sam clerk", "has its userName"},
		"names in a circle": {func(t *testing.T, tn *tenant) {
			for _, move := range [][2]string{{"kit", "x"}, {"lee", "kit"}, {"sam", "lee"}, {"kit", "sam"}} {
				tn.patch(t, tn.rogue, "/Users/"+move[0], set("userName", move[1]), set("title", move[0]))
			}
		}, undo.Options{}, untouched, "sam -> kit"},
		"names in a chain that ends at another's user": {func(t *testing.T, tn *tenant) {
			tn.patch(t, tn.rogue, "/Users/kit", set("userName", "x"))
			tn.patch(t, tn.rogue, "/Users/lee", set("userName", "kit"))
			tn.delete(t, "/Users/sam")
			tn.other.Create(t, "/Users", clienttest.User("lee"))
			tn.other.Create(t, "/Users", clienttest.User("SAM"))
		}, undo.Options{}, "SAM, kit clerk, lee, ops: kit x, x clerk", "the User kit (id lee) has its userName"},
		"what Git has taken over": {func(t *testing.T, tn *tenant) {
			tn.patch(t, tn.rogue, "/Users/kit", deactivate)
			clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "kit", `{metadata: {labels: {kustomize.toolkit.fluxcd.io/name: people}}}`))
		}, undo.Options{}, "!kit clerk, lee clerk, ops: kit lee sam, sam clerk", "managed by the Flux Kustomization people"},
		"exceptions, by a former name too": {func(t *testing.T, tn *tenant) {
			tn.patch(t, tn.rogue, "/Users/kit", set("userName", "kat"), set("userName", "x"))
			tn.patch(t, tn.rogue, "/Groups/ops", remove("lee"), remove("sam"))
			tn.delete(t, "/Users/kit")
		}, undo.Options{Except: []string{"KAT", "lee"}}, "lee clerk, ops: sam, sam clerk", "--except names it"},
		"one user": {func(t *testing.T, tn *tenant) {
			tn.delete(t, "/Users/kit", "/Users/lee")
			tn.patch(t, tn.rogue, "/Groups/ops", remove("sam"), set("displayName", "x"))
		}, undo.Options{Type: "user", Name: "kit"}, "kit clerk, sam clerk, x: kit", "Restore: 1"},
		"one group": {func(t *testing.T, tn *tenant) {
			tn.delete(t, "/Users/kit", "/Groups/ops")
		}, undo.Options{Type: "groups", Name: "ops"}, "lee clerk, ops: lee sam, sam clerk", "member kit"},
	} {
		t.Run(name, func(t *testing.T) {
			withTenant(t, func(t *testing.T, tn *tenant) {
				c.play(t, tn)
				clienttest.Mentions(t, tn.undo(t, c.options), c.says)
				if got, _, _ := strings.Cut(tn.summary(t), ", !undone-"); got != c.want {
					t.Errorf("want %s\n got %s", c.want, got)
				}
			})
		})
	}
}

func TestChangesOutsideTheBoundsStay(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.patch(t, tn.rogue, "/Users/sam", set("title", "early"))
		tn.begin()
		tn.patch(t, tn.rogue, "/Users/kit", deactivate, set("title", "a"))
		tn.patch(t, tn.rogue, "/Users/lee", set("title", "a"))
		tn.delete(t, "/Users/sam")
		until := time.Now()
		tn.cluster.Settle()
		tn.patch(t, tn.rogue, "/Users/kit", deactivate)
		tn.patch(t, tn.rogue, "/Users/lee", set("title", "late"))
		clienttest.Mentions(t, tn.undo(t, undo.Options{Until: until}), "the client confirmed it after --until", "the client changed it after --until")
		tn.want(t, "!kit clerk, lee late, ops: kit lee sam, sam early")
	})
}

func TestAKubernetesUsersChangesCanBeUndone(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		alice := tn.KubeAs("alice")
		clienttest.Admitted(t, alice.Merge(t, "ScimUser", "kit", `{metadata: {annotations: {kubescim.io/last-modified-by: "source:hr"}}, spec: {active: false}}`))
		clienttest.Admitted(t, alice.Merge(t, "ScimUser", "lee", `{spec: {title: a}}`))
		tn.undo(t, undo.Options{Client: "hr"})
		tn.want(t, "kit clerk, lee a, ops: kit lee sam, sam clerk")
		tn.undo(t, undo.Options{Client: "alice"})
		tn.want(t, untouched)
	})
}

func TestAUserWhomAnAdminBroughtBackInactiveStaysSo(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		created := tn.other.Get("/Users/kit").Text("meta/created")
		tn.delete(t, "/Users/kit")
		clienttest.Admitted(t, tn.Kube.Create(t.Context(), clienttest.Object(t,
			clienttest.Manifest("ScimUser", "kit", `{userName: kit, title: clerk, active: false}`, `kubescim.io/created: "`+created+`"`))))
		tn.undo(t, undo.Options{AcrossGaps: true})
		tn.want(t, "!kit clerk, lee clerk, ops: kit lee sam, sam clerk")
	})
}

func TestBadOptionsAreRefused(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		for says, o := range map[string]undo.Options{
			"--client":                      {},
			"--until":                       {Client: "writer", Since: tn.since, Until: tn.since},
			`nothing has the id or name "k`: {Client: "writer", Except: []string{"kitt"}},
			`no Group has the id or name`:   {Client: "writer", Type: "group", Name: "kit"},
			`no resource type "robot"`:      {Client: "writer", Type: "robot", Name: "kit"},
		} {
			if _, err := undo.NewPlan(t.Context(), tn.API(), tn.Namespace, o); err == nil || !strings.Contains(err.Error(), says) {
				t.Errorf("want an error with %q, got %v", says, err)
			}
		}
	})
}

func TestOnlyAClientThatCouldSeeADeletedUserConfirmsTheDelete(t *testing.T) {
	const token = "a-test-token-of-the-subsidiary"
	withTenant(t, func(t *testing.T, tn *tenant) {
		subsidiary := tn.SCIM.WithToken(token)
		own := subsidiary.Create(t, "/Users", clienttest.User("own"))
		tn.begin()
		tn.delete(t, "/Users/kit", "/Users/"+own)
		subsidiary.Delete("/Users/kit").Want(t, 404)
		subsidiary.Delete("/Users/"+own).Want(t, 404)
		clienttest.Mentions(t, tn.undo(t, undo.Options{}), "subsidiary has confirmed it since: 1")
		tn.cluster.Settle()
		tn.SCIM.Get("/Users/kit").Want(t, 200)
		tn.SCIM.Get("/Users/"+own).Want(t, 404)
	}, func(spec *v1alpha1.ScimTenantSpec) {
		spec.Clients = append(spec.Clients, v1alpha1.Client{
			Name: "subsidiary", Access: v1alpha1.AccessWrite, Scope: &v1alpha1.ClientScope{Resources: v1alpha1.VisibilityOwn}, TokenSHA256: clienttest.TokenSHA256(token),
		})
	})
}
