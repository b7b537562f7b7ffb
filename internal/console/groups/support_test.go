package groups_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

var manifest = clienttest.Manifest

// inCompany runs a test in the tenant acme. Cooks has Ada by its rule. Kitchen lists Cooks and Bo, and has a target.
// Staff lists Kitchen, and has a role. Cy is in no group, and Di is deactivated.
func inCompany(t *testing.T, test func(*testing.T, *operatortest.Cluster, *operatortest.Tenant)) {
	operatortest.Run(t, operatortest.Config{Flags: []string{"--role-bindings"}}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		clienttest.Admitted(t, tn.Apply(
			manifest("ScimUser", "ada", `{userName: ada@acme.example, displayName: Ada Obi, title: Cook}`),
			manifest("ScimUser", "bo", `{userName: bo@acme.example, displayName: Bo Lund, title: Porter}`),
			manifest("ScimUser", "cy", `{userName: cy@acme.example, displayName: "Reyes, Cy", title: Porter}`),
			manifest("ScimUser", "di", `{userName: di@acme.example, displayName: Di Tan, active: false}`),
			manifest("ScimGroup", "cooks", `{displayName: Cooks, memberFilter: 'title eq "Cook"'}`),
			manifest("ScimGroup", "kitchen", `{displayName: Kitchen, members: [{value: cooks}, {value: bo}]}`),
			manifest("ScimGroup", "staff", `{displayName: Staff, members: [{value: kitchen}]}`),
		))
		tn.Plant(
			manifest("ScimRoleBinding", "viewers", `{group: {id: staff}, roleRef: {kind: ClusterRole, name: view}, namespaces: [acme]}`),
			manifest("ScimTarget", "rota", `{suspend: true, webhook: {url: "https://rota.example"}, groups: [{displayName: Kitchen}]}`),
		)
		c.Settle()
		test(t, c, tn)
	})
}

// crowd plants n users, and has a provider put them into one sliced group, whose id it returns.
func crowd(t *testing.T, tn *operatortest.Tenant, n int) string {
	t.Helper()
	var ids, users []string
	for i := range n {
		ids = append(ids, crowdID(i))
		users = append(users, manifest("ScimUser", ids[i], fmt.Sprintf(`{userName: extra%04d}`, i)))
	}
	tn.Plant(users...)
	group := tn.SCIM.Create(t, "/Groups", clienttest.Group("Crowd", ids...))
	if stored := tn.Kube.Stored(t, "ScimGroup", group); !strings.Contains(stored.String(), `"slices"`) {
		t.Fatalf("the group is not sliced: %s", stored)
	}
	return group
}

// crowdID is long, so that fewer ids fill a slice.
func crowdID(i int) string { return fmt.Sprintf("extra-%04d-%s", i, strings.Repeat("0", 50)) }

// wantMember expects a group, as SCIM serves it, to have a member or not to.
func wantMember(t *testing.T, tn *operatortest.Tenant, group, id string, want bool) {
	t.Helper()
	served := tn.SCIM.Get("/Groups/"+group).Want(t, 200)
	if has := slices.Contains(strings.Split(served.Body, `"`), id); has != want {
		t.Errorf("whether %s has the member %s is %t, want %t", group, id, has, want)
	}
}

func addOperation(id string) string {
	return fmt.Sprintf(`{"op": "add", "path": "members", "value": [{"value": %q}]}`, id)
}
