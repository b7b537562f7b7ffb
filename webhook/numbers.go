package webhook

import (
	"context"
	"slices"

	"gomodules.xyz/jsonpatch/v2"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// restoreNumbers puts back the numbers from sequences that an update leaves out, as a manifest that never had them
// does. If it leaves out their whole extension, the values that this needs come back too. It changes write.after to match.
func (w *Webhooks) restoreNumbers(ctx context.Context, write *write) (patches []jsonpatch.Operation, err error) {
	if write.before == nil || !write.after.Kind.IsData() || write.before.Document == write.after.Document {
		return nil, nil
	}
	tenant, err := w.tenant(ctx, write.after.Namespace, false)
	if err != nil {
		return nil, err
	}
	rt := snapshot.TypeOf(tenant.Catalog, write.after)
	if rt == nil || len(rt.Sequences()) == 0 {
		return nil, nil
	}
	sent := write.after.Spec()
	write.after.Document = withNumbers(rt, write.before.Document, write.after.Document)
	for name, v := range write.after.Spec().Fields() {
		if v != sent.Get(name) {
			patches = append(patches, jsonpatch.NewOperation("add", "/spec/"+escapePointer(name), v))
		}
	}
	return patches, nil
}

func withNumbers(rt *scim.ResourceType, before, after jsonvalue.Value) jsonvalue.Value {
	was, _ := rt.Conform(before, jsonvalue.Absent)
	is, _ := rt.Conform(after, jsonvalue.Absent)
	lost := slices.DeleteFunc(slices.Clone(rt.Sequences()), func(a *scim.Attribute) bool {
		return a.In(was) == jsonvalue.Absent || a.In(is) != jsonvalue.Absent
	})
	if len(lost) == 0 {
		return after
	}
	kept := scim.KeepValues(lost, was, is)
	for a := range rt.Root.Units() {
		if v := a.In(kept); v != a.In(is) {
			if restored, added := a.AddStored(after, v); added {
				after = restored
			}
		}
	}
	return after
}
