package removals

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/clitest"
	"github.com/kubescim/kubescim/internal/clienttest"
)

func TestATargetsHoldIsListedAndApproved(t *testing.T) {
	holdAll := func(spec *v1alpha1.ScimTenantSpec) { spec.RemovalGuard = &v1alpha1.RemovalGuard{Limit: new(int32(0))} }
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		w.SetTarget("groups: [{displayName: Ops}]")
		// The target never had cy, who loses nothing when the group goes there.
		w.Set("ScimGroup", "ops", `{displayName: Dev, members: [{value: a}, {value: b}, {value: c}]}`)
		w.SCIM.Delete("/Users/c").Want(t, 429)

		shown := guarded{w.Tenant, w.Cluster}.list(t)
		text := textOf(t, shown)
		clienttest.Mentions(t, text, `The source "writer" has 1 removal held`, `The target "wiki" has 3 removals held, affecting 2 users.`,
			`USER REMOVAL SINCE <none> delete the group "Dev"`, "ann deactivate 20", "correct")
		document := clitest.Printed(t, func(out io.Writer) error { return WriteJSON(out, shown) })
		clienttest.ToJSON(t, clienttest.Raw(document)).Is(t, "sources/0/source", "writer").Lacks(t, "sources/0/target").Is(t, "sources/1/target", "wiki")
		if strings.Contains(text, `\u000a`) || strings.Contains(document, `\n`) {
			t.Errorf("the name under which the hold is stored is shown: %s\n%s", text, document)
		}

		for _, wrong := range []Owner{{Source: "wiki"}, {Source: "target\nwiki"}, {Target: "writer"}} {
			_, err := Waiting(t.Context(), w.API(), w.Namespace, wrong)
			if err == nil || !strings.Contains(err.Error(), `--source: "writer"; or --target: "wiki"`) {
				t.Errorf("%s: got %v", wrong, err)
			}
		}
		wiki := Owner{Target: "wiki"}
		if err := (Decision{API: w.API(), Namespace: w.Namespace}).Check(t.Context(), wiki); !errors.Is(err, ErrTargetRejected) {
			t.Errorf("a rejection got %v", err)
		}
		clienttest.Admitted(t, Decision{API: w.API(), Namespace: w.Namespace, Approve: true}.Check(t.Context(), wiki))
		if outcome := (guarded{w.Tenant, w.Cluster}).decide(t, true, shown[1]); outcome != (Outcome{Done: 3}) {
			t.Errorf("got %+v", outcome)
		}
		w.Settle()
		left := guarded{w.Tenant, w.Cluster}.list(t)
		if active := w.App.ActiveUserNames(); len(active) > 0 || slices.ContainsFunc(left, func(s Source) bool { return s.Target != "" }) {
			t.Errorf("still active: %q; still held: %+v", active, left)
		}
	}, holdAll)
}
