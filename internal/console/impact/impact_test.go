package impact

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/snapshot/snapshottest"
)

// decode returns a stored object with a spec, which is YAML.
func decode(t testing.TB, kind object.Kind, name, spec string) *object.Object {
	t.Helper()
	text, err := yaml.YAMLToJSON([]byte(spec))
	if err != nil {
		t.Fatal(err)
	}
	return decodeJSON(t, kind, name, string(text))
}

func decodeJSON(t testing.TB, kind object.Kind, name, spec string) *object.Object {
	t.Helper()
	o, _, err := object.Decode(kind, fmt.Appendf(nil, `{"metadata":{"namespace":%q,"name":%q,"uid":%[2]q},"spec":%s}`, snapshottest.Namespace, name, spec))
	if err != nil {
		t.Fatal(err)
	}
	return o
}

// linesOf returns a line such as "+ group g1 u1" for each person whom an impact names.
func linesOf(i *Impact) (lines []string) {
	add := func(what string, m Movement) {
		for sign, people := range map[string]People{"+": m.Gain, "-": m.Lose} {
			for _, p := range people.Named {
				lines = append(lines, fmt.Sprintf("%s %s %s", sign, what, cmp.Or(p.Subject, p.ID)))
			}
		}
	}
	add("active", i.Activity)
	for _, g := range i.Groups {
		add("group "+g.ID, g.Movement)
	}
	for _, r := range i.Roles {
		add("role "+r.Cluster+"/"+r.Binding, r.Movement)
	}
	for _, t := range i.Targets {
		add("target "+t.Name, t.Movement)
	}
	slices.Sort(lines)
	return lines
}

const (
	viewers = `{group: {displayName: Staff}, roleRef: {kind: ClusterRole, name: view}, clusterWide: true}`
	wiki    = `{webhook: {url: "https://wiki.example.com"}, groups: [{displayName: Staff}]}`
)

// company has Ada in Cooks by its rule, and Cooks and Bo in Staff, which has a role and a target.
func company(t *testing.T) *snapshot.Tenant {
	return snapshot.NewTenant(snapshottest.Namespace).With(
		decode(t, object.User, "ada", `{userName: ada@, title: Cook}`),
		decode(t, object.User, "bo", `{userName: bo@}`),
		decode(t, object.User, "cy", `{userName: cy@}`),
		decode(t, object.Group, "cooks", `{displayName: Cooks, memberFilter: 'title eq "Cook"'}`),
		decode(t, object.Group, "staff", `{displayName: Staff, members: [{value: cooks}, {value: bo}]}`),
		decode(t, object.RoleBinding, "viewers", viewers),
		decode(t, object.Target, "wiki", wiki),
	)
}

func TestImpactOfAChange(t *testing.T) {
	for name, c := range map[string]struct {
		kind     object.Kind
		id, spec string
		want     string
	}{
		"a value that nothing reads": {object.User, "bo", `{userName: bo@, nickName: B}`, ""},
		"a deactivation":             {object.User, "bo", `{userName: bo@, active: false}`, "- active bo; - role /viewers bo@; - target wiki bo"},
		"a new subject":              {object.User, "bo", `{userName: bob@}`, "+ role /viewers bob@; - role /viewers bo@"},
		"a new user who matches a rule": {object.User, "di", `{userName: di@, title: Cook}`,
			"+ group cooks di; + group staff di; + role /viewers di@; + target wiki di"},
		"a member who stays by another path": {object.User, "bo", `{userName: bo@, title: Cook}`, "+ group cooks bo"},
		"a nested group that leaves": {object.Group, "staff", `{displayName: Staff, members: [{value: bo}]}`,
			"- group staff ada; - role /viewers ada@; - target wiki ada"},
		"a group that is picked by its old name": {object.Group, "staff", `{displayName: Crew, members: [{value: cooks}, {value: bo}]}`,
			"- role /viewers ada@; - role /viewers bo@; - target wiki ada; - target wiki bo"},
		"a binding for another group": {object.RoleBinding, "viewers", strings.Replace(viewers, "Staff", "Cooks", 1), "- role /viewers bo@"},
	} {
		t.Run(name, func(t *testing.T) {
			got := Of(company(t), decode(t, c.kind, c.id, c.spec))
			if lines := strings.Join(linesOf(got), "; "); lines != c.want {
				t.Errorf("got %q, want %q", lines, c.want)
			}
			if got.Empty() != (c.want == "") || got.Takes() != strings.Contains(c.want, "- ") || got.Gives() != strings.Contains(c.want, "+ ") {
				t.Errorf("Empty is %t, Takes %t and Gives %t", got.Empty(), got.Takes(), got.Gives())
			}
		})
	}
}

