package snapshot

import (
	"fmt"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot/snapshottest"
)

// A replica that has just started must serve what one that saw every change does.
func TestTenantDoesNotDependOnItsHistory(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		h := newHistory()
		for range 5 {
			for range 10 {
				h.Step(t)
			}
			fresh := NewTenant(snapshottest.Namespace).With(rapid.Permutation(h.Objects).Draw(t, "order")...)
			if diff := cmp.Diff(describe(fresh), describe(h.tenant)); diff != "" {
				t.Fatalf("-built at once +built step by step:\n%s", diff)
			}
		}
	})
}

func TestMemberCountIsTheDistinctMembersServed(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		h := newHistory()
		for range 40 {
			h.Step(t)
			for o := range h.tenant.Objects(object.Group) {
				group := &Representation{Tenant: h.tenant, Record: h.tenant.Record(object.Group, o.Name)}
				served := slices.Sorted(group.members().Elements())
				if got := h.tenant.MemberCount(o.Name); got != len(served) {
					t.Fatalf("%s counts %d members and serves %s", o.Name, got, served)
				}
			}
		}
	})
}

func TestSnapshotsNeverChange(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		h := newHistory()
		snapshots := make(map[*Tenant][]string)
		for range 8 {
			snapshots[h.tenant] = describe(h.tenant)
			for range 5 {
				h.Step(t)
			}
		}
		for snapshot, then := range snapshots {
			if diff := cmp.Diff(then, describe(snapshot)); diff != "" {
				t.Fatalf("-then +now:\n%s", diff)
			}
		}
	})
}

func TestHoldersOfAMemberComeOldestFirst(t *testing.T) {
	decode := func(kind object.Kind, name string, day int, spec string) *object.Object {
		o, _, err := object.Decode(kind, fmt.Appendf(nil, `{"metadata":{"name":%q,"creationTimestamp":"2024-01-0%dT00:00:00Z"},"spec":%s}`, name, day, spec))
		if err != nil {
			t.Fatal(err)
		}
		return o
	}
	const withKit = `{"members":[{"value":"kit"}]}`
	tenant := NewTenant("").With(decode(object.User, "kit", 1, `{"userName":"kit"}`),
		decode(object.Group, "a", 3, withKit), decode(object.Group, "b", 1, withKit), decode(object.Group, "c", 2, withKit))
	got := names(slices.Collect(tenant.Holders(Claim{Type: "Group", Attribute: "members.value", Key: "kit"})))
	if want := []string{"Group/b", "Group/c", "Group/a"}; !slices.Equal(got, want) {
		t.Errorf("got the holders %v, want %v", got, want)
	}
}
