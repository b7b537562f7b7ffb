package undo_test

import (
	"reflect"
	"testing"

	"github.com/kubescim/kubescim/internal/cli/rewrite"
	"github.com/kubescim/kubescim/internal/cli/undo"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
)

// previewOver plans from a whole tenant and a mirror, and expects the command's own plan.
func (tn *tenant) previewOver(t *testing.T) undo.Preview {
	t.Helper()
	tn.cluster.Settle()
	whole, err := rewrite.Load(t.Context(), tn.API(), tn.Namespace)
	clienttest.Admitted(t, err)
	whole, err = directory.LoadInto(t.Context(), tn.API(), whole, object.RoleBinding)
	clienttest.Admitted(t, err)
	mirror := journal.NewMirror(tn.API(), tn.Namespace)
	_, err = mirror.Refresh(t.Context())
	clienttest.Admitted(t, err)

	options := undo.Options{Client: "writer", Since: tn.since}
	mirrored, err := undo.Over(t.Context(), undo.Inputs{Tenant: whole, History: mirror.Snapshot().History()}, options)
	clienttest.Admitted(t, err)
	direct, err := undo.NewPlan(t.Context(), tn.API(), tn.Namespace, options)
	clienttest.Admitted(t, err)
	if direct.Empty() || !reflect.DeepEqual(mirrored.Preview(), direct.Preview()) {
		t.Errorf("the plan from a mirror is\n%+v\nwant\n%+v", mirrored.Preview(), direct.Preview())
	}
	return mirrored.Preview()
}

func TestADigestChangesWithThePlanAndNotOtherwise(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.patch(t, tn.rogue, "/Users/kit", deactivate, set("title", "spy"))
		tn.delete(t, "/Users/lee")
		first := tn.previewOver(t)

		tn.patch(t, tn.other, "/Users/sam", set("title", "boss"))
		if tn.previewOver(t).Digest != first.Digest {
			t.Error("someone else's change to another user has changed the digest")
		}
		tn.patch(t, tn.rogue, "/Groups/ops", remove("sam"))
		if tn.previewOver(t).Digest == first.Digest {
			t.Error("one more change to take back has left the digest as it was")
		}
	})
}
