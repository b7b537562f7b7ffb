package target_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/target/preset"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

// vendorApps has the application that each preset is for.
var vendorApps = map[string]targettest.Config{
	"Generic":    {},
	"Atlassian":  {Vendor: targettest.Atlassian()},
	"AWS":        {Vendor: targettest.AWS()},
	"Databricks": {Vendor: targettest.Databricks()},
	"GitHub":     {Vendor: targettest.GitHub()},
	"Grafana":    {Vendor: targettest.Grafana()},
	"Keycloak":   {Vendor: targettest.Keycloak()},
	"Slack":      {Vendor: targettest.Slack()},
	"Zoom":       {Vendor: targettest.Zoom(), TokenLifetime: time.Hour},
}

func TestEachPresetServesItsVendor(t *testing.T) {
	for _, name := range preset.Names() {
		t.Run(name, func(t *testing.T) {
			config, isKnown := vendorApps[name]
			if !isKnown {
				t.Fatal("the preset has no application to be tested against")
			}
			withApp(t, config, func(_ *testing.T, f *appFixture) { f.liveThrough("preset: " + name) })
		})
	}
}

func TestEachPresetFindsItsAccountsAgain(t *testing.T) {
	for name, config := range vendorApps {
		t.Run(name, func(t *testing.T) {
			config.AllowDuplicates = true
			withApp(t, config, func(t *testing.T, f *appFixture) {
				kit, sam := f.employee("kit"), f.employee("sam")
				staff := f.group("Staff", kit, sam)
				f.failWhen(func(r targettest.Request) bool { return r.Writes() && r.ID == "" }, targettest.Fault{LoseReply: true})
				f.apply(f.toApp("preset: " + name))
				f.awaitDelivery()
				f.app.Intercept(nil)
				f.setActive(sam, false)
				f.settle()

				f.loseState()
				f.settle()
				f.setActive(kit, false)
				f.setActive(sam, true)
				f.leave(staff, kit)
				if name == "Databricks" {
					// With no externalId, nothing shows that an account is this target's own.
					f.settle()
					clienttest.Mentions(t, f.conditionOf("Delivered"), "cannot deactivate", "set spec.adopt")
					f.apply(f.toApp("preset: "+name), "adopt: true")
				}
				f.awaitDelivery()
				f.wantAccounts("kit", "sam")
				f.wantActive("sam")
				f.want("the members", f.app.Members("Staff"), "sam")
				if groups := f.app.Groups(); len(groups) != 1 {
					t.Errorf("got the groups %v", groups)
				}
			})
		})
	}
}

func TestSwitchesServeApplicationsWithNoPreset(t *testing.T) {
	for switches, vendor := range map[string]targettest.Vendor{
		"groupUpdates: Put":                            targettest.VCenter(),
		"removeMembers: List, maxMembersPerRequest: 7": {RemovesListedMembers: true, UpdatesAnswer204: true},
		"userUpdates: Put, paging: Cursor":             {PageSize: 30},
	} {
		t.Run(switches, func(t *testing.T) {
			withApp(t, targettest.Config{Vendor: vendor}, func(_ *testing.T, f *appFixture) { f.liveThrough(switches) })
		})
	}
}

