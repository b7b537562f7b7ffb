package snapshot

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot/snapshottest"
)

// withClock checks a property of a history with derived data, in simulated time. step makes one change, and returns it.
func withClock(t *testing.T, property func(t *rapid.T, h *history, step func() Change)) {
	rapid.Check(t, func(t *rapid.T) {
		rapid.SyncTest(t, func(t *rapid.T) {
			h := newHistory()
			var change Change
			note := func(o *object.Object) { change.Kind, change.Names = o.Kind, append(change.Names, o.Name) }
			h.Stored = func(o *object.Object) { note(o); h.tenant = h.tenant.With(o) }
			h.Deleted = func(o *object.Object) { note(o); h.tenant = h.tenant.Without(o.Key) }
			h.Ticked = func() {
				for _, user := range slices.Collect(h.tenant.Outdated()) {
					h.Stored(user.Object)
				}
			}
			property(t, h, func() Change {
				change = Change{Before: h.tenant}
				h.DerivedStep(t)
				change.After = h.tenant
				return change
			})
		})
	})
}

func TestDerivedDataDoesNotDependOnItsHistory(t *testing.T) {
	seen := make(map[string]bool)
	withClock(t, func(t *rapid.T, h *history, step func() Change) {
		for range 60 {
			step()
			fresh := NewTenant(snapshottest.Namespace).With(rapid.Permutation(h.Objects).Draw(t, "order")...)
			if diff := cmp.Diff(describe(fresh), describe(h.tenant)); diff != "" {
				t.Fatalf("-built at once +built step by step:\n%s", diff)
			}
			for r := range h.tenant.Records() {
				seen[fmt.Sprint("standing ", r.Standing())] = true
				seen["a match"] = seen["a match"] || len(h.tenant.GroupsMatching(r.Name)) > 0
				seen["a failure"] = seen["a failure"] || len(r.ComputeFailures()) > 0
			}
		}
	})
	for _, what := range []string{"standing 1", "standing 2", "standing 3", "a match", "a failure"} {
		if !seen[what] {
			t.Errorf("no history had %s", what)
		}
	}
}

// The matcher looks rules up by value and keeps bits. This holds it to evaluating every rule for every user.
func TestARuleGroupHasTheUsersWhoMatch(t *testing.T) {
	withClock(t, func(t *rapid.T, h *history, step func() Change) {
		for range 60 {
			step()
			for group := range h.tenant.RuleGroups() {
				var want []string
				for user := range h.tenant.Records() {
					rule := group.Rule()
					isCandidate := user.Kind == object.User && h.tenant.Member(user.Name) == user && rule.Filter != nil && rule.admits(user)
					if isCandidate && rule.Filter.Matches(user.ownValues(user.Type, user.Served(), user.faults.unreadableAttributes())) {
						want = append(want, user.Name)
					}
				}
				if got := slices.Collect(h.tenant.MembersOf(group)); !slices.Equal(got, want) || h.tenant.MemberCount(group.Name) != len(want) {
					t.Fatalf("%s has %v and counts %d, want %v", group.Name, got, h.tenant.MemberCount(group.Name), want)
				}
			}
		}
	})
}

// Role bindings are queued by a difference, so a loss that it leaves out is a role that stays.
func TestADifferenceHasEveryLossAndGainOfAccess(t *testing.T) {
	activeBelow := func(tenant *Tenant, id string) map[string]bool {
		users := make(map[string]bool)
		if group := tenant.Record(object.Group, id); group != nil {
			for member := range tenant.Descendants(group) {
				if member.Active() {
					users[member.Name] = true
				}
			}
		}
		return users
	}
	withClock(t, func(t *rapid.T, _ *history, step func() Change) {
		for range 60 {
			change := step()
			affected := change.Difference().AffectedGroups(func(r RecordDifference) bool {
				return r.Replaced() || r.ActivityChanged() || r.LostMembers() || r.GainedMembers()
			})
			for _, id := range snapshottest.GroupIDs {
				if was, is := activeBelow(change.Before, id), activeBelow(change.After, id); !maps.Equal(was, is) && !affected[id] {
					t.Fatalf("the active users below %s went from %v to %v, and the difference has only %v", id, was, is, affected)
				}
				group := change.After.Record(object.Group, id)
				isRecounted := group.Rule() != nil && change.Before.MemberCount(id) != change.After.MemberCount(id)
				if isWritten := change.Kind == object.Group && slices.Contains(change.Names, id); isRecounted && !isWritten && !slices.Contains(change.RuleGroups(), id) {
					t.Fatalf("%s has another count, and RuleGroups lacks it", id)
				}
			}
		}
	})
}

