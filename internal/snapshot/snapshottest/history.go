// Package snapshottest draws random histories of a tenant's objects, for property tests.
//
// It may import object and the layers below, but not snapshot, whose own tests use it.
package snapshottest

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

// Main runs a package's tests with a fixed seed, so that a failure repeats. -rapid.seed overrides it.
func Main(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "60", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// Namespace holds every object, and BadgeURI is the id of the one schema.
const Namespace, BadgeURI = "demo", "urn:t:Badge"

// Everything is drawn from few values, so that they collide. A user and a
// group can both be called x, and nothing is ever called ghost.
var (
	UserIDs   = []string{"u1", "u2", "u3", "u4", "x"}
	GroupIDs  = []string{"g1", "g2", "g3", "x"}
	MemberIDs = slices.Concat(UserIDs, GroupIDs, []string{"ghost", "U1", "d1"})
	Words     = []string{"a", "A", "b", "é", "É", ""}
	rosters   = [][]string{{"u1", "u2"}, {"u3", "g1", "u1", "ghost"}}
)

// Pick draws one of some values.
func Pick[T any](t *rapid.T, from ...T) T { return rapid.SampledFrom(from).Draw(t, "pick") }

func drawIDs(t *rapid.T) []string {
	return rapid.SliceOfN(rapid.SampledFrom(MemberIDs), 0, 4).Draw(t, "ids")
}

// History is a plain record of what is stored.
type History struct {
	Objects []*object.Object
	// Stored and Deleted are told of each step.
	Stored  func(*object.Object)
	Deleted func(*object.Object)
	// Ticked, if set, is told when DerivedStep has let time pass.
	Ticked func()

	writes int
}

func (h *History) forget(key object.Key) {
	h.Objects = slices.DeleteFunc(h.Objects, func(o *object.Object) bool { return o.Key == key })
}

func (h *History) store(t *rapid.T, kind object.Kind, name, spec string, annotations ...string) {
	h.writes++
	o, _, err := object.Decode(kind, fmt.Appendf(nil,
		`{"metadata":{"namespace":%q,"name":%q,"uid":%[2]q,"generation":%d,"creationTimestamp":"2024-01-0%dT00:00:00Z","annotations":{%s}},"spec":%s}`,
		Namespace, name, h.writes, Pick(t, 1, 2, 3), strings.Join(annotations, ","), spec))
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("store %s %s %s %s", kind, name, spec, annotations)
	h.forget(o.Key)
	h.Objects = append(h.Objects, o)
	h.Stored(o)
}

// Step stores or deletes one object.
func (h *History) Step(t *rapid.T) {
	word := func() string { return Pick(t, Words...) }
	switch Pick(t, object.User, object.Group, object.User, object.Group, object.Slice, object.Resource, object.Schema, object.ResourceType, object.KindCount, object.KindCount) {
	case object.User:
		h.store(t, object.User, Pick(t, UserIDs...), fmt.Sprintf(
			`{"userName":%q,"externalId":%q,"displayName":%q,"title":%q,"emails":[{"value":%q},{"value":%q,"primary":true}],
			"extensions":{%q:{"manager":{"value":%q}},%q:{"code":%q}}}`,
			word(), word(), word(), word(), word(), word(), scim.EnterpriseUserSchema, Pick(t, MemberIDs...), BadgeURI, word()))
	case object.Group:
		id := Pick(t, GroupIDs...)
		members := `"members":[{"value":"` + strings.Join(append(drawIDs(t), "ghost"), `"},{"value":"`) + `"}]`
		if rapid.Bool().Draw(t, "sliced") {
			digest := v1alpha1.ScimGroupSliceSpec{Members: Pick(t, rosters...)}.Digest()
			members = fmt.Sprintf(`"sliced":{"recent":%s,"slices":[{"name":"%s-1","digest":%q}]}`, jsonvalue.Strings(drawIDs(t)), id, digest)
		}
		h.store(t, object.Group, id, fmt.Sprintf(`{"displayName":%q,"externalId":%q,%s}`, word(), word(), members))
	case object.Slice:
		id := Pick(t, GroupIDs...)
		h.store(t, object.Slice, id+"-1", fmt.Sprintf(`{"group":%q,"members":%s}`, Pick(t, id, id, "g1"), jsonvalue.Strings(Pick(t, rosters...))))
	case object.Resource:
		h.store(t, object.Resource, Pick(t, "d1", "u1"), fmt.Sprintf(`{"resourceType":"Door","attributes":{"code":%q}}`, word()))
	case object.Schema:
		h.store(t, object.Schema, "badge", fmt.Sprintf(`{"id":%q,"extends":%s,"attributes":[{"name":"code","caseExact":%t,"uniqueness":%q}]}`,
			BadgeURI, Pick(t, `["User"]`, `["User","Group"]`, `[]`), Pick(t, true, false), Pick(t, "server", "none")))
	case object.ResourceType:
		h.store(t, object.ResourceType, "door", fmt.Sprintf(`{"name":"Door","endpoint":"/Doors","schema":%q}`, BadgeURI))
	default:
		if len(h.Objects) > 0 {
			o := Pick(t, h.Objects...)
			t.Logf("delete %s %s", o.Kind, o.Name)
			h.forget(o.Key)
			h.Deleted(o)
		}
	}
}
