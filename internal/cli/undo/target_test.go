package undo_test

import (
	"slices"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/cli/clitest"
	"github.com/kubescim/kubescim/internal/cli/undo"
	"github.com/kubescim/kubescim/internal/clienttest"
)

func TestADeliveryIsNobodysChange(t *testing.T) {
	clitest.WithWiki(t, func(t *testing.T, w *clitest.Wiki) {
		since := time.Now()
		w.SetTarget()
		w.SCIM.Patch("/Users/a", deactivate).Want(t, 200)
		w.SCIM.Delete("/Users/b").Want(t, 204)
		w.Settle()

		plan, err := undo.NewPlan(t.Context(), w.API(), w.Namespace, undo.Options{Client: "writer", Since: since})
		clienttest.Admitted(t, err)
		clienttest.Admitted(t, plan.Apply(t.Context(), nil))
		w.Settle()
		if active := w.App.ActiveUserNames(); !slices.Equal(active, []string{"ann", "bob", "cy"}) {
			t.Errorf("the application has %q active after:\n%s", active, reportOf(plan))
		}

		// The target's own creation is left, as that of any definition is.
		plan, err = undo.NewPlan(t.Context(), w.API(), w.Namespace, undo.Options{Client: "admin", Since: since})
		clienttest.Admitted(t, err)
		clienttest.Mentions(t, reportOf(plan), "Left, because it is not of a resource type that the tenant serves: 1\n  ScimTarget wiki")
	})
}
