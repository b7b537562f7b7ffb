package directory

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// TestMain fixes the seed, so that a failure repeats. -rapid.seed overrides it.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "60", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

const namespace, badgeURI = "demo", "urn:t:Badge"

// Everything is drawn from few values, so that they collide. A user and a
// group can both be called x, and nothing is ever called ghost.
var (
	userIDs   = []string{"u1", "u2", "u3", "u4", "x"}
	groupIDs  = []string{"g1", "g2", "g3", "x"}
	memberIDs = slices.Concat(userIDs, groupIDs, []string{"ghost", "U1", "d1"})
	words     = []string{"a", "A", "b", "é", "É", ""}
	rosters   = [][]string{{"u1", "u2"}, {"u3", "g1", "u1", "ghost"}}
)

func pick[T any](t *rapid.T, from ...T) T { return rapid.SampledFrom(from).Draw(t, "pick") }

func drawIDs(t *rapid.T) []string {
	return rapid.SliceOfN(rapid.SampledFrom(memberIDs), 0, 4).Draw(t, "ids")
}

// history is a tenant, and a plain record of what is stored in it.
type history struct {
	tenant  *Tenant
	objects []*object.Object
	writes  int
}

func newHistory() *history { return &history{tenant: NewTenant(namespace)} }

func (h *history) forget(key object.Key) {
	h.objects = slices.DeleteFunc(h.objects, func(o *object.Object) bool { return o.Key == key })
}

func (h *history) store(t *rapid.T, kind object.Kind, name, spec string) {
	h.writes++
	o, _, err := object.Decode(kind, fmt.Appendf(nil,
		`{"metadata":{"namespace":%q,"name":%q,"uid":%[2]q,"generation":%d,"creationTimestamp":"2024-01-0%dT00:00:00Z"},"spec":%s}`,
		namespace, name, h.writes, pick(t, 1, 2, 3), spec))
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("store %s %s %s", kind, name, spec)
	h.forget(o.Key)
	h.tenant, h.objects = h.tenant.With(o), append(h.objects, o)
}

// step stores or deletes one object.
func (h *history) step(t *rapid.T) {
	word := func() string { return pick(t, words...) }
	switch pick(t, object.User, object.Group, object.User, object.Group, object.Slice, object.Resource, object.Schema, object.ResourceType, object.KindCount, object.KindCount) {
	case object.User:
		h.store(t, object.User, pick(t, userIDs...), fmt.Sprintf(
			`{"userName":%q,"externalId":%q,"displayName":%q,"title":%q,"emails":[{"value":%q},{"value":%q,"primary":true}],
			"extensions":{%q:{"manager":{"value":%q}},%q:{"code":%q}}}`,
			word(), word(), word(), word(), word(), word(), scim.EnterpriseUserSchema, pick(t, memberIDs...), badgeURI, word()))
	case object.Group:
		id := pick(t, groupIDs...)
		members := `"members":` + WithMembers(jsonvalue.Absent, slices.Values(append(drawIDs(t), "ghost"))).Get("members").String()
		if rapid.Bool().Draw(t, "sliced") {
			digest := v1alpha1.ScimGroupSliceSpec{Members: pick(t, rosters...)}.Digest()
			members = fmt.Sprintf(`"sliced":{"recent":%s,"slices":[{"name":"%s-1","digest":%q}]}`, jsonvalue.Strings(drawIDs(t)), id, digest)
		}
		h.store(t, object.Group, id, fmt.Sprintf(`{"displayName":%q,"externalId":%q,%s}`, word(), word(), members))
	case object.Slice:
		id := pick(t, groupIDs...)
		h.store(t, object.Slice, id+"-1", fmt.Sprintf(`{"group":%q,"members":%s}`, pick(t, id, id, "g1"), jsonvalue.Strings(pick(t, rosters...))))
	case object.Resource:
		h.store(t, object.Resource, pick(t, "d1", "u1"), fmt.Sprintf(`{"resourceType":"Door","attributes":{"code":%q}}`, word()))
	case object.Schema:
		h.store(t, object.Schema, "badge", fmt.Sprintf(`{"id":%q,"extends":%s,"attributes":[{"name":"code","caseExact":%t,"uniqueness":%q}]}`,
			badgeURI, pick(t, `["User"]`, `["User","Group"]`, `[]`), pick(t, true, false), pick(t, "server", "none")))
	case object.ResourceType:
		h.store(t, object.ResourceType, "door", fmt.Sprintf(`{"name":"Door","endpoint":"/Doors","schema":%q}`, badgeURI))
	default:
		if len(h.objects) > 0 {
			key := pick(t, h.objects...).Key
			t.Logf("delete %s %s", key.Kind, key.Name)
			h.forget(key)
			h.tenant = h.tenant.Without(key)
		}
	}
}

// describe writes out all that a tenant serves, and what its indexes hold.
func describe(tenant *Tenant) (lines []string) {
	for _, rt := range tenant.Catalog.Types {
		projection := rt.Project(scim.Selection{})
		for r := range tenant.RecordsOf(rt) {
			served := projection.Append(nil, &Representation{Tenant: tenant, Record: r})
			lines = append(lines, fmt.Sprintf("%s members=%d %v", served, tenant.MemberCount(r.Name), r.MembersErr()))
		}
		for a := range rt.Root.Descendants() {
			if x, indexed := tenant.tables[rt].byValue[a]; indexed {
				for _, e := range x.tree.Items() {
					lines = append(lines, strings.Join([]string{rt.Name, a.Path(), e.key, e.record.Name}, " "))
				}
			}
		}
	}
	for _, id := range memberIDs {
		lines = append(lines, fmt.Sprint(id, " is listed by ", slices.Collect(tenant.Listing(id))))
	}
	return append(lines, fmt.Sprint(tenant.Len(), " records"))
}
