package undo_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/kubescim/kubescim/internal/cli/undo"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
)

const deskURI = "urn:example:desk"

func (tn *tenant) defineDesk(t *testing.T, attributes string, annotations ...string) {
	t.Helper()
	tn.apply(t, "ScimSchema", "desk", `{id: "`+deskURI+`", name: Desk, extends: [User], attributes: `+attributes+`}`, annotations...)
	tn.cluster.Settle()
}

func TestSecretsReturn(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.defineDesk(t, `[{name: key, sensitive: encrypt}, {name: pin, returned: never}]`)
		tn.patch(t, tn.other, "/Users/kit", set(deskURI+":key", "k1"), set(deskURI+":pin", "1234"), set("password", "correct horse"))
		tn.patch(t, tn.other, "/Users/lee", set(deskURI+":key", "k2"), set(deskURI+":pin", "5678"))
		tn.patch(t, tn.other, "/Users/sam", set(deskURI+":pin", "9012"))
		tn.begin()
		before := tn.served(t)
		tn.patch(t, tn.rogue, "/Users/kit", set("title", "a"), set(deskURI+":key", "x"), `{"op":"remove","path":"password"}`)
		tn.patch(t, tn.rogue, "/Users/sam", deactivate)
		tn.delete(t, "/Users/kit", "/Users/sam")
		tn.patch(t, tn.rogue, "/Users/lee", set(deskURI+":key", "x"), set(deskURI+":pin", "0000"), set("password", "taken over"))
		tn.leaveGap()

		// The operator restores kit and sam, and the second run must still know that it was undo that left them inactive.
		clienttest.Mentions(t, tn.undo(t, undo.Options{}), "does not keep that secret: 1\n  User lee: "+deskURI+":pin")
		tn.want(t, "!kit clerk, lee clerk, ops: lee, !sam clerk")
		tn.undo(t, undo.Options{AcrossGaps: true})
		tn.wantServed(t, before)
		tn.wantPassword(t, "kit", "correct horse")
		tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec/extensions/"+deskURI+"/pin", "1234")
		if hash := tn.Kube.Stored(t, "ScimUser", "lee").Text("spec/sealed/password"); hash != "" {
			t.Error("the password that the client set is still stored")
		}
	})
}

func TestADeletedUserReturnsUnderSchemasThatRefuseIt(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.defineDesk(t, `[{name: room}]`)
		for _, path := range []string{"/Users/kit", "/Users/lee"} {
			tn.patch(t, tn.other, path, set(deskURI+":room", "cellar"))
		}
		tn.begin()
		tn.delete(t, "/Users/kit")
		tn.patch(t, tn.rogue, "/Users/lee", set(deskURI+":room", "A1"), deactivate)
		tn.defineDesk(t, `[{name: room, maxLength: 2}]`)
		clienttest.Mentions(t, tn.undo(t, undo.Options{}), "the schemas refuse the old value")
		tn.want(t, untouched)
		tn.other.Get("/Users/kit").Is(t, deskURI+"/room", "cellar")
		tn.other.Get("/Users/lee").Is(t, deskURI+"/room", "A1")
	})
}

func TestACreatedUserGivesUpOnlyTheValuesThatAreNeeded(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.defineDesk(t, `[{name: badge, uniqueness: server}, {name: aliases, multiValued: true, uniqueness: server}]`)
		tn.patch(t, tn.other, "/Users/kit", `{"op":"add","path":"`+deskURI+`","value":{"badge":"7","aliases":["k"]}}`)
		tn.begin()
		tn.delete(t, "/Users/kit")
		id := tn.rogue.Create(t, "/Users", clienttest.User("kit2", `"`+deskURI+`":{"badge":"7","aliases":["k","k2"]}`))
		tn.undo(t, undo.Options{})
		tn.other.Get("/Users/kit").Is(t, deskURI+"/badge", "7").IsSet(t, deskURI+"/aliases/*", "k")
		tn.other.Get("/Users/"+id).Is(t, "userName", "kit2").Is(t, "active", false).Lacks(t, deskURI+"/badge").IsSet(t, deskURI+"/aliases/*", "k2")
	})
}

func TestOtherTypesOfResource(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.apply(t, "ScimSchema", "room", `{id: "urn:example:Room", name: Room, attributes: [{name: label, uniqueness: server}]}`)
		tn.apply(t, "ScimResourceType", "room", `{name: Room, endpoint: /Rooms, schema: "urn:example:Room"}`)
		tn.cluster.Settle()
		const room = `{"schemas":["urn:example:Room"],"label":"cellar"}`
		id := tn.rogue.Create(t, "/Rooms", room)
		tn.begin()
		tn.delete(t, "/Rooms/"+id)
		tn.rogue.Create(t, "/Rooms", room)
		tn.undo(t, undo.Options{})
		tn.other.Get("/Rooms").IsSet(t, "Resources/*/id", id)
	})
}

