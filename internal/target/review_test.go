package target_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/guard"
)

// approve has all of the target's held removals go ahead, as kubescim removals approve does.
func (f *fixture) approve() {
	f.t.Helper()
	hold, err := guard.OpenTarget(f.t.Context(), f.API(), f.Namespace, "wiki")
	clienttest.Admitted(f.t, err)
	var keys []string
	for _, removal := range hold.Removals() {
		keys = append(keys, removal.Key)
	}
	name := fmt.Sprint("approve-", time.Now().Unix())
	spec := fmt.Sprintf("{approveRemovals: {target: wiki, keys: %s}}", clienttest.ToJSON(f.t, keys))
	clienttest.Admitted(f.t, f.Apply(clienttest.Manifest("ScimRequest", name, spec)))
	f.settle()
	f.Kube.Stored(f.t, "ScimRequest", name).Is(f.t, "status/done", len(keys))
}

func (f *fixture) wantAlert(raised bool) {
	f.t.Helper()
	metric := f.cluster.Replica(0).Metric("kubescim_removals_held", "tenant=acme")
	if condition := f.conditionOf("RemovalsHeld"); (metric == 1) != raised || (condition != "") != raised {
		f.t.Fatalf("the metric is %v and the condition %q, want the alert raised: %t", metric, condition, raised)
	}
}

func TestGuardHoldsThoseWhoLeaveTheSelectionAndNobodyElse(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		ids := make(map[string]string)
		for _, name := range []string{"a", "b", "c", "d", "e"} {
			ids[name] = f.user(name, `"userType":"Employee"`)
		}
		const guarded, employees, typo = "removalGuard: {limit: 2}", `userFilter: userType eq "Employee"`, `userFilter: userType eq "Emploee"`
		f.apply(toWiki, guarded, employees)
		f.wantNoWrites(func() { f.apply(toWiki, guarded, typo) })
		f.wantCounts(0, 0, 0, 5)
		f.wantAlert(true)

		f.setActive(ids["a"], false)
		f.remove("/Users/" + ids["b"])
		f.restart()
		f.wantActive("c", "d", "e")
		f.wantCounts(0, 0, 0, 3)

		f.apply(toWiki, guarded, employees)
		f.wantAlert(false)
		for _, name := range []string{"c", "d", "e"} {
			f.set("/Users/"+ids[name], "userType", `"Contractor"`)
			f.settle()
		}
		f.wantActive("e")

		// Removing the guard decides nothing.
		f.apply(toWiki, employees)
		f.wantActive("e")
		f.approve()
		f.wantActive()
		f.wantAlert(false)
	})
}

func TestLostGroupHoldsItsMembersWithoutAGuard(t *testing.T) {
	losses := map[string]func(f *fixture, group string){
		"deleted": func(f *fixture, group string) { f.remove("/Groups/" + group) },
		"renamed": func(f *fixture, group string) { f.set("/Groups/"+group, "displayName", `"Eng"`) },
	}
	for name, lose := range losses {
		t.Run(name, func(t *testing.T) {
			withFixture(t, func(t *testing.T, f *fixture) {
				kit, sam, both, seller := f.user("kit"), f.user("sam"), f.user("both"), f.user("seller")
				f.user("outsider")
				engineering, sales := f.group("Engineering", kit, sam, both), f.group("Sales", both, seller)
				f.apply(toWiki, "onLeave: Delete", "groups: [{displayName: Engineering}, {displayName: Sales}]")
				f.wantAccounts("both", "kit", "sam", "seller")

				f.wantNoWrites(func() { lose(f, engineering) })
				f.status().Is(t, "held", 2)
				f.wantAlert(true)
				clienttest.Mentions(t, f.conditionOf("Ready"), "MissingReference", `"Engineering"`)

				f.setActive(sam, false)
				f.leave(sales, seller)
				f.restart()
				f.wantActive("both", "kit")
				f.wantAccounts("both", "kit", "sam")
				f.want("the members", f.app.Members("Engineering"), "both", "kit", "sam")

				f.approve()
				f.wantActive("both")
				f.wantAlert(false)
				if group := f.app.Group("Engineering"); group != nil {
					t.Errorf("the group is still there: %v", group)
				}
			})
		})
	}
}

func TestMisspeltGroupRemovesNobody(t *testing.T) {
	for _, earlier := range []string{"groups: []", "groups: [{displayName: Engineering}]"} {
		t.Run(earlier, func(t *testing.T) {
			withFixture(t, func(t *testing.T, f *fixture) {
				f.group("Engineering", f.user("kit"))
				f.apply(toWiki, earlier)
				f.wantNoWrites(func() { f.apply(toWiki, "groups: [{displayName: Enginering}]") })
				f.wantAlert(true)
				f.wantNoWrites(func() { f.apply(toWiki, earlier) })
				f.wantAlert(false)
			})
		})
	}
}

func TestGroupThatIsMadeAgainEndsTheHolds(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit := f.user("kit")
		engineering := f.group("Engineering", kit)
		f.apply(toWiki, "groups: [{displayName: Engineering}]")
		remote := f.app.Group("Engineering").ID()
		f.remove("/Groups/" + engineering)
		f.settle()
		f.group("Engineering", kit)
		f.settle()
		f.wantAlert(false)
		f.wantCounts(2, 0, 0, 0)
		f.want("the group", []string{f.app.Group("Engineering").ID()}, remote)
		f.want("the members", f.app.Members("Engineering"), "kit")
	})
}

func TestLostSliceRemovesNobody(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		var ids []string
		for i := range 520 {
			ids = append(ids, fmt.Sprintf("a-user-with-a-long-id-%03d", i))
			f.Plant(clienttest.Manifest("ScimUser", ids[i], "{userName: "+ids[i]+"}"))
		}
		f.cluster.Settle()
		group := f.group("Everyone", ids...)
		f.apply(toWiki, "groups: [{displayName: Everyone}]")
		f.wantCounts(521, 0, 0, 0)

		f.wantNoWrites(func() {
			for _, slice := range f.Kube.Stored(t, "ScimGroup", group).List("spec/sliced/slices") {
				clienttest.Admitted(t, f.Kube.Delete(t.Context(), clienttest.Ref("ScimGroupSlice", slice.Text("name"))))
			}
		})
		clienttest.Mentions(t, f.conditionOf("Ready"), "lost a ScimGroupSlice")
		f.wantNoWrites(f.restart)
		f.setActive(ids[0], false)
		f.settle()
		f.wantActive(ids[1:]...)
	})
}

func TestBrokenFilterRemovesNobodyAndDeactivationsGoOn(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit := f.user("kit")
		f.user("sam")
		f.apply(toWiki)
		f.wantNoWrites(func() {
			f.apply(toWiki, `userFilter: "urn:example:hr:site eq \"Oslo\""`)
			f.user("joiner")
		})
		clienttest.Mentions(t, f.conditionOf("Ready"), "MissingReference", "spec.userFilter")
		f.setActive(kit, false)
		f.settle()
		f.wantActive("sam")
	})
}

func TestOnLeaveDeleteDoesNotReachBack(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		earlier, later, inactive := f.user("earlier"), f.user("later"), f.user("inactive")
		f.apply(toWiki)
		f.remove("/Users/" + earlier)
		f.settle()
		f.apply(toWiki, "onLeave: Delete")
		f.remove("/Users/" + later)
		f.setActive(inactive, false)
		f.settle()
		f.wantAccounts("earlier", "inactive")
		f.wantActive()
	})
}
