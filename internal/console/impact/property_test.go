package impact

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/snapshot/snapshottest"
	"github.com/kubescim/kubescim/internal/target/selection"
)

func TestMain(m *testing.M) { snapshottest.Main(m) }

// facts returns all the access that a tenant gives, worked out the slow way.
func facts(t *snapshot.Tenant) map[string]bool {
	found := make(map[string]bool)
	for group := range t.RecordsOf(t.Catalog.Type(scim.GroupType)) {
		for member := range t.Descendants(group) {
			if member.Kind == object.User {
				found[fmt.Sprintf("group %s %s", group.Name, member.Name)] = true
			}
		}
	}
	for _, source := range grant.Sources(t) {
		audience, _ := grant.Resolve(t, source.Spec) // The audience is empty after an error.
		for subject := range audience.Subjects {
			found[fmt.Sprintf("role %s/%s %s", source.Cluster, source.Name, subject)] = true
		}
	}
	return found
}

// slowImpact compares every user in two tenants, and returns lines such as "+ group g1 u1".
func slowImpact(before, after *snapshot.Tenant) (lines []string) {
	was, is := facts(before), facts(after)
	for _, id := range snapshottest.UserIDs {
		old, next := before.Record(object.User, id), after.Record(object.User, id)
		if old != nil && next != nil {
			was["active "+id], is["active "+id] = old.Active(), next.Active()
		}
		for _, target := range targetsOf(after) {
			a := selection.Compile(before.Catalog, target.Spec).Select(before).Choose(old, selection.Via{})
			b := selection.Compile(after.Catalog, target.Spec).Select(after).Choose(next, a.Via)
			fact := fmt.Sprintf("target %s %s", target.Name, id)
			switch {
			case next.Active() && b.Verdict == selection.Selected:
				was[fact], is[fact] = old.Active() && a.Verdict == selection.Selected, true
			case !next.Active() || b.Verdict == selection.Unselected:
				was[fact] = old.Active() && a.Verdict != selection.Unselected
			}
		}
	}
	for fact := range was {
		if was[fact] && !is[fact] {
			lines = append(lines, "- "+fact)
		}
	}
	for fact := range is {
		if is[fact] && !was[fact] {
			lines = append(lines, "+ "+fact)
		}
	}
	slices.Sort(lines)
	return lines
}

func TestImpactAgreesWithGrantAndSelection(t *testing.T) {
	start := snapshot.NewTenant(snapshottest.Namespace).With(
		decode(t, object.RoleBinding, "by-id", `{group: {id: g1}, roleRef: {kind: ClusterRole, name: view}, clusterWide: true}`),
		decode(t, object.RoleBinding, "by-name", `{group: {displayName: a}, subject: {attribute: title}, roleRef: {kind: Role, name: edit}, namespaces: [shop]}`),
		decode(t, object.Cluster, "edge", `{bindings: [
			{name: mail, group: {id: g2}, subject: {attribute: emails.value, prefix: "oidc:"}, roleRef: {kind: ClusterRole, name: admin}, clusterWide: true},
			{name: plain, group: {displayName: b}, roleRef: {kind: ClusterRole, name: view}, clusterWide: true}]}`),
		decode(t, object.Target, "all", `{webhook: {}}`),
		decode(t, object.Target, "some", `{webhook: {}, groups: [{id: g3}, {displayName: a}]}`),
		decode(t, object.Target, "filtered", `{webhook: {}, groups: [{id: g1}], userFilter: 'title eq "a" or level eq 2'}`),
	)
	// With enough bystanders, namesakes are looked up in the indexes and not by a scan.
	// They are confined, so that no rule matches them.
	crowded := start
	for i := range 100 {
		idle := decode(t, object.User, fmt.Sprint("idle", i), fmt.Sprintf(`{userName: idle%d, active: false}`, i))
		idle.Confined = true
		crowded = crowded.With(idle)
	}

	seen := make(map[string]bool)
	rapid.Check(t, func(t *rapid.T) {
		tenant := snapshottest.Pick(t, start, crowded)
		var changed []object.Key
		before := tenant
		// Admission refuses a group with a user's id, so the histories leave that out.
		isClash := func(o *object.Object) bool { return o.Kind == object.Group && o.Name == "x" }
		history := snapshottest.History{
			Stored: func(o *object.Object) {
				if !isClash(o) {
					tenant, changed = tenant.With(o), append(changed, o.Key)
				}
			},
			Deleted: func(o *object.Object) { tenant, changed = tenant.Without(o.Key), append(changed, o.Key) },
		}
		rapid.SyncTest(t, func(t *rapid.T) {
			for range 80 {
				history.DerivedStep(t)
				if rapid.IntRange(0, 3).Draw(t, "batch") == 3 {
					continue
				}
				got := linesOf(Between(before, tenant, changed...))
				if want := slowImpact(before, tenant); !slices.Equal(got, want) {
					t.Fatalf("got %q\nwant %q", got, want)
				}
				for _, line := range got {
					seen[line[:4]] = true
				}
				before, changed = tenant, nil
			}
		})
	})
	if len(seen) != 8 {
		t.Errorf("the histories gave and took only %v", seen)
	}
}
