package grant

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// A user and a group can both be called x.
var (
	userIDs  = []string{"u1", "u2", "x"}
	groupIDs = []string{"g1", "g2", "x"}
	specs    = []v1alpha1.ScimRoleBindingSpec{
		{Group: v1alpha1.GroupReference{ID: "g1"}},
		{Group: v1alpha1.GroupReference{ID: "x"}, Subject: v1alpha1.SubjectMapping{Attribute: "id"}},
		{Group: v1alpha1.GroupReference{DisplayName: "a"}, Subject: v1alpha1.SubjectMapping{Attribute: "externalId"}},
		{Group: v1alpha1.GroupReference{ID: "g2"}, Subject: v1alpha1.SubjectMapping{Attribute: "urn:t:Login:name"}},
	}
)

// newObject gives every version the same generation, as a restore of etcd may.
func newObject(t rapid.TB, kind object.Kind, name string, day int, spec string) *object.Object {
	o, _, err := object.Decode(kind, fmt.Appendf(nil,
		`{"metadata":{"namespace":"acme","name":%q,"uid":%[1]q,"generation":1,"creationTimestamp":"2024-01-0%dT00:00:00Z"},"spec":%s}`, name, day, spec))
	if err != nil {
		t.Fatal(err)
	}
	return o
}

// drawChange stores or deletes one or two objects of one kind.
func drawChange(t *rapid.T, before *snapshot.Tenant) snapshot.Change {
	pick := func(from ...string) string { return rapid.SampledFrom(from).Draw(t, "pick") }
	kinds := []object.Kind{object.User, object.Group, object.User, object.Group, object.User, object.Slice, object.Schema}
	change := snapshot.Change{Kind: rapid.SampledFrom(kinds).Draw(t, "kind"), Before: before, After: before}
	sliced := []string{"u1", "g2"}
	for range rapid.IntRange(1, 2).Draw(t, "objects") {
		var name, spec string
		switch change.Kind {
		case object.User:
			name = pick(userIDs...)
			spec = fmt.Sprintf(`{"userName":%q,"externalId":%q,"active":%s}`, name+pick("", "2"), pick("a", "b", ""), pick("true", "true", "false"))
		case object.Group:
			ids := rapid.SliceOfN(rapid.SampledFrom(slices.Concat(userIDs, groupIDs)), 1, 4).Draw(t, "members")
			inline := `"members":` + snapshot.WithMembers(jsonvalue.Absent, slices.Values(ids)).Get("members").String()
			inSlice := fmt.Sprintf(`"sliced":{"recent":%s,"slices":[{"name":"s","digest":%q}]}`, jsonvalue.Strings(ids), v1alpha1.ScimGroupSliceSpec{Members: sliced}.Digest())
			name, spec = pick(groupIDs...), fmt.Sprintf(`{"displayName":%q,%s}`, pick("a", "b"), pick(inline, inline, inline, inSlice))
		case object.Slice:
			name, spec = "s", fmt.Sprintf(`{"group":%q,"members":%s}`, pick(groupIDs...), jsonvalue.Strings(sliced))
		default:
			name, spec = "login", fmt.Sprintf(`{"id":"urn:t:Login","extends":["User"],"attributes":[{"name":"name","default":%q}]}`, pick("a", "b"))
		}
		o := newObject(t, change.Kind, name, rapid.SampledFrom([]int{1, 1, 1, 2}).Draw(t, "day"), spec)
		if rapid.IntRange(0, 5).Draw(t, "deleted") == 5 {
			change.After = change.After.Without(o.Key)
		} else {
			change.After = change.After.With(o)
		}
		change.Names = append(change.Names, name)
	}
	return change
}

func effectOf(change snapshot.Change, spec v1alpha1.ScimRoleBindingSpec) Effect {
	if effects := EffectsOf(change); effects != nil {
		return effects.On(spec)
	}
	return Unaffected
}

func includes(all, some map[string]bool) bool {
	for name := range some {
		if !all[name] {
			return false
		}
	}
	return true
}

func TestEffectMissesNoChangeOfAnAudience(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tenant := snapshot.NewTenant("acme")
		for range 40 {
			change := drawChange(t, tenant)
			tenant = change.After
			for _, spec := range specs {
				was, _ := Resolve(change.Before, spec)
				is, _ := Resolve(change.After, spec)
				effect := effectOf(change, spec)
				if effect == Unaffected && !reflect.DeepEqual(was, is) {
					t.Fatalf("%+v is said to be unaffected, and went from %+v to %+v", spec, was, is)
				}
				keepsAll := includes(is.Subjects, was.Subjects) && includes(is.unseen, was.unseen)
				if effect == Grows && !keepsAll {
					t.Fatalf("%+v is said to grow, and went from %+v to %+v", spec, was, is)
				}
			}
		}
	})
}

func TestEffectOfEverydayChanges(t *testing.T) {
	tenant := snapshot.NewTenant("acme").With(
		newObject(t, object.User, "kit", 1, `{"userName":"kit"}`),
		newObject(t, object.User, "sam", 1, `{"userName":"sam"}`),
		newObject(t, object.Group, "team", 1, `{"displayName":"team","members":[{"value":"kit"}]}`),
		newObject(t, object.Group, "g1", 1, `{"displayName":"all","members":[{"value":"team"}]}`),
	)
	for _, c := range []struct {
		kind       object.Kind
		name, spec string
		want       Effect
	}{
		{object.User, "kit", `{"userName":"kit","title":"Cook"}`, Unaffected},
		{object.User, "sam", `{"userName":"sam","active":false}`, Unaffected},
		{object.Group, "team", `{"displayName":"crew","members":[{"value":"kit"}]}`, Unaffected},
		{object.Schema, "door", `{"id":"urn:t:Door","attributes":[{"name":"code"}]}`, Unaffected},
		{object.Group, "team", `{"displayName":"team","members":[{"value":"kit"},{"value":"sam"}]}`, Grows},
		{object.Group, "team", `{"displayName":"team"}`, MayShrink},
		{object.User, "kit", `{"userName":"kit","active":false}`, MayShrink},
		{object.User, "kit", `{"userName":"Kit"}`, MayShrink},
	} {
		change := snapshot.Change{Kind: c.kind, Names: []string{c.name}, Before: tenant, After: tenant.With(newObject(t, c.kind, c.name, 1, c.spec))}
		if got := effectOf(change, specs[0]); got != c.want {
			t.Errorf("the %s %s has the effect %d, want %d", c.kind, c.spec, got, c.want)
		}
	}
}

func TestUserWhoCannotBeReadIsInNoAudience(t *testing.T) {
	user := newObject(t, object.User, "kit", 1, `{}`)
	tenant := snapshot.NewTenant("acme").With(user, newObject(t, object.Group, "x", 1, `{"displayName":"x","members":[{"value":"kit"}]}`))
	unreadable := *user
	unreadable.Undecodable = fmt.Errorf("spec: %w", strconv.ErrRange)
	change := snapshot.Change{Kind: object.User, Names: []string{"kit"}, Before: tenant, After: tenant.With(&unreadable)}

	byID := specs[1]
	was, _ := Resolve(change.Before, byID)
	is, _ := Resolve(change.After, byID)
	if effect := effectOf(change, byID); len(was.Subjects) != 1 || len(is.Subjects) != 0 || effect != MayShrink {
		t.Errorf("the subjects went from %v to %v, with the effect %d", was.Subjects, is.Subjects, effect)
	}
}
