package groups

import (
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
)

// memberChange adds some ids to a group's list, or removes some. It never states the whole list, so it
// can be applied to any version of the group, and keeps what a provider has changed meanwhile.
type memberChange struct{ add, remove []string }

// against leaves out what a group has already, or already lacks.
func (c memberChange) against(group *snapshot.Record) memberChange {
	return memberChange{
		add:    slices.DeleteFunc(slices.Clone(c.add), group.Members.Has),
		remove: slices.DeleteFunc(slices.Clone(c.remove), func(id string) bool { return !group.Members.Has(id) }),
	}
}

func (c memberChange) empty() bool { return len(c.add)+len(c.remove) == 0 }

// needsRequest reports whether a group is, or would be, too large for its own object. Only the operator writes slices.
func (c memberChange) needsRequest(group *snapshot.Record) bool {
	return group.Members.Sliced || len(c.add) > 0 && group.Members.Len()+len(c.add) > store.MaxInlineMembers
}

func (c memberChange) request(group *snapshot.Record) v1alpha1.ScimRequestSpec {
	return v1alpha1.ScimRequestSpec{ChangeMembers: &v1alpha1.MembersRequest{Group: group.Name, Add: c.add, Remove: c.remove}}
}

func (c memberChange) staying(ids []string) []string {
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return slices.Contains(c.remove, id) })
}

// objects returns the group as it would be, after any slices that would differ. Those of a sliced
// group are only for a preview, which thus need not copy the members who stay where they are.
func (c memberChange) objects(group *snapshot.Record) (objects []*object.Object) {
	next := *group.Object
	inline := append(c.staying(group.Members.Inline.IDs), c.add...)
	if !group.Members.Sliced {
		next.Document = snapshot.WithMembers(next.Document, slices.Values(inline))
		return []*object.Object{&next}
	}

	digests := make(map[string]string)
	for _, part := range group.Members.Slices {
		if !slices.ContainsFunc(c.remove, part.Has) {
			continue
		}
		slice, spec := *part.Slice, v1alpha1.ScimGroupSliceSpec{Group: group.Name, Members: c.staying(part.IDs)}
		slice.Typed = &v1alpha1.ScimGroupSlice{Spec: spec}
		objects, digests[slice.Name] = append(objects, &slice), spec.Digest()
	}
	sliced := next.Rest.Get("sliced")
	var references jsonvalue.ArrayBuilder
	for ref := range sliced.Get("slices").Elements() {
		if digest, differs := digests[ref.Get("name").Text()]; differs {
			ref = ref.With("digest", jsonvalue.String(digest))
		}
		references.Add(ref)
	}
	next.Document = next.Document.With("members", jsonvalue.Absent)
	next.Rest = next.Rest.With("sliced", sliced.With("slices", references.Value()).With("recent", jsonvalue.Strings(inline)))
	return append(objects, &next)
}
