package undo_test

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/request"
	"github.com/kubescim/kubescim/internal/cli/undo"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/guard"
)

const hrURI = "urn:t:HR"

// withSeniors makes the bound group ops list only a rule group, whose rule reads a value that is computed from a title.
func (tn *tenant) withSeniors(t *testing.T) {
	t.Helper()
	tn.apply(t, "ScimSchema", "hr", `{id: "`+hrURI+`", extends: [User], attributes: [{name: end, format: date},
		{name: staff, type: boolean, computed: 'resource.?title.orValue("") == "clerk"'}]}`)
	tn.apply(t, "ScimGroup", "staff", `{displayName: staff, memberFilter: staff eq true}`)
	tn.apply(t, "ScimGroup", "ops", `{displayName: ops, members: [{value: staff}]}`)
	tn.begin()
}

func (tn *tenant) wantHolders(t *testing.T, want ...string) {
	t.Helper()
	tn.cluster.Settle()
	var got []string
	for _, binding := range tn.cluster.Server.Objects("rolebindings", tn.Namespace) {
		got = append(got, clienttest.ToJSON(t, binding).Texts("subjects/*/name")...)
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("the role is held by %v, want %v", got, want)
	}
}

func TestARuleOverAComputedValueMeetsScopesSuspensionsTheGuardAndUndo(t *testing.T) {
	configure := func(spec *v1alpha1.ScimTenantSpec) {
		spec.Clients[0].Scope = &v1alpha1.ClientScope{Hide: []string{"title"}}
		spec.Clients[1].Scope = &v1alpha1.ClientScope{Write: []string{"title"}}
		spec.RemovalGuard = &v1alpha1.RemovalGuard{Limit: new(int32(2))}
	}
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.withSeniors(t)
		tn.wantHolders(t, "kit", "lee", "sam")
		tn.rogue.Get("/Users/kit").Is(t, hrURI+"/staff", true).Is(t, "groups/*/type", []string{"direct", "indirect"})
		tn.rogue.WithToken(tn.ReadToken).Get("/Users/kit").Lacks(t, hrURI, "groups", "title")

		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "lee", `{metadata: {annotations: {kubescim.io/suspended: lost laptop}}}`))
		tn.wantHolders(t, "kit", "sam")

		// The provider goes wrong. The third user whom it takes out of the rule is one too many.
		tn.patch(t, tn.rogue, "/Users/kit", set("title", "intern"))
		tn.patch(t, tn.rogue, "/Users/lee", set("title", "intern"))
		tn.rogue.Patch("/Users/sam", set("title", "intern")).Want(t, 429)
		tn.wantHolders(t, "sam")

		holds, err := guard.List(t.Context(), tn.API(), tn.Namespace)
		clienttest.Admitted(t, err)
		held := holds[0].Removals()[0]
		if paths := slices.Collect(maps.Keys(held.Values)); held.ID != "sam" || !slices.Equal(paths, []string{"title"}) {
			t.Fatalf("held is %+v", held)
		}
		_, err = request.Run(t.Context(), tn.API(), tn.Namespace, v1alpha1.ScimRequestSpec{ApproveRemovals: &v1alpha1.RemovalDecision{Source: "writer", Keys: []string{held.Key}}}, nil)
		clienttest.Admitted(t, err)
		tn.wantHolders(t)

		clienttest.Mentions(t, tn.undo(t, undo.Options{}), "Would regain the ClusterRole view", "undo lifts no suspension")
		tn.wantHolders(t, "kit", "sam")
		tn.other.Get("/Groups/staff").IsSet(t, "members/*/value", "kit", "lee", "sam")
	}, configure)
}

func TestNoAccessReturnsAcrossAGapByARuleOrADate(t *testing.T) {
	withDates := func(spec *v1alpha1.ScimTenantSpec) { spec.Lifecycle = &v1alpha1.Lifecycle{ActiveUntil: hrURI + ":end"} }
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.withSeniors(t)
		tn.patch(t, tn.rogue, "/Users/kit", set("title", "intern"), set("nickName", "K"))
		tn.patch(t, tn.rogue, "/Users/lee", set("end", time.Now().AddDate(0, 0, -1).Format(time.DateOnly)))
		tn.leaveGap()
		clienttest.Mentions(t, tn.undo(t, undo.Options{}), "see --across-gaps: 2")
		tn.other.Get("/Users/kit").Lacks(t, "nickName")
		tn.wantHolders(t, "sam")
		tn.undo(t, undo.Options{AcrossGaps: true})
		tn.wantHolders(t, "kit", "lee", "sam")
	}, withDates)
}

func TestUndoBringsBackARuleGroupAndClearedReferences(t *testing.T) {
	const enterprise = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User"
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.patch(t, tn.other, "/Users/kit", set(enterprise+":manager.value", "sam"))
		tn.withSeniors(t)
		tn.delete(t, "/Users/sam", "/Groups/staff")
		tn.rogue.Get("/Users/kit").Lacks(t, enterprise)
		tn.wantHolders(t)
		tn.undo(t, undo.Options{})
		tn.wantHolders(t, "kit", "lee", "sam")
		tn.other.Get("/Users/kit").Is(t, enterprise+"/manager/value", "sam")
	}, func(spec *v1alpha1.ScimTenantSpec) { spec.ManagerOnDelete = v1alpha1.OnDeleteClear })
}