// liveThrough takes a target through all that can happen to users and groups. There are more of them than fit in a page or a request.
func (f *appFixture) liveThrough(switches string) {
	ids, names := f.employees(130)
	everyone := f.group("Everyone", ids...)
	contractor := f.app.AddUser(`{"userName":"contractor","emails":[{"value":"contractor@example.com"}]}`)
	// Both lists stay sorted, since a new name sorts where the old one did.
	members, active := slices.Clone(names), append([]string{"contractor"}, names...)
	groupName := "Everyone"
	wantInStep := func(step string) {
		f.t.Helper()
		f.awaitDelivery()
		f.want(step+": the active accounts", f.app.ActiveUserNames(), active...)
		f.want(step+": the members", f.app.Members(groupName), members...)
	}
	f.apply(f.toApp(switches), "interval: 2m")
	wantInStep("the first sync")
	f.wantCounts(131, 0, 0, 0)

	f.app.AddMember(f.app.Group(groupName).ID(), contractor)
	f.set("/Users/"+ids[0], "userName", `"user0000b"`)
	f.set("/Users/"+ids[0], "displayName", `"Renamed"`)
	f.set("/Users/"+ids[0], "emails", `[{"value":"renamed@example.com"}]`)
	f.set("/Groups/"+everyone, "displayName", `"Staff"`)
	active[1], groupName = "user0000b", "Staff"
	members = slices.Clone(active)
	wantInStep("renaming")
	f.want("the email", f.app.User("user0000b").Texts("emails.value"), "renamed@example.com")

	f.leave(everyone, ids[1])
	f.join(everyone, f.employee("zoe"))
	active, members = append(active, "zoe"), append(allBut(members, "user0001"), "zoe")
	wantInStep("joining and leaving")

	wasActive := active
	f.setActive(ids[2], false)
	active = allBut(active, "user0002")
	wantInStep("deactivating")
	f.wantNoWrites(func() { time.Sleep(4 * time.Minute) })
	f.setActive(ids[2], true)
	active = wasActive
	wantInStep("reactivating")

	f.remove("/Users/" + ids[3])
	active, members = allBut(active, "user0003"), allBut(members, "user0003")
	wantInStep("deleting under onLeave: Deactivate")
	f.driftByHand(groupName)
	time.Sleep(5 * time.Minute)
	wantInStep("repairing")
	f.want("the repaired email", f.app.User("user0125").Texts("emails.value"), "user0125@example.com")

	f.apply(f.toApp(switches), "interval: 2m", "onLeave: Delete")
	f.remove("/Users/" + ids[4])
	active, members = allBut(active, "user0004"), allBut(members, "user0004")
	wantInStep("deleting under onLeave: Delete")
	cannotDelete := strings.Contains(switches, "Atlassian") || strings.Contains(switches, "Grafana")
	if isKept := f.app.User("user0004") != nil; isKept != cannotDelete {
		f.t.Errorf("the deleted user's account is kept: %t", isKept)
	}
	f.wantNoWrites(func() {
		f.restart()
		time.Sleep(3 * time.Minute)
	})

	f.remove("/Groups/" + everyone)
	members = []string{"contractor"}
	wantInStep("deleting the group")
}

// driftByHand edits accounts that are beyond the first page, a leaver's account, and a group.
func (f *appFixture) driftByHand(groupName string) {
	group := f.app.Group(groupName).ID()
	f.app.Edit(f.app.User("user0003").ID(), func(r targettest.Resource) { r["active"] = true })
	f.app.Edit(f.app.User("user0124").ID(), func(r targettest.Resource) { r["active"] = false })
	f.app.Edit(f.app.User("user0125").ID(), func(r targettest.Resource) {
		r["emails"] = []any{map[string]any{"value": "edited@example.com", "primary": true}}
	})
	f.app.Delete(f.app.User("user0126").ID())
	f.app.RemoveMember(group, f.app.User("user0127").ID())
	f.app.AddMember(group, f.app.User("user0001").ID())
}