func stored(t *testing.T, kind object.Kind, name, spec string) *object.Object {
	t.Helper()
	o, _, err := object.Decode(kind, fmt.Appendf(nil, `{"metadata":{"name":%q},"spec":%s}`, name, spec))
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func TestStoredDatesCountWhateverTheSchemasSay(t *testing.T) {
	const past, future = `"1999-12-31"`, `"2000-01-01"` // Simulated time starts at the first moment of 2000.
	for _, c := range []struct {
		about, attribute, values, sealed string
		want                             Standing
	}{
		{"the last day", `{"name":"end","format":"date"}`, `"end":` + future, "", Within},
		{"the day after", `{"name":"end","format":"date"}`, `"end":` + past, "", Expired},
		{"no date", `{"name":"end","format":"date"}`, `"other":1`, "", Within},
		{"an empty one", `{"name":"end","format":"date"}`, `"end":""`, "", Within},
		{"a default", `{"name":"end","format":"date","default":` + past + `}`, `"note":"x"`, "", Expired},
		{"a default over a mistyped value", `{"name":"end","format":"date","default":` + future + `}`, `"end":"soon"`, "", UnreadableDate},
		{"a renamed attribute", `{"name":"last","formerNames":["end"],"format":"date"}`, `"last":` + past, "", Expired},
		{"a removed attribute", `{"name":"other"}`, `"End":` + past, "", Expired},
		{"a removed attribute, not yet due", `{"name":"other"}`, `"end":` + future, "", Within},
		{"another type", `{"name":"end","type":"integer"}`, `"end":` + past, "", Expired},
		{"no longer persisted", `{"name":"end","format":"date","persisted":false}`, `"end":` + past, "", Expired},
		{"now computed", `{"name":"end","computed":"'2999-01-01'"}`, `"end":` + past, "", Expired},
		{"a number", `{"name":"end","type":"integer"}`, `"end":20991231`, "", UnreadableDate},
		{"a list", `{"name":"end","multiValued":true}`, `"end":[` + future + `]`, "", UnreadableDate},
		{"mistyped under a former name", `{"name":"end","formerNames":["last"],"format":"date"}`, `"last":"soon"`, "", UnreadableDate},
		{"sealed", `{"name":"end","sensitive":"Encrypt"}`, `"note":"x"`, `"urn:t:C:end":"text"`, UnreadableDate},
	} {
		synctest.Test(t, func(t *testing.T) {
			tenant := NewTenant("").With(
				stored(t, object.Tenant, "default", `{"lifecycle":{"activeUntil":"urn:t:C:end"}}`),
				stored(t, object.Schema, "c", `{"id":"urn:t:C","extends":["User"],"attributes":[{"name":"note"},`+c.attribute+`]}`),
				stored(t, object.User, "kit", `{"userName":"kit","extensions":{"urn:t:C":{`+c.values+`}},"sealed":{`+c.sealed+`}}`))
			if kit := tenant.Record(object.User, "kit"); kit.Standing() != c.want || kit.Active() != (c.want == Within) {
				t.Errorf("%s: the standing is %d and active is %t, want the standing %d", c.about, kit.Standing(), kit.Active(), c.want)
			}
		})
	}
}

func TestAnUnknownTimeZoneGrantsNoMoreThanAnyRealOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tenant := NewTenant("").With(
			stored(t, object.Tenant, "default", `{"lifecycle":{"activeFrom":"from","activeUntil":"until","timeZone":"Mars/Olympus"}}`),
			stored(t, object.User, "kit", `{"extensions":{"urn:t:C":{"from":"2000-01-10","until":"2000-01-20"}}}`))
		dates := tenant.Record(object.User, "kit").Dates
		if got, want := dates.Start.UTC().Format(time.RFC3339)+" "+dates.End.UTC().Format(time.RFC3339), "2000-01-10T12:00:00Z 2000-01-20T10:00:00Z"; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}

func TestOnlyTheOldestRulesWithinTheLimitsAreInForce(t *testing.T) {
	objects := []*object.Object{stored(t, object.User, "kit", `{"userName":"kit"}`)}
	for i := range MaxRuleGroups + 1 {
		objects = append(objects, stored(t, object.Group, fmt.Sprintf("g%04d", i), `{"memberFilter":"id pr"}`))
	}
	tenant := NewTenant("").With(objects...)
	last := tenant.Record(object.Group, objects[len(objects)-1].Name)
	if err := tenant.RuleErr(last); err == nil || tenant.MemberCount(last.Name) > 0 || len(tenant.GroupsMatching("kit")) != MaxRuleGroups {
		t.Errorf("the newest group has the error %v, and kit is in %d groups", err, len(tenant.GroupsMatching("kit")))
	}
	if tenant = tenant.Without(objects[1].Key); tenant.RuleErr(last) != nil || !tenant.HasMember(last, "kit") {
		t.Errorf("with room for it, the newest group has the error %v", tenant.RuleErr(last))
	}

	long := strings.Repeat("id pr and ", 199) + "id pr"
	filter, err := tenant.Catalog.Type(scim.UserType).ReadMemberFilter(long)
	if err != nil {
		t.Fatal(err)
	}
	objects = objects[:1]
	for i := range 60 {
		objects = append(objects, stored(t, object.Group, fmt.Sprintf("g%04d", i), `{"memberFilter":"`+long+`"}`))
	}
	if got, want := len(NewTenant("").With(objects...).GroupsMatching("kit")), MaxRuleTerms/filter.Terms(); got != want {
		t.Errorf("kit is in %d groups with long filters, want %d", got, want)
	}
}
