package snapshot

import (
	"fmt"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot/snapshottest"
)

// The graph of groups is kept from one snapshot to the next, so it is read after every change.
func TestGroupsOfIsABreadthFirstWalk(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		h := newHistory()
		for range 40 {
			h.Step(t)
			for _, id := range snapshottest.UserIDs {
				want := slices.Collect(h.tenant.GroupsListing(id))
				wantDirect := len(want)
				for i := 0; i < len(want); i++ {
					for parent := range h.tenant.GroupsListing(want[i]) {
						if !slices.Contains(want, parent) {
							want = append(want, parent)
						}
					}
				}
				groups, direct := h.tenant.GroupsOf(id)
				var got []string
				for _, group := range groups {
					if got = append(got, group.Name); group != h.tenant.Record(object.Group, group.Name) {
						t.Fatalf("%s is in an earlier version of %s", id, group.Name)
					}
				}
				if diff := cmp.Diff(want, got); diff != "" || direct != wantDirect {
					t.Fatalf("%s is directly in %d groups, want %d; all groups (-want +got):\n%s", id, direct, wantDirect, diff)
				}
			}
		}
	})
}

// BenchmarkDenseNesting works out the versions of a page of users who are under 400 groups, each of which holds all earlier ones.
func BenchmarkDenseNesting(b *testing.B) {
	var objects []*object.Object
	add := func(kind object.Kind, name string, spec jsonvalue.Value) {
		o, _, err := object.Decode(kind, fmt.Appendf(nil, `{"metadata":{"namespace":%q,"name":%q},"spec":%s}`, snapshottest.Namespace, name, spec))
		if err != nil {
			b.Fatal(err)
		}
		objects = append(objects, o)
	}
	var users, groups []string
	for i := range 100 {
		users = append(users, fmt.Sprint("u", i))
		add(object.User, users[i], jsonvalue.TextObject("userName", users[i]))
	}
	for i, members := 0, users; i < 400; i, members = i+1, groups {
		groups = append(groups, fmt.Sprint("g", i))
		add(object.Group, groups[i], WithMembers(jsonvalue.TextObject("displayName", groups[i]), slices.Values(members)))
	}
	tenant := NewTenant(snapshottest.Namespace).With(objects...)
	for b.Loop() {
		for _, id := range users {
			(&Representation{Tenant: tenant, Record: tenant.Record(object.User, id)}).Version()
		}
	}
}