// Each case is run twice, to show that the preset is what makes the difference.
func TestGenericFailsWhereAPresetIsNeeded(t *testing.T) {
	violations := func(f *appFixture) string { return strings.Join(f.app.Violations(), "\n") }
	for _, c := range []struct {
		preset, trouble string
		// run returns what shows the trouble.
		run func(f *appFixture, scim string) string
	}{
		{"AWS", "a further page needs a cursor", func(f *appFixture, scim string) string {
			for i := range 101 {
				f.app.AddUser(fmt.Sprintf(`{"userName":"theirs%d"}`, i))
			}
			f.apply(scim)
			return violations(f)
		}},
		{"AWS", "only one email, phone number and address", func(f *appFixture, scim string) string {
			f.employee("kit", `"phoneNumbers":[{"value":"1"},{"value":"2"}],"photos":[{"value":"https://example.com/kit"}]`)
			f.apply(scim, "attributes: [{path: phoneNumbers}, {path: photos}]")
			return violations(f)
		}},
		{"Atlassian", "kit is gone", func(f *appFixture, scim string) string {
			f.leaveUnderDelete(scim)
			if f.app.User("kit") == nil {
				return "kit is gone, but the application has only deactivated the account"
			}
			return ""
		}},
		{"Databricks", "a user has no externalId", func(f *appFixture, scim string) string {
			f.employee("kit")
			f.apply(scim)
			return violations(f)
		}},
		{"GitHub", "over 1000 new users", func(f *appFixture, scim string) string {
			f.employees(1001)
			f.apply(scim)
			time.Sleep(time.Minute)
			if len(f.app.Users()) < 60 {
				f.t.Errorf("only %d accounts were created", len(f.app.Users()))
			}
			return violations(f)
		}},
		{"Grafana", "DELETE is not supported", func(f *appFixture, scim string) string {
			f.leaveUnderDelete(scim)
			return violations(f)
		}},
		{"Grafana", "[kit]", func(f *appFixture, scim string) string {
			f.app.AddUser(`{"userName":"owner","emails":[{"value":"kit@example.com"}]}`)
			f.employee("kit")
			f.apply(scim)
			return fmt.Sprint(allBut(f.app.ActiveUserNames(), "owner"))
		}},
		{"Keycloak", "[sam]", func(f *appFixture, scim string) string {
			f.employee("sam")
			f.group("Staff", f.employee("kit"))
			f.apply(scim, "interval: 1m")
			f.app.AddMember(f.app.Group("Staff").ID(), f.app.User("sam").ID())
			time.Sleep(2 * time.Minute)
			return fmt.Sprint(allBut(f.app.Members("Staff"), "kit"))
		}},
		{"Slack", "POSTs of users at once", func(f *appFixture, scim string) string {
			f.employees(30)
			f.apply(scim)
			return violations(f)
		}},
		{"Slack", "a displayName cannot be changed", func(f *appFixture, scim string) string {
			f.changeDisplayName(scim)
			return violations(f)
		}},
		{"Zoom", "a PATCH only deactivates", func(f *appFixture, scim string) string {
			f.changeDisplayName(scim)
			return violations(f)
		}},
	} {
		for _, used := range []string{"Generic", c.preset} {
			t.Run(c.preset+"/"+c.trouble+"/"+used, func(t *testing.T) {
				withApp(t, vendorApps[c.preset], func(t *testing.T, f *appFixture) {
					got := c.run(f, f.toApp("preset: "+used))
					if hasTrouble := strings.Contains(got, c.trouble); hasTrouble != (used == "Generic") {
						t.Errorf("got %.1000q", got)
					}
					if used == "Generic" {
						f.replaceApp(targettest.Config{}) // Its violations were expected.
					}
				})
			})
		}
	}
}

func (f *appFixture) leaveUnderDelete(scim string) {
	kit := f.employee("kit")
	f.apply(scim, "onLeave: Delete")
	f.wantActive("kit")
	f.remove("/Users/" + kit)
	f.settle()
}

func (f *appFixture) changeDisplayName(scim string) {
	kit := f.employee("kit")
	f.apply(scim)
	f.set("/Users/"+kit, "displayName", `"Kit Marlowe"`)
	f.settle()
}

func TestKeycloaksAdministratorHoldsUpNobody(t *testing.T) {
	withApp(t, vendorApps["Keycloak"], func(t *testing.T, f *appFixture) {
		f.app.AddUser(`{"userName":"admin"}`)
		f.employee("admin")
		kit := f.employee("kit")
		f.apply(f.toApp("preset: Keycloak"), "adopt: true")
		f.wantActive("admin", "kit")
		f.setActive(kit, false)
		time.Sleep(time.Second)
		f.wantActive("admin")
		clienttest.Mentions(t, f.conditionOf("Ready"), "Delivering")
		clienttest.Mentions(t, f.conditionOf("Delivered"), "admin", "403")

		f.apply(f.toApp("preset: Keycloak"), "adopt: true", "protected: [admin]")
		f.wantNoWrites(func() { time.Sleep(10 * time.Minute) })
		f.replaceApp(targettest.Config{}) // The first writes to the administrator were expected to be refused.
	})
}

