package target_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

func (f *fixture) wantFailure(name string, words ...string) {
	f.t.Helper()
	for _, failure := range f.status().List("failures") {
		if failure.Text("name") == name {
			clienttest.Mentions(f.t, failure.Text("message"), words...)
			return
		}
	}
	f.t.Fatalf("no failure names %s: %s", name, f.status())
}

func (f *fixture) wantUntouched(id string) {
	f.t.Helper()
	if writes := f.app.Requests().Writes().Where(func(r targettest.Request) bool { return r.ID == id }); len(writes) > 0 {
		f.t.Fatalf("an account that is not ours got writes: %v", writes)
	}
}

func TestAccountThatIsThereAlreadyIsAClashUntilItIsAdopted(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		// A provider that provisioned the application directly gave it the same externalId.
		theirs := f.app.AddUser(`{"userName":"KIT","externalId":"e-1","title":"Theirs"}`)
		f.app.AddUser(`{"userName":"left"}`)
		kit := f.user("kit", `"externalId":"e-1"`, `"displayName":"Kit"`)
		f.user("left", `"active":false`)
		f.user("sam")
		f.apply(toWiki, "onLeave: Delete")
		f.wantFailure("kit", "spec.adopt")
		f.wantUntouched(theirs)
		f.wantActive("KIT", "left", "sam")

		f.apply(toWiki, "onLeave: Delete", "adopt: true")
		f.wantCounts(3, 0, 0, 0)
		f.wantActive("kit", "sam")
		f.want("the adopted account", []string{f.app.User("kit").ID(), f.app.User("kit").Text("title"), f.app.User("kit").Text("displayName")}, theirs, "Theirs", "Kit")

		f.remove("/Users/" + kit)
		f.settle()
		f.wantAccounts("kit", "left", "sam")
		f.wantActive("sam")
	})
}

func TestAdoptionTakesOnlyASingleMatch(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		first := f.app.AddUser(`{"userName":"k1","emails":[{"value":"kit@example.com"}]}`)
		second := f.app.AddUser(`{"userName":"k2","emails":[{"value":"kit@example.com"}]}`)
		sam := f.app.AddUser(`{"userName":"s1","emails":[{"value":"Sam@example.com"}]}`)
		f.user("kit", `"emails":[{"value":"kit@example.com"}]`)
		f.user("sam", `"emails":[{"value":"sam@example.com"}]`)
		f.user("nomail")
		f.apply(toWiki, "adopt: true", "matchOn: emails.value")
		f.wantFailure("kit", "2 accounts")
		f.wantFailure("nomail", "no emails.value")
		f.wantUntouched(first)
		f.wantUntouched(second)
		f.want("the adopted account", []string{f.app.User("sam").ID()}, sam)
	})
}

func TestProtectedAccountsAreNeverTouched(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		admin := f.app.AddUser(`{"userName":"Admin"}`)
		kit, sam := f.user("kit"), f.user("sam")
		f.group("Staff", f.user("admin", `"active":false`), kit)
		f.apply(toWiki, "adopt: true", "protected: [admin]")
		f.wantUntouched(admin)
		f.want("the members", f.app.Members("Staff"), "kit")

		f.apply(toWiki, "adopt: true", "protected: [admin, kit, root]")
		f.wantNoWrites(func() { f.remove("/Users/" + kit) })

		// A user cannot escape a deactivation by taking a protected name.
		f.set("/Users/"+sam, "userName", `"root"`)
		f.settle()
		f.wantFailure("root", "spec.protected")
		f.setActive(sam, false)
		f.settle()
		f.wantActive("Admin", "kit")
	})
}

