package removals

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const deactivate = `{"op":"replace","path":"active","value":false}`

// guarded is a tenant in which every removal is held. The group Ops has ann, and bob through a nested group.
type guarded struct {
	*operatortest.Tenant
	cluster *operatortest.Cluster
}

func withGuard(t *testing.T, test func(*testing.T, guarded)) {
	t.Helper()
	t.Parallel()
	operatortest.Run(t, operatortest.Config{Flags: []string{"--role-bindings"}}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme", func(spec *v1alpha1.ScimTenantSpec) { spec.RemovalGuard = &v1alpha1.RemovalGuard{Limit: new(int32(0))} })
		clienttest.Admitted(t, tn.Apply(
			clienttest.Manifest("ScimUser", "a", `{userName: ann}`), clienttest.Manifest("ScimUser", "b", `{userName: bob}`),
			clienttest.Manifest("ScimUser", "c", `{userName: "cy\e[2J"}`),
			clienttest.Manifest("ScimGroup", "night", `{displayName: Night, members: [{value: b}]}`),
			clienttest.Manifest("ScimGroup", "ops", `{displayName: Ops, members: [{value: a}, {value: night}]}`),
			clienttest.Manifest("ScimRoleBinding", "view", `{group: {displayName: Ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [acme], subject: {prefix: "oidc:"}}`)))
		c.Settle()
		test(t, guarded{tn, c})
	})
}

func (g guarded) list(t *testing.T) []Source {
	t.Helper()
	holds, err := Waiting(t.Context(), g.API(), g.Namespace, Owner{})
	clienttest.Admitted(t, err)
	sources, err := Describe(t.Context(), g.API(), g.Namespace, holds)
	clienttest.Admitted(t, err)
	return sources
}

func (g guarded) decide(t *testing.T, approve bool, shown Source) Outcome {
	t.Helper()
	outcome, err := Decision{API: g.API(), Namespace: g.Namespace, Approve: approve}.Apply(t.Context(), shown, func(done, total int) {
		if done > total {
			t.Errorf("progress is %d of %d", done, total)
		}
	})
	clienttest.Admitted(t, err)
	g.cluster.Settle()
	return outcome
}

func textOf(t *testing.T, sources []Source) string {
	t.Helper()
	var out strings.Builder
	clienttest.Admitted(t, WriteText(&out, sources))
	return strings.Join(strings.Fields(out.String()), " ")
}

func TestTheListSaysWhatEachUserWouldLose(t *testing.T) {
	withGuard(t, func(t *testing.T, g guarded) {
		g.SCIM.Patch("/Users/a", `{"op":"replace","path":"userName","value":"anne"}`).Want(t, 429)
		g.SCIM.Patch("/Groups/ops", `{"op":"remove","path":"members[value eq \"night\"]"}`).Want(t, 429)
		g.SCIM.Patch("/Groups/ops", `{"op":"replace","path":"displayName","value":"Dev"}`).Want(t, 429)
		g.SCIM.Patch("/Users/c", deactivate).Want(t, 429)
		clienttest.Mentions(t, textOf(t, g.list(t)), "4 removals held, affecting 3 users", `ann set userName to "anne"`, `bob remove from the group "Ops" writer`,
			`ann set displayName of the group "Ops" to "Dev"`, `bob set displayName of the group "Ops"`, `cy\u001b[2J deactivate writer`)

		clienttest.Admitted(t, g.Kube.Delete(t.Context(), clienttest.Ref("ScimUser", "c")))
		clienttest.Mentions(t, textOf(t, g.list(t)), `<none> deactivate the user "c"`)
	})
}

func TestADecisionCoversOnlyWhatWasShown(t *testing.T) {
	withGuard(t, func(t *testing.T, g guarded) {
		g.SCIM.Patch("/Users/a", deactivate).Want(t, 429)
		g.SCIM.Patch("/Users/c", deactivate).Want(t, 429)
		shown := g.list(t)[0]
		g.SCIM.Delete("/Users/b").Want(t, 429)
		g.SCIM.Patch("/Users/c", `{"op":"replace","path":"active","value":true}`).Want(t, 200)

		if outcome := g.decide(t, true, shown); outcome != (Outcome{Done: 1}) {
			t.Errorf("got %+v", outcome)
		}
		g.SCIM.Filter("/Users", "active ne false").IsSet(t, "Resources/*/id", "b", "c")
		clienttest.Mentions(t, textOf(t, g.list(t)), "1 removal held", "bob delete")
	})
}

func TestABlockWithNothingHeldCanBeEnded(t *testing.T) {
	withGuard(t, func(t *testing.T, g guarded) {
		g.SCIM.Patch("/Users/a", deactivate).Want(t, 429)
		g.SCIM.Patch("/Users/a", `{"op":"replace","path":"active","value":true}`).Want(t, 200)
		shown := g.list(t)
		clienttest.Mentions(t, textOf(t, shown), "0 removals held", "still blocked")
		g.decide(t, false, shown[0])
		if left := g.list(t); len(left) > 0 {
			t.Errorf("still waiting: %+v", left)
		}
	})
}

func TestADecisionLargerThanOneRequest(t *testing.T) {
	withGuard(t, func(t *testing.T, g guarded) {
		g.SCIM.Delete("/Users/a").Want(t, 429)
		g.SCIM.Delete("/Users/b").Want(t, 429)
		shown := g.list(t)[0]
		last := shown.Removals[1]
		shown.Removals = shown.Removals[:1]
		for i := range v1alpha1.MaxRequestItems {
			shown.Removals = append(shown.Removals, Removal{Key: fmt.Sprint("taken-back-", i)})
		}
		shown.Removals = append(shown.Removals, last)
		if outcome := g.decide(t, false, shown); outcome != (Outcome{Done: 2}) || len(g.list(t)) > 0 {
			t.Errorf("got %+v, and still held is %+v", outcome, g.list(t))
		}
		g.SCIM.Get("/Users").Is(t, "totalResults", 3)
	})
}

func TestFullHoldsAreExplained(t *testing.T) {
	clienttest.Mentions(t, textOf(t, []Source{{Name: "okta", Blocked: true, Full: true}}), "holds are full", "send them again")
}

func TestTheListHasThoseWhomAClearedManagerTakesOutOfARuleGroup(t *testing.T) {
	withGuard(t, func(t *testing.T, g guarded) {
		clienttest.Admitted(t, g.Kube.Merge(t, "ScimTenant", "default", `{spec: {managerOnDelete: Clear}}`))
		clienttest.Admitted(t, g.Apply(
			clienttest.Manifest("ScimUser", "d", `{userName: dee, extensions: {"urn:ietf:params:scim:schemas:extension:enterprise:2.0:User": {manager: {value: a}}}}`),
			clienttest.Manifest("ScimGroup", "reports", `{displayName: Reports, memberFilter: manager.value eq "a"}`)))
		g.cluster.Settle()
		g.SCIM.Delete("/Users/a").Want(t, 429)
		clienttest.Mentions(t, textOf(t, g.list(t)), "1 removal held, affecting 2 users", `dee delete the user "ann"`)
	})
}
