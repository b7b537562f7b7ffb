package target_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

func TestAccountThatCannotBeDeletedIsDeactivated(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit := f.user("kit")
		f.apply(toWiki, "onLeave: Delete")
		f.app.Intercept(func(r targettest.Request) (fault targettest.Fault) {
			if r.Method == http.MethodDelete {
				fault.Status = http.StatusConflict
			}
			return fault
		})
		f.remove("/Users/" + kit)
		time.Sleep(time.Minute)
		f.wantActive()
		f.wantFailure("kit", "cannot delete")
		if writes := f.app.Requests().Writes(); len(writes) > 15 {
			t.Errorf("the retries do not back off: %v", writes)
		}
		f.app.Intercept(nil)
		time.Sleep(time.Minute)
		f.wantAccounts()
	})
}

func TestMistakeUnderAGuardDeletesNoInactiveUsersAccount(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit := f.user("kit")
		f.apply(toWiki)
		f.setActive(kit, false)
		f.apply(toWiki, "onLeave: Delete", "removalGuard: {limit: 0}", `userFilter: userName eq "typo"`)
		f.wantAccounts("kit")
		f.wantCounts(0, 0, 0, 0)
		f.remove("/Users/" + kit)
		f.settle()
		f.wantAccounts()
	})
}

func TestDeactivationWaitsForNoRemovalOfMembers(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit, sam := f.user("kit"), f.user("sam")
		var groups []string
		for i := range 6 {
			groups = append(groups, f.group(fmt.Sprint("group-", i), sam))
		}
		f.apply(toWiki)
		f.app.Intercept(func(r targettest.Request) targettest.Fault {
			return targettest.Fault{Hang: r.Endpoint == targettest.Groups}
		})
		for _, group := range groups {
			f.leave(group, sam)
		}
		f.setActive(kit, false)
		time.Sleep(100 * time.Millisecond)
		f.wantActive("sam")
	})
}

func TestRemovalsThatKeepFailingStarveNobody(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		leavers := []string{f.user("a"), f.user("b"), f.user("c")}
		f.apply(toHooks)
		f.receiver.Intercept(func(e targettest.Event) (fault targettest.Fault) {
			if e.Type == "user.deactivated" {
				fault.Status = http.StatusNotFound
			}
			return fault
		})
		for _, id := range leavers {
			f.setActive(id, false)
		}
		time.Sleep(5 * time.Minute)
		f.user("joiner")
		time.Sleep(time.Minute)
		f.want("the receiver's users", f.receiver.ActiveUserNames(), "a", "b", "c", "joiner")
	})
}

func TestNameThatIsGivenToSomeoneElseNeedsAdopt(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		leaver := f.user("jsmith", `"externalId":"e-1"`)
		f.apply(toWiki)
		f.remove("/Users/" + leaver)
		f.user("jsmith", `"externalId":"e-2"`)
		f.settle()
		f.wantActive()
		f.wantFailure("jsmith", "another externalId", "spec.adopt")
		f.apply(toWiki, "adopt: true")
		f.wantAccounts("jsmith")
		f.wantActive("jsmith")
	})
}

func TestInheritedAccountIsActivatedOnlyWithItsNewValues(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		leaver := f.user("kit", `"emails":[{"value":"leaver@example.com"}]`)
		f.apply(toWiki)
		f.remove("/Users/" + leaver)
		f.settle()
		f.app.Intercept(func(r targettest.Request) (fault targettest.Fault) {
			if strings.Contains(r.Body, "joiner@example.com") {
				fault.Status = http.StatusBadRequest
			}
			return fault
		})
		f.user("kit", `"emails":[{"value":"joiner@example.com"}]`)
		f.restart()
		f.wantActive()
		f.app.Intercept(nil)
		time.Sleep(5 * time.Minute)
		f.wantActive("kit")
		f.want("the email", f.app.User("kit").Texts("emails.value"), "joiner@example.com")
	})
}

func TestUserFromAfterALossTakesNoAccountByItsExternalID(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.user("kit")
		f.apply(toWiki)
		f.loseState()
		f.settle()
		boss := f.app.AddUser(`{"userName":"boss","externalId":"1001"}`)
		f.user("sam", `"externalId":"1001"`)
		f.settle()
		f.wantUntouched(boss)
		f.wantActive("boss", "kit", "sam")
	})
}

func TestLossUnderSuspendKeepsTheAlert(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit := f.user("kit")
		f.apply(toWiki)
		f.apply(toWiki, "suspend: true")
		f.setActive(kit, false)
		f.settle()
		f.loseState()
		f.settle()
		f.status().Has(t, "oldestPendingRemoval")
		clienttest.Mentions(t, f.conditionOf("Delivered"), "Pending", "state was lost")
	})
}

func TestCreateThatAProxyGivesUpOnIsNotRepeatedAtOnce(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.apply(toWiki)
		f.app.Intercept(func(r targettest.Request) (fault targettest.Fault) {
			if r.Method == http.MethodPost {
				f.app.Intercept(nil)
				time.AfterFunc(3*time.Second, func() { f.app.AddUser(r.Body) })
				fault.Status = http.StatusBadGateway
			}
			return fault
		})
		f.user("kit")
		time.Sleep(time.Minute)
		f.wantAccounts("kit")
		f.wantCounts(1, 0, 0, 0)
	})
}
