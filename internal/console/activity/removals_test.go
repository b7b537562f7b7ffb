package activity_test

import (
	"fmt"
	"net/http"
	"net/url"
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/clitest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
)

func holdAll(spec *v1alpha1.ScimTenantSpec) {
	spec.RemovalGuard = &v1alpha1.RemovalGuard{Limit: new(int32(0))}
}

func TestADecisionCoversOnlyTheRemovalsThatWereShown(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		b := tn.open(t)
		b.Get("removals").Says("Nothing is held")
		tn.SCIM.Patch("/Users/kit", set("displayName", consoletest.Hostile)).Want(t, 200)
		tn.SCIM.Patch("/Users/kit", deactivate).Want(t, 429)
		tn.SCIM.Patch("/Groups/ops", remove("lee")).Want(t, 429)
		tn.settle()
		confirmation := b.Get("removals").Says("The source writer", "2 removals, affecting 2 people", consoletest.Hostile+" kit Deactivate", `Lee Miller lee Remove from the group "Ops"`).
			Click("Approve").Says("Approve 2 removals?")

		tn.SCIM.Patch("/Users/sam", deactivate).Want(t, 429)
		left := confirmation.Press("Approve 2 removals").Says("2 removals were carried out.", "1 removal, affecting 1 person", "Sam Beckett")
		tn.wantActive(t, "kit", false)
		tn.wantActive(t, "sam", true)

		rejection := left.Click("Reject")
		rejection.Press("Reject 1 removal").Says("1 removal was dropped.", "Nothing is held")
		tn.wantActive(t, "sam", true)
		rejection.Reload().Says(`Nothing is held from the source "writer" now.`)
		tn.settle()
		b.Get("activity").Says("The held removals of the source writer were approved by admin", "was deactivated by writer, approved by admin", "were rejected")
		b.Post("removals/approve", url.Values{"source": {"writer"}}).Want(http.StatusBadRequest)
		b.Post("removals/shrug", url.Values{"source": {"writer"}, "keys": {""}}).Want(http.StatusNotFound)
	}, holdAll)
}

func TestManyLossesArePaged(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		for i := range 60 {
			tn.apply(t, "ScimUser", fmt.Sprint("u", i), fmt.Sprintf(`{userName: user%02d}`, i))
			tn.SCIM.Delete(fmt.Sprint("/Users/u", i)).Want(t, 429)
		}
		tn.SCIM.WithToken(tn.AdminToken).Delete("/Users/kit").Want(t, 429)
		tn.open(t).Get("removals").Says("The source admin", "user09").Lacks("user10").Click("See them all").Says("user49").Lacks("user50", "Kit Marlowe").
			Click("Approve").Click("Next").Says("user59", "on all its pages").Press("Approve 60 removals")
		tn.settle()
		tn.SCIM.Get("/Users/u0").Want(t, 404)
		tn.SCIM.Get("/Users/kit").Want(t, 200)
	}, holdAll)
}

func TestADecisionIsOfferedOnlyWithTheRight(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		tn.SCIM.Patch("/Users/kit", deactivate).Want(t, 429)
		keys := tn.open(t).Get("removals/approve?source=writer").Value("keys")
		for lacking, why := range map[string]string{
			"approve scimholds": "You may not approve scimholds", "create scimrequests": "You may not create scimrequests",
			"list scimholds": "You may not get and list ScimHolds", "list scimusers": "whom they affect cannot be shown",
		} {
			b := consoletest.OpenWithout(t, tn.cluster, "acme", lacking)
			if p := b.Get("removals").Says(why); p.Offers("Approve") || p.Offers("Reject") {
				t.Errorf("without %s, a decision is offered", lacking)
			}
			b.Try("removals/approve?source=writer").Want(http.StatusForbidden)
		}
		consoletest.OpenWithout(t, tn.cluster, "acme", "approve scimholds").
			Post("removals/approve", url.Values{"source": {"writer"}, "keys": {keys}}).Want(http.StatusForbidden)
		tn.wantActive(t, "kit", true)
	}, holdAll)
}

func TestATargetsRemovalsCanOnlyBeApproved(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		w.SetTarget("groups: [{displayName: Ops}]")
		w.Set("ScimGroup", "ops", `{displayName: Dev, members: [{value: a}, {value: b}]}`)
		b := consoletest.Open(t, w.Cluster, "acme")
		held := b.Get("removals").Says("The target wiki", "3 removals, affecting 2 people", "correct the selection")
		if held.Offers("Reject") {
			t.Error("a target's removals can be rejected")
		}
		b.Try("removals/reject?target=wiki").Want(http.StatusBadRequest)
		held.Click("Approve").Press("Approve 3 removals").Says("3 removals were released to be sent.")
		w.Settle()
		if active := w.App.ActiveUserNames(); len(active) > 0 {
			t.Errorf("still active in the target: %q", active)
		}
	}, holdAll)
}
