package target_test

import (
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/target/targettest"
)

// In these tests, something else happens between two of the target's requests.

// faultOnce gives a fault to the next request with a method and an endpoint.
func (f *fixture) faultOnce(method, endpoint string, fault targettest.Fault) {
	var done atomic.Bool
	f.app.Intercept(func(r targettest.Request) targettest.Fault {
		if r.Is(method, endpoint) && !done.Swap(true) {
			return fault
		}
		return targettest.Fault{}
	})
}

func TestEditJustAfterAnUpdateIsNotTakenForTheApplicationsOwnWay(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit := f.user("kit")
		f.apply(toWiki, "interval: 1m")
		var requests atomic.Int32
		f.app.Intercept(func(r targettest.Request) targettest.Fault {
			// An update reads, writes and reads back.
			if requests.Add(1) == 3 {
				f.app.Edit(r.ID, func(account targettest.Resource) { account["userName"] = "edited" })
			}
			return targettest.Fault{}
		})
		f.set("/Users/"+kit, "displayName", `"Kit"`)
		time.Sleep(3 * time.Minute)
		f.wantAccounts("kit")
	})
}

func TestCreateThatIsMadeLongAfterAChangeOfSpecIsNotRepeated(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.apply(toWiki)
		f.faultOnce(http.MethodPost, targettest.Users, targettest.Fault{Delay: 25 * time.Second})
		f.user("kit")
		time.Sleep(time.Second)
		f.apply(toWiki, "interval: 1m")
		time.Sleep(time.Minute)
		f.wantAccounts("kit")
		f.wantCounts(1, 0, 0, 0)
	})
}

func TestDeletedGroupKeepsNoMemberWhomTheTargetHadNotSeen(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.user("kit")
		staff := f.group("Staff")
		f.apply(toWiki, "interval: 1m")
		f.app.AddMember(f.app.Group("Staff").ID(), f.app.User("kit").ID())
		f.remove("/Groups/" + staff)
		time.Sleep(2 * time.Minute)
		if group := f.app.Group("Staff"); group != nil {
			t.Errorf("the deleted group is still there: %v", group)
		}
	})
}

func TestGroupThatStaysIsLetGoAfterItHasBeenReadAgain(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		staff := f.group("Staff", f.user("kit"))
		f.apply(toWiki, "interval: 1m")
		there := f.app.Group("Staff").ID()
		f.app.AddMember(there, f.app.AddUser(`{"userName":"guest"}`))
		f.remove("/Groups/" + staff)
		time.Sleep(3 * time.Minute)
		f.want("the members", f.app.Members("Staff"), "guest")

		f.app.AddMember(there, f.app.User("kit").ID())
		f.wantNoWrites(func() { time.Sleep(2 * time.Minute) })
	})
}

func TestForeignGroupIsNotTakenForOneWhoseCreateHasFailed(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit := f.user("kit")
		f.group("Others")
		f.apply(toWiki)
		f.faultOnce(http.MethodPost, targettest.Groups, targettest.Fault{Status: http.StatusInternalServerError})
		f.group("Staff", kit)
		time.Sleep(200 * time.Millisecond)
		foreign := f.app.AddGroup("Staff")
		f.settle()
		f.wantUntouched(foreign)
		f.wantFailure("Staff", "did not create")
	})
}

func TestAccountThatIsListedButCannotBeReadIsNotTriedWithoutPause(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit := f.user("kit")
		f.apply(toWiki)
		f.app.Intercept(func(r targettest.Request) targettest.Fault {
			fault := targettest.Fault{Delay: 10 * time.Millisecond}
			if r.ID != "" {
				fault.Status = http.StatusNotFound
			}
			return fault
		})
		f.set("/Users/"+kit, "displayName", `"Kit"`)
		time.Sleep(30 * time.Second)
		if requests := len(f.app.Requests()); requests > 100 {
			t.Errorf("the application got %d requests", requests)
		}
		f.app.Intercept(nil)
		time.Sleep(time.Minute)
		f.wantAccounts("kit")
		f.want("the name", f.app.User("kit").Texts("displayName"), "Kit")
	})
}

func TestWebhookLearnsOfADeletionAfterACreateThatACrashLeftInDoubt(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.apply(toHooks)
		f.receiver.Intercept(func(targettest.Event) targettest.Fault { return targettest.Fault{LoseReply: true} })
		kit := f.user("kit")
		time.Sleep(200 * time.Millisecond)
		f.cluster.Restart(0)
		f.cluster.AwaitReady()
		f.remove("/Users/" + kit)
		f.receiver.Intercept(nil)
		time.Sleep(time.Minute)
		f.want("the receiver's users", f.receiver.ActiveUserNames())
	})
}

func TestGroupThatIsDeletedWhileItsCreateIsInDoubtLeavesNothingPending(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit := f.user("kit")
		f.apply(toWiki)
		f.faultOnce(http.MethodPost, targettest.Groups, targettest.Fault{LoseReply: true})
		staff := f.group("Staff", kit)
		time.Sleep(200 * time.Millisecond)
		f.remove("/Groups/" + staff)
		f.settle()
		f.wantCounts(1, 0, 0, 0)
		if group := f.app.Group("Staff"); group != nil {
			t.Errorf("the deleted group is still there: %v", group)
		}
	})
}

func TestLeaverWhoReturnsUnderAnotherNameAfterALossGetsNoSecondAccount(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit := f.user("kit")
		staff := f.group("Staff", kit)
		f.apply(toWiki, "groups: [{displayName: Staff}]")
		f.leave(staff, kit)
		f.settle()
		f.loseState()
		f.settle()
		f.set("/Users/"+kit, "userName", `"christopher"`)
		f.join(staff, kit)
		f.settle()
		f.wantAccounts("christopher")
	})
}

func TestAccountThatOutlastsItsDeletionIsKeptAsALeaversAccount(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit := f.user("kit", `"externalId":"e-1"`)
		staff := f.group("Staff", kit)
		f.apply(toWiki, "groups: [{displayName: Staff}]", "onLeave: Delete", "interval: 1m")
		f.setActive(kit, false)
		f.settle()
		f.faultOnce(http.MethodDelete, targettest.Users, targettest.Fault{Ignore: true})
		f.leave(staff, kit)
		f.settle()
		f.app.Edit(f.app.User("kit").ID(), func(account targettest.Resource) { account["active"] = true })
		time.Sleep(time.Minute)
		f.wantActive()

		f.setActive(kit, true)
		f.join(staff, kit)
		f.settle()
		f.wantAccounts("kit")
		f.wantCounts(2, 0, 0, 0)
	})
}

func TestDryRunLooksOnceForTheAccountOfALeaverWhoseCreateIsInDoubt(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.apply(toWiki)
		f.faultOnce(http.MethodPost, targettest.Users, targettest.Fault{Delay: 5 * time.Second})
		kit := f.user("kit")
		time.Sleep(time.Second)
		f.apply(toWiki, "suspend: true")
		f.remove("/Users/" + kit)
		f.app.Intercept(func(targettest.Request) targettest.Fault { return targettest.Fault{Delay: 10 * time.Millisecond} })
		f.apply(toWiki, "dryRun: true")
		if requests := len(f.app.Requests()); requests > 20 {
			t.Errorf("the application got %d requests", requests)
		}
		f.apply(toWiki)
		f.wantAccounts("kit")
		f.wantActive()
	})
}
