package targets_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/cli/clitest"
	"github.com/kubescim/kubescim/internal/cli/plan"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

func TestATargetIsFollowedFromItsStart(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		b := consoletest.Open(t, w.Cluster, w.Namespace)
		b.Get("targets").Says("No targets yet", "No other clusters")
		b.Try("targets/wiki").Want(http.StatusNotFound)

		w.Set("ScimUser", "d", `{userName: dee, active: false}`)
		w.SetTarget()
		wiki := b.Get("targets").Says("wiki Application at https://wiki.example.com/scim/v2 In step 4 0 0 0").Click("wiki")
		wiki.Says("In step 4 Pending 0 Held 0 Failed 0", "Everything is delivered", "Every person and group", "In the Secret wiki").Lacks(targettest.Token)
		wiki.SaysIn("#list", "5 in all", "ann In step", "Ops In step", "dee No account")
		wiki.Click("Plan").Says("The target wiki has nothing to send.")
		wiki.Click("Deliveries").SaysIn("#list", "bob", "Ops")

		w.Set("ScimUser", "b", `{userName: bob, active: false}`)
		w.Remove("ScimUser", "c")
		wiki.Reload().SaysIn("#list", "bob In step The account is deactivated, because the user is inactive", "c Not selected The account is deactivated, because the user is deleted")
	})
}

func TestAFailureIsShownAsText(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		w.SetTarget()
		w.App.Intercept(func(r targettest.Request) (fault targettest.Fault) {
			if r.Method == http.MethodPost {
				fault = targettest.Fault{Status: http.StatusBadRequest, Detail: "<img src=x> see https://help.example.com"}
			}
			return fault
		})
		w.Set("ScimUser", "e", fmt.Sprintf(`{userName: eve, displayName: %q}`, consoletest.Hostile))

		b := consoletest.Open(t, w.Cluster, w.Namespace)
		failed := b.Get("targets").Says("Failing").Click("wiki").SaysIn("#alerts", "Some changes fail").Click("Failed 1")
		failed.SaysIn("#list", "1 failed", consoletest.Hostile, "To send: create", "<img src=x> see https://help.example.com")
		if list := failed.Words("#list"); strings.Contains(list, "bob") {
			t.Errorf("the filter lets others through: %s", list)
		}
		failed.Fill("q", "ann").Press("Search").Says("0 failed").Click("Show all").SaysIn("#list", "1 in all", "ann In step")
		failed.Click("Plan").SaysIn("#list", "1 to create, 1 failing", "<img src=x>")

		// The status still names the failure to someone who may not read the records.
		limited := consoletest.OpenWithout(t, w.Cluster, w.Namespace, "* scimtargetstates")
		limited.Get("targets/wiki").Says("You need to get and list ScimTargetStates", "In step 4", "Failed 1").SaysIn("#failures", "eve", "<img src=x>")
	})
}

func TestThePlanIsThatOfTheCommand(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		w.SetTarget()
		w.SetTarget("suspend: true")
		for i := range 60 {
			w.SCIM.Create(t, "/Users", clienttest.User(fmt.Sprintf("new%02d", i)))
		}
		w.Set("ScimUser", "b", `{userName: bob, active: false}`)
		printed, err := plan.Load(t.Context(), w.API(), w.Namespace, "wiki")
		clienttest.Admitted(t, err)

		b := consoletest.Open(t, w.Cluster, w.Namespace)
		before := len(b.Connection.Requests())
		first := b.Get("targets/wiki/plan").Says("Sending is suspended", printed.Summary(), "1 to 50 of 61").Says(printed.Remarks...)
		first.SaysIn("tbody tr:first-child", "bob Deactivate (inactive)").Lacks("new59")
		first.Click("Next").Says("new59 Create", "51 to 61 of 61")
		first.Fill("q", "NEW5 create").Press("Search").Says("10 changes")
		first.Click("Pending 61").Click("Next").Says("61 pending", "51 to 61 of 61")
		if requests := b.Connection.Requests()[before:]; len(requests) > 0 {
			t.Errorf("the pages made requests: %v", requests)
		}
	})
}

func TestHeldRemovalsLeadToTheirPage(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		b := consoletest.Open(t, w.Cluster, w.Namespace)
		w.SetTarget()
		w.SetTarget(`userFilter: userName eq "ann"`, "removalGuard: {limit: 1}")
		held := b.Get("targets").Says("Removals held").Click("wiki").Click("Held 2")
		held.Says("Removals wait for a decision", `userName eq "ann"`, "Holds removals beyond 1", "bob Held To send: deactivate, remove from the group Ops (no longer selected)")
		if link := held.Find("#alerts a").AttrOr("href", ""); !strings.HasSuffix(link, "/removals") {
			t.Errorf("the hold leads to %q", link)
		}
		held.Click("Plan").Says("Remove from Ops (no longer selected) Held")
	})
}

func TestFaultySpecsAndCredentialsInAddresses(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		w.Plant(clienttest.Manifest("ScimTarget", "empty", `{}`), clienttest.Manifest("ScimTarget", "script", `{scim: {url: "javascript:alert(1)"}}`),
			clienttest.Manifest("ScimTarget", "hooks", `{webhook: {url: "https://kit:hunter2@hooks.example.com/in?key=s3cret", secretRef: {name: hooks, key: k}}}`))
		w.SetTarget(fmt.Sprintf("groups: [{displayName: Ops}, {displayName: %q}]", consoletest.Hostile))

		b := consoletest.Open(t, w.Cluster, w.Namespace)
		b.Get("targets").Says("Webhook at https://hooks.example.com/in?…").Lacks("hunter2", "s3cret", "javascript:")
		for _, name := range []string{"empty", "script", "hooks"} {
			for _, tab := range []string{"", "/plan", "/deliveries"} {
				b.Get("targets/"+name+tab).Says("The spec has a fault").Lacks("hunter2", "s3cret")
			}
		}
		b.Get("targets/wiki").Says("The spec names something that does not exist").SaysIn("#selection", "Ops", consoletest.Hostile+" Not found")
	})
}

func TestAMissingRightHidesOnePanel(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		w.SetTarget()
		b := consoletest.OpenWithout(t, w.Cluster, w.Namespace, "* scimclusters", "* scimusers", "* scimjournals")
		wiki := b.Get("targets").SaysIn("#clusters", "You may not list and watch ScimClusters").Click("wiki")
		// Without the users, a plan would take them all for deleted.
		wiki.Says("In step 4", "You may not list and watch ScimUsers").Click("Plan").Says("You may not list and watch ScimUsers").Lacks("to deactivate")
		wiki.Click("Deliveries").Says("ScimJournals")
		b.Try("clusters/east").Want(http.StatusForbidden)

		b = consoletest.OpenWithout(t, w.Cluster, w.Namespace, "* scimtargets")
		b.Get("targets").Says("You may not list and watch ScimTargets", "No other clusters")
		b.Try("targets/wiki").Want(http.StatusForbidden)
	})
}