func TestCreateWithoutAnAnswerLeavesNoDuplicateAndNoOrphan(t *testing.T) {
	for name, fault := range map[string]targettest.Fault{"lost reply": {LoseReply: true}, "late": {Delay: 25 * time.Second}} {
		t.Run(name, func(t *testing.T) {
			withFixture(t, func(t *testing.T, f *fixture) {
				f.apply(toWiki)
				creates := func() int { return len(f.app.Requests().Of(http.MethodPost, targettest.Users)) }
				// The look-ups get through once, so that the creates are sent.
				f.app.Intercept(func(r targettest.Request) (none targettest.Fault) {
					switch {
					case r.Method == http.MethodPost:
						return fault
					case creates() >= 2:
						return targettest.Fault{Status: http.StatusServiceUnavailable}
					}
					return none
				})
				f.user("kit", `"externalId":"e-1"`)
				leaver := f.user("leaver", `"externalId":"e-2"`)
				time.Sleep(time.Second)
				f.remove("/Users/" + leaver)
				f.restart()
				f.app.Intercept(nil)
				time.Sleep(time.Minute)
				f.wantAccounts("kit", "leaver")
				f.wantActive("kit")
				f.wantCounts(1, 0, 0, 0)
			})
		})
	}
}

func TestUserWhoIsCreatedAgainGetsTheirAccountBack(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit := f.user("kit", `"displayName":"Old"`)
		f.group("Staff", kit)
		f.apply(toWiki)
		f.remove("/Users/" + kit)
		f.user("kit", `"displayName":"New"`)
		f.settle()
		f.wantAccounts("kit")
		f.wantActive("kit")
		f.want("the name", f.app.User("kit").Texts("displayName"), "New")
		f.want("the members", f.app.Members("Staff"))
	})
}

func TestTwoUsersWithOneMappedNameGetOneAccount(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.user("kit@a.example")
		f.user("kit@b.example")
		f.apply(toWiki, "adopt: true", `attributes: [{path: userName, value: "resource.userName.split('@')[0]"}]`)
		f.wantAccounts("kit")
		f.wantCounts(1, 0, 1, 0)
	})
}

func TestDryRunAndSuspendSendNothing(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.app.AddUser(`{"userName":"taken"}`)
		kit := f.user("kit")
		f.user("taken")
		f.wantNoWrites(func() { f.apply(toWiki, "dryRun: true") })
		f.wantCounts(0, 1, 1, 0)
		f.wantFailure("taken", "spec.adopt")
		clienttest.Mentions(t, f.conditionOf("Ready"), "DryRun", "target plan")

		f.apply(toWiki, "adopt: true")
		f.apply(toWiki, "adopt: true", "suspend: true")
		requests := len(f.app.Requests())
		f.setActive(kit, false)
		time.Sleep(10 * time.Minute)
		f.restart()
		if waited := f.cluster.Replica(0).Metric("kubescim_target_oldest_pending_removal_seconds", "target=wiki"); waited < 600 {
			t.Errorf("the removal has waited for %v s, want 600 or more", waited)
		}
		if more := f.app.Requests()[requests:]; len(more) > 0 {
			t.Errorf("a suspended target made requests: %v", more)
		}

		f.apply(toWiki, "adopt: true")
		f.wantActive("taken")
		f.status().Lacks(t, "oldestPendingRemoval")
	})
}

func TestRemovalIsDoneOnlyOnceItShows(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit, sam := f.user("kit"), f.user("sam")
		staff := f.group("Staff", kit, sam)
		f.apply(toWiki)
		f.app.Intercept(func(r targettest.Request) targettest.Fault { return targettest.Fault{Ignore: r.Writes()} })
		f.setActive(kit, false)
		f.leave(staff, sam)
		f.settle()
		f.wantFailure("kit", "cannot deactivate", "does not show")
		f.wantFailure("sam", `cannot remove from the group "Staff"`, "still shows")
		f.status().Has(t, "oldestPendingRemoval")

		f.app.Intercept(nil)
		time.Sleep(time.Minute)
		f.wantActive("sam")
		f.want("the members", f.app.Members("Staff"), "kit")
		f.wantCounts(3, 0, 0, 0)
	})
}
