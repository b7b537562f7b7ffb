package e2e

import (
	"strings"
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

func withRemovalLimit(limit int32) harness.Tweak {
	return func(spec *v1alpha1.ScimTenantSpec) { spec.RemovalGuard = &v1alpha1.RemovalGuard{Limit: &limit} }
}

func TestRemovalsCommand(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t, withRemovalLimit(1))
	p := installPlugin(t, tn)
	approver, editor := p.holderOf(t, "kubescim-approver"), p.holderOf(t, "kubescim-editor")
	removals := func(args ...string) []string { return append([]string{"removals"}, args...) }
	for _, name := range []string{"ann", "bob", "cy", "di"} {
		addUser(t, tn, "id-"+name, `{userName: `+name+`}`)
	}
	addGroup(t, tn, "ops", "id-cy", "id-di")
	p.want(t, 0, removals("list", approver), "No removals are held")
	p.want(t, 0, removals("list", "-o", "json"), `"sources": []`)
	p.want(t, 1, removals("list", "-n", "typo"), "has no ScimTenant")

	setActive(t, tn, "id-ann", false)
	tn.SCIM.Delete("/Users/id-bob").Want(t, 429)
	tn.SCIM.Patch("/Groups/ops", `{"op":"remove","path":"members[value eq \"id-cy\"]"}`).Want(t, 429)
	tn.SCIM.WithToken(tn.AdminToken).Delete("/Groups/ops").Want(t, 429)
	p.want(t, 0, removals("list", approver), `The source "writer" has 2 removals held, affecting 2 users. It is blocked`, "bob delete writer",
		`cy remove from the group "ops" writer`, `The source "admin" has 1 removal held, affecting 2 users`, `di delete the group "ops" admin`)
	harness.ToJSON(t, harness.Raw(p.want(t, 0, removals("list", "--source", "writer", "-o", "json")))).IsSet(t, "sources/*/source", "writer").
		Is(t, "sources/0/blocked", true).Has(t, "sources/0/removals/0/key").Is(t, "sources/0/removals/0/delete", true).Is(t, "sources/0/removals/1/users/0/userName", "cy")

	p.want(t, 1, removals("approve", "--yes"), `choose one with --source: "admin", "writer"`)
	p.want(t, 1, removals("approve", "--yes", "--source", "writre"), `nothing is held from the source "writre"`)
	p.want(t, 1, removals("approve", "--yes", "--source", ""), "--source is empty")
	if shown := p.want(t, 1, removals("approve", "--yes", "--source", "writer", editor), "verb approve", "kubescim-approver"); strings.Contains(shown, "bob") {
		t.Errorf("the rights were checked only after showing %s", shown)
	}
	p.want(t, 1, removals("approve", "--source", "writer", approver), "bob delete", "Carry out these removals?", "nothing was changed")
	wantActive(t, tn, "bob", "cy", "di")

	p.want(t, 0, removals("reject", "--source", "admin", "--yes", approver), "1 dropped, 0 failed", `Nothing is held from the source "admin"`)
	p.want(t, 0, removals("approve", "--yes", approver), "2 carried out, 0 failed")
	wantActive(t, tn, "cy", "di")
	harness.Eventually(t, func(t testing.TB) { tn.SCIM.Get("/Groups/ops").Want(t, 200).IsSet(t, "members/*/value", "id-di") })
	p.want(t, 0, removals("approve", "--yes", approver), "No removals are held")

	// Without a client of its source, a removal cannot be carried out.
	tn.SCIM.WithToken(tn.AdminToken).Delete("/Groups/ops").Want(t, 429)
	p.want(t, 0, []string{"token", "revoke", "admin"})
	waitForStatus(t, tn, tn.AdminToken, "/Users", 401)
	p.want(t, 1, removals("approve", "--yes", approver), "0 carried out, 1 failed", "no longer has a client", "still waits for a decision, with 1 removal held")
}
