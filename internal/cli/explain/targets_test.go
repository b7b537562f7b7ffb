package explain_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/cli/clitest"
	"github.com/kubescim/kubescim/internal/cli/explain"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

func wantInWiki(t *testing.T, w *clitest.Wiki, name, state string, words ...string) *explain.User {
	t.Helper()
	u, err := explain.Explain(t.Context(), w.API(), w.Namespace, name)
	clienttest.Admitted(t, err)
	text := clitest.Printed(t, u.WriteText)
	if len(u.Targets) != 1 || u.Targets[0].State != state {
		t.Fatalf("%s is not %s: %s", name, state, text)
	}
	clienttest.Mentions(t, text, words...)
	return u
}

func TestEachStateInATarget(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		const selection = "groups: [{displayName: Ops}, {displayName: Dev}], protected: [root]"
		w.Set("ScimUser", "r", `{userName: root}`)
		w.Set("ScimGroup", "dev", `{displayName: Dev, members: [{value: r}]}`)
		w.SetTarget(selection)
		ann := wantInWiki(t, w, "ann", explain.InStep, "Targets: TARGET STATE REMOTE ID DETAIL wiki in step "+w.App.User("ann").ID()+" <none>")
		for _, change := range ann.Changes {
			if change.Delivery != nil {
				t.Errorf("a delivery is among the changes: %+v", change)
			}
		}
		wantInWiki(t, w, "cy", explain.NotSelected, "wiki not selected <none>")
		wantInWiki(t, w, "root", explain.Protected)

		w.App.Intercept(func(r targettest.Request) targettest.Fault {
			if r.Is(http.MethodPatch, targettest.Users) {
				return targettest.Fault{Status: http.StatusBadRequest, Detail: "no such name"}
			}
			return targettest.Fault{}
		})
		w.Set("ScimUser", "a", `{userName: ann, displayName: Ann}`)
		wantInWiki(t, w, "ann", explain.Failed, "to send: update; cannot update", "no such name")

		// Ops is no longer one of bob's groups, and must not be taken for a group that is gone.
		w.SetTarget(selection, "suspend: true")
		w.Set("ScimGroup", "ops", `{displayName: Ops, members: [{value: a}]}`)
		wantInWiki(t, w, "bob", explain.Pending, "to send: deactivate, remove from the group Ops", "spec.suspend")
	})
}

func TestARemovalThatATargetHolds(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		w.SetTarget()
		w.SetTarget(`userFilter: userName eq "ann"`, "removalGuard: {limit: 0}")
		if u := wantInWiki(t, w, "cy", explain.Held, "removals approve --target wiki"); len(u.HeldRemovals) > 0 {
			t.Errorf("the target's hold is shown as a source's: %+v", u.HeldRemovals)
		}
	})
}

func TestAMissingRightHidesOnlyTheTargets(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		w.SetTarget()
		for _, resource := range []string{"scimtargets", "scimtargetstates"} {
			u, err := explain.Explain(t.Context(), w.APIWithout(resource), w.Namespace, "ann")
			clienttest.Admitted(t, err)
			if len(u.Targets) > 0 || len(u.Groups) != 1 || len(u.Changes) == 0 {
				t.Errorf("without %s: got %+v", resource, u)
			}
			clienttest.Mentions(t, strings.Join(u.Warnings, "\n"), "targets are left out", resource)
		}
	})
}