func TestPutKeepsTheValuesThatAreNotManaged(t *testing.T) {
	withApp(t, vendorApps["Zoom"], func(_ *testing.T, f *appFixture) {
		kit := f.employee("kit")
		f.apply(f.toApp("preset: Zoom"))
		f.app.Edit(f.app.User("kit").ID(), func(r targettest.Resource) { r["title"] = "Theirs" })
		f.setActive(kit, false)
		f.settle()
		f.set("/Users/"+kit, "displayName", `"Kit"`)
		f.setActive(kit, true)
		f.settle()
		f.wantActive("kit")
		f.want("the values", []string{f.app.User("kit").Text("displayName"), f.app.User("kit").Text("title")}, "Kit", "Theirs")
	})
}

func TestWithoutSendGroupsTheyOnlySelect(t *testing.T) {
	withApp(t, targettest.Config{Vendor: targettest.Vendor{NoGroups: true}}, func(t *testing.T, f *appFixture) {
		kit := f.employee("kit")
		staff := f.group("Staff", kit, f.employee("sam"))
		f.employee("outsider")
		f.apply(f.toApp(), "groups: [{displayName: Staff}]")
		f.wantActive("kit", "sam")
		clienttest.Mentions(t, f.conditionOf("Delivered"), "set spec.scim.sendGroups: false")

		f.apply(f.toApp("sendGroups: false"), "groups: [{displayName: Staff}]")
		requests := f.requestsDuring(func() {
			f.leave(staff, kit)
			f.awaitDelivery()
		})
		f.wantActive("sam")
		if astray := requests.Where(func(r targettest.Request) bool { return r.Endpoint != targettest.Users }); len(astray) > 0 {
			t.Errorf("got %v", astray)
		}
	})
}

func TestReadMembersNoneTrustsWhatWasSent(t *testing.T) {
	withApp(t, vendorApps["AWS"], func(t *testing.T, f *appFixture) {
		kit := f.employee("kit")
		staff := f.group("Staff", kit, f.employee("sam"))
		f.apply(f.toApp("preset: AWS", "readMembers: None"), "interval: 1m")
		f.leave(staff, kit)
		f.awaitDelivery()
		f.want("the members", f.app.Members("Staff"), "sam")
		f.wantNoWrites(func() {
			f.restart()
			time.Sleep(3 * time.Minute)
		})
		if asked := f.app.Requests().Where(func(r targettest.Request) bool { return strings.Contains(r.Query.Encode(), "members") }); len(asked) > 0 {
			t.Errorf("the members were asked for: %v", asked)
		}
	})
}

func TestRemovalCountsOnlyOnceItShows(t *testing.T) {
	for switches, isNoticed := range map[string]bool{"preset: Generic": true, "preset: AWS": true, "preset: Keycloak": true, "verifyRemovals: false": false} {
		t.Run(switches, func(t *testing.T) {
			withApp(t, vendorApps[strings.TrimPrefix(switches, "preset: ")], func(t *testing.T, f *appFixture) {
				inactive, deleted, moved := f.employee("inactive"), f.employee("deleted"), f.employee("moved")
				staff := f.group("Staff", moved, f.employee("kit"))
				f.apply(f.toApp(switches), "onLeave: Delete")
				f.failWhen(targettest.Request.Writes, targettest.Fault{Ignore: true})
				requests := f.requestsDuring(func() {
					f.setActive(inactive, false)
					f.remove("/Users/" + deleted)
					f.leave(staff, moved)
					f.settle()
				})
				if !isNoticed {
					f.status().Is(t, "failed", 0).Is(t, "pending", 0)
					if reads := requests.Of(http.MethodGet, ""); len(reads) > 0 {
						t.Errorf("removals were read back: %v", reads)
					}
					return
				}
				f.status().Is(t, "failed", 3).Has(t, "oldestPendingRemoval")
				clienttest.Mentions(t, f.status().String(), "the account does not show it", "still shows the resource", "still shows the member")
				f.app.Intercept(nil)
				f.awaitDelivery()
				f.wantActive("kit", "moved")
				f.want("the members", f.app.Members("Staff"), "kit")
			})
		})
	}
}