func TestLargeGroupsGoThroughTheOperator(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		var ids, manifests []string
		for i := range 520 {
			ids = append(ids, fmt.Sprint("u", i))
			manifests = append(manifests, clienttest.Manifest("ScimUser", ids[i], `{userName: `+ids[i]+`}`))
		}
		tn.Plant(manifests...)
		kept, deleted := tn.other.Create(t, "/Groups", clienttest.Group("kept", ids...)), tn.other.Create(t, "/Groups", clienttest.Group("deleted", ids...))
		tn.begin()
		tn.delete(t, "/Groups/"+deleted, "/Users/u1")
		tn.patch(t, tn.rogue, "/Groups/"+kept, remove("u2"), add("kit"), set("displayName", "x"))
		tn.undo(t, undo.Options{})
		for id, name := range map[string]string{kept: "kept", deleted: "deleted"} {
			tn.other.Get("/Groups/"+id).Is(t, "displayName", name).IsSet(t, "members/*/value", ids...)
			tn.Kube.Stored(t, "ScimGroup", id).Has(t, "spec/sliced")
		}
	})
}

func TestWhatChangesAfterThePlanIsLeft(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.delete(t, "/Users/kit", "/Users/sam")
		tn.patch(t, tn.rogue, "/Users/lee", deactivate)
		plan := tn.plan(t, undo.Options{})
		tn.patch(t, tn.other, "/Users/kit", deactivate)
		tn.patch(t, tn.other, "/Users/lee", set("title", "boss"))
		tn.cluster.Settle()
		if err := plan.Apply(t.Context(), nil); err == nil || len(plan.Failures()) != 2 || !strings.Contains(err.Error(), "changed since the plan") {
			t.Errorf("want two resources left, got %v and %v", err, plan.Failures())
		}
		tn.cluster.Settle()
		tn.want(t, "!lee boss, ops: lee sam, sam clerk")
		tn.undo(t, undo.Options{})
		tn.want(t, "!kit clerk, lee boss, ops: kit lee sam, sam clerk")
	})
}

func TestARunCanStopAfterAnyWriteAndLoseAnyAnswer(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.patch(t, tn.rogue, "/Users/kit", set("userName", "x"))
		tn.patch(t, tn.rogue, "/Users/lee", set("userName", "kit"))
		tn.patch(t, tn.rogue, "/Users/kit", set("userName", "lee"))
		tn.delete(t, "/Users/sam", "/Groups/ops")
		tn.rogue.Create(t, "/Groups", clienttest.Group("ops", tn.rogue.Create(t, "/Users", clienttest.User("sam"))))

		connection := tn.cluster.Server.Connect("admin", objecttest.Masters)
		var sent sync.Map
		connection.Intercept(func(r objecttest.Request) objecttest.Fault {
			_, isRepeat := sent.LoadOrStore(string(r.Body), true)
			return objecttest.Fault{LoseReply: r.Writes() && !r.Query.Has("dryRun") && !isRepeat}
		})
		api, err := object.NewClient(connection.Config())
		clienttest.Admitted(t, err)
		runs := 0
		for ; runs < 20; runs++ {
			plan, err := undo.NewPlan(t.Context(), api, tn.Namespace, undo.Options{Client: "writer", Since: tn.since})
			clienttest.Admitted(t, err)
			if plan.Empty() {
				break
			}
			ctx, stop := context.WithCancel(t.Context())
			if err := plan.Apply(ctx, func(int, int) { stop() }); err != nil && !strings.Contains(err.Error(), "can be run again") {
				t.Fatal(err)
			}
			stop()
		}
		if got, _, _ := strings.Cut(tn.summary(t), ", !undone-"); got != untouched || runs < 3 {
			t.Errorf("after %d runs, got %s", runs, got)
		}
		tn.other.Get("/Users/kit").Is(t, "userName", "kit")
	})
}

func TestARemovalThatCrossesAWriteWins(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.delete(t, "/Users/kit")
		tn.patch(t, tn.rogue, "/Groups/ops", remove("lee"), remove("sam"))
		plan := tn.plan(t, undo.Options{})
		// These take a second to reach the history, and the run is quicker.
		tn.patch(t, tn.other, "/Users/kit", deactivate)
		tn.patch(t, tn.other, "/Groups/ops", remove("lee"))
		if err := plan.Apply(t.Context(), nil); err == nil || !strings.Contains(err.Error(), "taken away again") {
			t.Errorf("want to be told, got %v", err)
		}
		tn.undo(t, undo.Options{})
		tn.want(t, "!kit clerk, lee clerk, ops: kit sam, sam clerk")
	})
}
