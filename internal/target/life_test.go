package target_test

import (
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

func TestApplicationFollowsTheDirectory(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit, sam := f.user("kit", `"displayName":"Kit"`), f.user("sam")
		f.user("gone", `"active":false`)
		backend := f.group("Backend", kit)
		f.group("Engineering", backend, sam)
		f.apply(toWiki)
		f.wantAccounts("kit", "sam")
		f.want("the flattened members", f.app.Members("Engineering"), "kit", "sam")
		f.wantCounts(4, 0, 0, 0)
		clienttest.Mentions(t, f.conditionOf("Ready")+f.conditionOf("Delivered"), "Delivering", "InStep")

		f.set("/Users/"+kit, "displayName", `"Kit Marlowe"`)
		f.setActive(sam, false)
		f.leave(backend, kit)
		time.Sleep(200 * time.Millisecond)
		f.wantActive("kit")
		f.want("the members", f.app.Members("Engineering"), "sam")
		f.want("the name", f.app.User("kit").Texts("displayName"), "Kit Marlowe")

		f.setActive(sam, true)
		f.remove("/Users/" + kit)
		f.remove("/Groups/" + backend)
		f.settle()
		f.wantActive("sam")
		f.wantAccounts("kit", "sam")
		if group := f.app.Group("Backend"); group != nil {
			t.Errorf("the deleted group is still there: %v", group)
		}
		f.wantCounts(2, 0, 0, 0)
		f.wantNoWrites(f.restart)
	})
}

func TestDriftIsRepairedAndTheRestLeftAlone(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit, sam, leaver := f.user("kit", `"displayName":"Kit"`), f.user("sam"), f.user("leaver")
		f.user("outsider")
		f.group("Staff", kit, sam)
		f.apply(toWiki, "interval: 1m")
		f.remove("/Users/" + leaver)
		f.settle()

		staff := f.app.Group("Staff").ID()
		f.app.Edit(f.app.User("kit").ID(), func(r targettest.Resource) { r["displayName"], r["title"] = "Edited", "Theirs" })
		f.app.Edit(f.app.User("leaver").ID(), func(r targettest.Resource) { r["active"] = true })
		f.app.RemoveMember(staff, f.app.User("kit").ID())
		f.app.AddMember(staff, f.app.User("outsider").ID())
		f.app.AddMember(staff, f.app.AddUser(`{"userName":"contractor"}`))
		f.app.Delete(f.app.User("sam").ID())
		time.Sleep(time.Minute)
		f.settle()

		f.wantActive("contractor", "kit", "outsider", "sam")
		f.want("the members", f.app.Members("Staff"), "contractor", "kit", "sam")
		f.want("the values", []string{f.app.User("kit").Text("displayName"), f.app.User("kit").Text("title")}, "Kit", "Theirs")
		f.wantNoWrites(func() { time.Sleep(3 * time.Minute) })

		f.app.Delete(staff)
		time.Sleep(time.Minute)
		f.settle()
		f.want("the members of the group that was made again", f.app.Members("Staff"), "kit", "sam")
	})
}

func TestWebhookGetsTheStateAndThenEachChange(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		seen := 0
		wantEvents := func(types ...string) {
			t.Helper()
			f.settle()
			var got []string
			for _, event := range f.receiver.Events()[seen:] {
				got = append(got, event.Type)
				if seen++; event.Data.Tenant != "acme" || event.Data.Resource.ID() == "" || event.Timestamp.IsZero() {
					t.Errorf("an event lacks its tenant, id or time: %s", event.Body)
				}
			}
			f.want("the events", got, types...)
		}
		kit := f.user("kit")
		f.apply(toHooks)
		wantEvents("user.created")
		staff := f.group("Staff", kit)
		wantEvents("group.created", "group.member_added")
		f.set("/Users/"+kit, "displayName", `"Kit"`)
		wantEvents("user.updated")
		f.set("/Users/"+kit, "title", `"Not mapped"`)
		wantEvents()
		f.setActive(kit, false)
		wantEvents("user.deactivated")
		f.setActive(kit, true)
		wantEvents("user.activated")
		f.set("/Groups/"+staff, "displayName", `"Everyone"`)
		wantEvents("group.updated")
		f.restart()
		wantEvents()
		f.leave(staff, kit)
		wantEvents("group.member_removed")
		f.join(staff, kit)
		wantEvents("group.member_added")
		f.remove("/Groups/" + staff)
		wantEvents("group.member_removed", "group.deleted")
		f.remove("/Users/" + kit)
		wantEvents("user.deleted")
		f.wantCounts(0, 0, 0, 0)
	})
}
