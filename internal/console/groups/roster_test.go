package groups

import (
	"fmt"
	"slices"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// tenantOf has n users, whose names are in another order than their ids. The group all lists all but
// the first of them, the group other and a ghost.
func tenantOf(t testing.TB, n int) (*snapshot.Tenant, *snapshot.Record) {
	decode := func(kind object.Kind, name, spec string) *object.Object {
		o, _, err := object.Decode(kind, fmt.Appendf(nil, `{"metadata":{"namespace":"acme","name":%q},"spec":%s}`, name, spec))
		if err != nil {
			t.Fatal(err)
		}
		return o
	}
	objects, ids := []*object.Object{decode(object.Group, "other", `{"displayName":"Other"}`)}, []string{"other", "ghost"}
	for i := range n {
		id := fmt.Sprintf("%08x-6f1d-4c2a-9b7e-000000000000", uint32(i)*2654435761)
		objects = append(objects, decode(object.User, id, fmt.Sprintf(
			`{"userName":"user%06d@example.com","displayName":"Inês Müller","name":{"familyName":"Müller","givenName":"Inês"},"emails":[{"value":"%[1]d@example.com"}],"title":"Cook"}`, i)))
		if i > 0 {
			ids = append(ids, id)
		}
	}
	all := decode(object.Group, "all", snapshot.WithMembers(jsonvalue.Absent, slices.Values(ids)).String())
	tenant := snapshot.NewTenant("acme").With(append(objects, all)...)
	return tenant, tenant.Record(object.Group, "all")
}

func TestRosterIsTheSameHoweverItIsMade(t *testing.T) {
	for _, n := range []int{100, maxLookedUp + 100} {
		tenant, group := tenantOf(t, n)
		// The second pass would show any harm that the first has done to the snapshot's cached order.
		for range 2 {
			all, err := rosterOf(t.Context(), tenant, group, "")
			if err != nil || len(all.users) != n-1 || all.at(0) != "other" || all.at(1) != "ghost" {
				t.Fatalf("of %d users, got %s and %v", n, all.summary(), err)
			}
			for i, user := range all.users {
				if want := fmt.Sprintf("user%06d@example.com", i+1); user.Title() != want {
					t.Fatalf("of %d users, number %d is %s, want %s", n, i, user.Title(), want)
				}
			}
			if found, err := rosterOf(t.Context(), tenant, group, "MÜLL user00000"); err != nil || found.summary() != "9 people" {
				t.Errorf("of %d users, a search finds %s and %v", n, found.summary(), err)
			}
		}
	}
}

func BenchmarkRoster(b *testing.B) {
	tenant, group := tenantOf(b, 100_000)
	for _, words := range []string{"", "user0999", "inês müller", "nobody"} {
		b.Run("q="+words, func(b *testing.B) {
			for b.Loop() {
				if _, err := rosterOf(b.Context(), tenant, group, words); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
