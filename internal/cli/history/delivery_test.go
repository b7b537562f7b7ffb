package history_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/cli/clitest"
	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/cli/removals"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

func listWiki(t *testing.T, w *clitest.Wiki, q history.Query) *history.Listing {
	t.Helper()
	reader, err := history.Open(t.Context(), w.API(), w.Namespace)
	clienttest.Admitted(t, err)
	listing, err := reader.List(t.Context(), q)
	clienttest.Admitted(t, err)
	return listing
}

func TestDeliveriesAreListedAndForgotten(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		w.SetTarget()
		w.App.Intercept(func(r targettest.Request) targettest.Fault {
			if r.Writes() {
				return targettest.Fault{Status: http.StatusBadRequest, Detail: "not today"}
			}
			return targettest.Fault{}
		})
		w.Remove("ScimUser", "b")
		afterDelete := time.Now()
		w.App.Intercept(func(targettest.Request) targettest.Fault { return targettest.Fault{} })
		time.Sleep(5 * time.Minute)

		ofBob := listWiki(t, w, history.Query{Type: "user", Name: "bob"})
		clienttest.Mentions(t, clitest.Printed(t, ofBob.WriteTable), "<none> delivered User bob target wiki: create", "delivered User bob target wiki: add to the group Ops",
			"undelivered User bob target wiki: deactivate; ", "not today", "<none> delivered User bob target wiki: remove from the group Ops")
		clienttest.Mentions(t, clitest.Printed(t, ofBob.WriteJSON), `"delivery": { "target": "wiki", "action": "add", "group": "Ops" }`)
		recent := listWiki(t, w, history.Query{Period: history.Period{Since: afterDelete}})
		clienttest.Mentions(t, clitest.Printed(t, recent.WriteTable), "delivered User bob target wiki: deactivate")

		reader, err := history.Open(t.Context(), w.API(), w.Namespace)
		clienttest.Admitted(t, err)
		erasure, err := reader.PlanErasure(t.Context(), "user", "bob")
		clienttest.Admitted(t, err)
		clienttest.Mentions(t, strings.Join(erasure.Lines, "\n"), `"bob" (id b, deleted)`, "4 delivered", "undelivered")
		_, err = erasure.Run(t.Context())
		clienttest.Admitted(t, err)
		rest := clitest.Printed(t, listWiki(t, w, history.Query{}).WriteJSON)
		if strings.Contains(rest, `"bob"`) || strings.Contains(rest, `"id": "b"`) || !strings.Contains(rest, `"delivery"`) {
			t.Errorf("not exactly bob's entries are erased: %s", rest)
		}
	})
}

func TestATargetsChangesAndApprovalsAreListed(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		w.SetTarget("removalGuard: {limit: 0}")
		w.SetTarget("removalGuard: {limit: 0}", `userFilter: userName ne "cy"`)
		holds, err := removals.Waiting(t.Context(), w.API(), w.Namespace, removals.Owner{})
		clienttest.Admitted(t, err)
		shown, err := removals.Describe(t.Context(), w.API(), w.Namespace, holds)
		clienttest.Admitted(t, err)
		_, err = removals.Decision{API: w.API(), Namespace: w.Namespace, Approve: true}.Apply(t.Context(), shown[0], func(int, int) {})
		clienttest.Admitted(t, err)
		w.Remove("ScimTarget", "wiki")

		for _, q := range []history.Query{{Type: "targets"}, {Type: "ScimTarget", Name: "wiki"}} {
			clienttest.Mentions(t, clitest.Printed(t, listWiki(t, w, q).WriteTable), "created ScimTarget wiki", "changed ScimTarget wiki userFilter: <none> -> ",
				"admin approved target wiki held removals released: 1", "deleted ScimTarget wiki")
		}
		reader, err := history.Open(t.Context(), w.APIWithout("scimtargets"), w.Namespace)
		clienttest.Admitted(t, err)
		if _, err := reader.PlanErasure(t.Context(), "target", "wiki"); err == nil || !strings.Contains(err.Error(), "is a definition") {
			t.Errorf("forgetting a target got %v", err)
		}
	})
}