func TestATargetThatLosesItsGroupHoldsTheRemovals(t *testing.T) {
	got := Of(company(t), decode(t, object.Group, "staff", `{displayName: Crew, members: [{value: bo}]}`))
	if remarks := strings.Join(got.Targets[0].Remarks, " "); !strings.Contains(remarks, "holds the removals") {
		t.Errorf("the remarks are %q", remarks)
	}
}

func TestDigestIgnoresTheIDOfANewResource(t *testing.T) {
	for kind, spec := range map[object.Kind]string{object.User: `{userName: di@, title: Cook}`, object.Group: `{displayName: New, members: [{value: bo}]}`} {
		first, second := Of(company(t), decode(t, kind, "one", spec)), Of(company(t), decode(t, kind, "two", spec))
		if first.Empty() || first.Digest() != second.Digest() {
			t.Errorf("%s: %q and %q have different digests", kind, linesOf(first), linesOf(second))
		}
	}
}

// crowd has n users in the sliced group Crowd, which is in Staff.
func crowd(t testing.TB, n int) *snapshot.Tenant {
	var objects []*object.Object
	var ids, refs []string
	for i := range n {
		id := fmt.Sprintf("u%06d", i)
		ids = append(ids, id)
		objects = append(objects, decodeJSON(t, object.User, id, fmt.Sprintf(`{"userName":"%s@","title":"Cook"}`, id)))
	}
	for part := range slices.Chunk(ids, 500) {
		name := "crowd-" + part[0]
		objects = append(objects, decodeJSON(t, object.Slice, name, fmt.Sprintf(`{"group":"crowd","members":%s}`, jsonvalue.Strings(part))))
		refs = append(refs, fmt.Sprintf(`{name: %s, digest: %q}`, name, v1alpha1.ScimGroupSliceSpec{Members: part}.Digest()))
	}
	return snapshot.NewTenant(snapshottest.Namespace).With(append(objects,
		decode(t, object.Group, "crowd", `{displayName: Crowd, sliced: {slices: [`+strings.Join(refs, ",")+`]}}`),
		decode(t, object.Group, "staff", `{displayName: Staff, members: [{value: crowd}]}`),
		decode(t, object.RoleBinding, "viewers", viewers),
		decode(t, object.Target, "wiki", wiki),
	)...)
}

func TestLongListsAreCountedAndDigestedInFull(t *testing.T) {
	tenant, emptied := crowd(t, 100), decode(t, object.Group, "staff", `{displayName: Staff}`)
	got := Of(tenant, emptied)
	losers := got.Roles[0].Lose
	if got.Affected != 100 || losers.Count != 100 || losers.Unnamed() != 100-MaxNamed || losers.Named[0].ID != "u000000" || losers.Named[MaxNamed-1].ID != "u000023" {
		t.Errorf("%d are affected, and these lose the role: %+v", got.Affected, losers)
	}
	if again := Of(tenant, emptied); again.Digest() != got.Digest() {
		t.Error("the same change has another digest")
	}
	without := func(id string) string {
		return Of(tenant.Without(tenant.Object(object.User, id).Key), emptied).Digest()
	}
	if without("u000098") == without("u000099") {
		t.Error("the digest does not cover the people who are not named")
	}
}

func TestASmallChangeReadsFewUsers(t *testing.T) {
	tenant := crowd(t, 2000).With(decode(t, object.User, "new", `{userName: new@}`))
	grown := *tenant.Object(object.Group, "crowd")
	grown.Rest = grown.Rest.With("sliced", grown.Rest.Get("sliced").With("recent", jsonvalue.Strings([]string{"new"})))
	for _, o := range []*object.Object{&grown, decode(t, object.User, "u000007", `{userName: other@}`)} {
		if got := candidates(tenant, tenant.With(o), []object.Key{o.Key}); len(got) != 1 {
			t.Errorf("a change to %s has %d candidates, want 1", o.Name, len(got))
		}
	}
}

func BenchmarkImpact(b *testing.B) {
	tenant := crowd(b, 100_000)
	for name, o := range map[string]*object.Object{
		"User":        decode(b, object.User, "u000007", `{userName: u000007@, active: false}`),
		"NestedGroup": decode(b, object.Group, "staff", `{displayName: Staff}`),
		"Rule":        decode(b, object.Group, "cooks", `{displayName: Cooks, memberFilter: 'title eq "Cook"'}`),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if Of(tenant, o).Empty() {
					b.Fatal("nobody is affected")
				}
			}
		})
	}
}
