package plan_test

import (
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/cli/clitest"
	"github.com/kubescim/kubescim/internal/cli/plan"
	"github.com/kubescim/kubescim/internal/clienttest"
)

const onlyOps = "groups: [{displayName: Ops}]"

// want compares the plan's changes, in order, and returns the plan as it is printed.
func want(t *testing.T, w *clitest.Wiki, changes ...string) string {
	t.Helper()
	p, err := plan.Load(t.Context(), w.API(), w.Namespace, "wiki")
	clienttest.Admitted(t, err)
	var got []string
	for _, c := range p.Changes {
		line := strings.TrimSpace(string(c.Action) + " " + c.Name + " " + c.Group)
		if c.Held {
			line += " (held)"
		}
		got = append(got, line)
	}
	text := clitest.Printed(t, p.WriteText)
	if strings.Join(got, ", ") != strings.Join(changes, ", ") {
		t.Fatalf("got %q, want %q\n%s", got, changes, text)
	}
	return text
}

func TestADryRunShowsCreatesAdoptionsAndClashes(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		w.App.AddUser(`{"userName":"bob"}`)
		w.SetTarget("dryRun: true", onlyOps)
		text := want(t, w, "create Ops", "create ann", "create bob", "add ann Ops", "add bob Ops")
		clienttest.Mentions(t, text, "create User bob <none> <none> no cannot create", "has 3 to create, 2 to add, 1 failing.", "spec.dryRun")

		w.App.AddUser(`{"userName":"cy","active":true}`)
		w.Set("ScimUser", "c", `{userName: cy, active: false}`)
		w.SetTarget("dryRun: true", "adopt: true", "protected: [ann]")
		want(t, w, "deactivate cy", "adopt bob", "adopt cy", "create Ops", "add bob Ops")
		w.Remove("ScimUser", "c")
		want(t, w, "adopt bob", "create Ops", "add bob Ops")
		w.Kube.Stored(t, "ScimTarget", "wiki").Is(t, "status/pending", 2)

		w.SetTarget("adopt: true", "protected: [ann]")
		if text := want(t, w); text != "The target wiki has nothing to send." {
			t.Errorf("got %s", text)
		}
		p, err := plan.Load(t.Context(), w.API(), w.Namespace, "wiki")
		clienttest.Admitted(t, err)
		clienttest.Mentions(t, clitest.Printed(t, p.WriteJSON), `"target": "wiki"`, `"changes": []`, `"remarks": []`)
	})
}

func TestRemovalsComeFirstWithTheirCauses(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		w.SetTarget()
		w.SetTarget("suspend: true")
		w.Set("ScimUser", "a", `{userName: "ann\e[2J"}`)
		w.Set("ScimUser", "b", `{userName: bob, active: false}`)
		w.Remove("ScimUser", "c")
		w.Remove("ScimGroup", "ops")
		text := want(t, w, "deactivate bob", "deactivate c", "remove ann\x1b[2J ops", "remove bob ops", "delete ops", "update ann\x1b[2J")
		clienttest.Mentions(t, text, "deactivate User bob <none> inactive no", "deactivate User c <none> deleted no", `update User ann\u001b[2J`, "spec.suspend")
	})
}

func TestTheGuardIsForetoldAndThenShown(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		const narrowed = `userFilter: userName eq "ann", removalGuard: {limit: 1}`
		w.SetTarget()
		w.SetTarget(narrowed, "dryRun: true")
		clienttest.Mentions(t, want(t, w, "deactivate bob", "deactivate cy", "remove bob Ops"), "no longer selected", "(2) pass the limit of spec.removalGuard (1)")
		w.SetTarget(narrowed)
		clienttest.Mentions(t, want(t, w, "deactivate bob (held)", "deactivate cy (held)", "remove bob Ops (held)"), "3 of them held", "removals approve -n acme --target wiki")
	})
}

func TestAMissingGroupAndALostStateAreRemarkedOn(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		w.SetTarget(onlyOps)
		w.Set("ScimGroup", "ops", `{displayName: Dev, members: [{value: a}, {value: b}]}`)
		text := want(t, w, "deactivate ann (held)", "deactivate bob (held)", "remove ann Dev (held)", "remove bob Dev (held)", "delete Dev (held)")
		clienttest.Mentions(t, text, `spec.groups[0]: there is no group "Ops"`)

		w.SetTarget("suspend: true")
		for _, part := range w.Cluster.Server.Objects("scimtargetstates", w.Namespace) {
			clienttest.Admitted(t, w.Kube.Delete(t.Context(), part))
		}
		clienttest.Mentions(t, want(t, w, "create Dev", "create ann", "create bob", "create cy", "add ann Dev", "add bob Dev"), "state was lost")
	})
}

func TestATargetThatHasNoPlan(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		w.Plant(clienttest.Manifest("ScimTarget", "empty", `{}`))
		for name, words := range map[string]string{"wiki": `no ScimTarget "wiki"; it has empty`, "empty": "its spec is invalid"} {
			if _, err := plan.Load(t.Context(), w.API(), w.Namespace, name); err == nil || !strings.Contains(err.Error(), words) {
				t.Errorf("%s: got %v", name, err)
			}
		}
	})
}
