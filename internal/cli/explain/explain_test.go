package explain_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/explain"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const deactivate = `{"op":"replace","path":"active","value":false}`

// tenant has kit in the group team, which is in ops, which has the role view.
type tenant struct {
	*operatortest.Tenant
	cluster        *operatortest.Cluster
	kit, team, ops string
}

func withTenant(t *testing.T, flags []string, test func(*testing.T, tenant)) {
	t.Helper()
	t.Parallel()
	operatortest.Run(t, operatortest.Config{Flags: flags}, func(t *testing.T, c *operatortest.Cluster) {
		c.Leader()
		c.Settle()
		tn := tenant{Tenant: c.NewTenant("acme"), cluster: c}
		tn.kit = tn.SCIM.Create(t, "/Users", clienttest.User("kit", `"externalId":"k1"`))
		tn.team = tn.SCIM.Create(t, "/Groups", clienttest.Group("team", tn.kit))
		tn.ops = tn.SCIM.Create(t, "/Groups", clienttest.Group("ops", tn.team))
		tn.bind(t, "view", "userName")
		c.Settle()
		test(t, tn)
	})
}

var roleBindings = []string{"--role-bindings"}

func (tn tenant) bind(t *testing.T, role, attribute string) {
	t.Helper()
	clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimRoleBinding", "ops-"+role,
		`{group: {displayName: ops}, roleRef: {kind: ClusterRole, name: `+role+`}, namespaces: [acme], subject: {prefix: "idp:", attribute: `+attribute+`}}`)))
}

func (tn tenant) suspend(t *testing.T, id string) {
	t.Helper()
	clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", id, `{metadata: {annotations: {kubescim.io/suspended: lost laptop}}}`))
}

var timestamp = regexp.MustCompile(`\d{4}-\d\d-\d\dT[\d:.]+Z`)

// explain also returns the text, with single blanks and T for each time.
func (tn tenant) explain(t *testing.T, name string) (*explain.User, string) {
	t.Helper()
	tn.cluster.Settle()
	u, err := explain.Explain(t.Context(), tn.API(), tn.Namespace, name)
	clienttest.Admitted(t, err)
	var text strings.Builder
	clienttest.Admitted(t, u.WriteText(&text))
	return u, timestamp.ReplaceAllString(strings.Join(strings.Fields(text.String()), " "), "T")
}

func TestAnActiveUser(t *testing.T) {
	withTenant(t, roleBindings, func(t *testing.T, tn tenant) {
		tn.bind(t, "edit", "title")
		tn.SCIM.Patch("/Users/"+tn.kit, `{"op":"add","path":"shoeSize","value":4}`).Want(t, 400)
		for _, name := range []string{"kit", "KIT", tn.kit} {
			_, text := tn.explain(t, name)
			clienttest.Mentions(t, text, "User: kit ID: "+tn.kit+" Active: yes Source: writer",
				"team direct, added by writer at T ops through team > ops",
				"Roles: ROLE WHERE SUBJECT BINDING WHY ClusterRole/view acme idp:kit ops-view through team > ops Roles withheld:",
				"ClusterRole/edit acme <none> ops-edit through team > ops, but the user has no title",
				"writer created Group team added kit", "Latest refusals: TIME ACTOR EVENT RESOURCE DETAIL T writer refused User kit PATCH /Users got 400")
		}
		for i := range 12 {
			tn.SCIM.Patch("/Users/"+tn.kit, fmt.Sprintf(`{"op":"add","path":"nickName","value":"n%d"}`, i)).Want(t, 200)
		}
		if u, _ := tn.explain(t, "kit"); len(u.Changes) != 10 || u.Changes[9].Values[0].New.Text() != "n11" || u.Groups[0].Joined == nil {
			t.Errorf("got %+v", u)
		}
	})
}

func TestEveryCauseOfInactivityIsGiven(t *testing.T) {
	withTenant(t, roleBindings, func(t *testing.T, tn tenant) {
		tn.suspend(t, tn.kit)
		_, text := tn.explain(t, "kit")
		clienttest.Mentions(t, text, "Active: no: suspended by admin at T (lost laptop) Source", "Roles: <none>", "idp:kit ops-view through team > ops, but the user is not active; it returns")
		tn.SCIM.Patch("/Users/"+tn.kit, deactivate).Want(t, 200)
		_, text = tn.explain(t, "kit")
		clienttest.Mentions(t, text, "(lost laptop); deactivated by writer at T (active is stored as false)")

		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{spec: {history: {retention: 0s}}}`))
		tn.cluster.Settle()
		u, text := tn.explain(t, "kit")
		clienttest.Mentions(t, text+fmt.Sprint(u.Warnings), "no: suspended (lost laptop); deactivated (active", "history is off")
	})
}

func TestAnotherUsersSuspensionWithholdsASharedSubject(t *testing.T) {
	withTenant(t, roleBindings, func(t *testing.T, tn tenant) {
		tn.bind(t, "edit", "externalId")
		tn.suspend(t, tn.SCIM.Create(t, "/Users", clienttest.User("k1")))
		tn.cluster.Settle()
		u, text := tn.explain(t, "kit")
		clienttest.Mentions(t, text, `ops-edit through team > ops, but another user with the subject "idp:k1" is suspended`)
		if len(u.Roles) != 2 || !u.Roles[0].Granted || u.Roles[1].Granted {
			t.Errorf("got %+v", u.Roles)
		}
		tn.Kube.Stored(t, "ScimRoleBinding", "ops-view").Is(t, "status/subjects", 1)
		tn.Kube.Stored(t, "ScimRoleBinding", "ops-edit").Is(t, "status/subjects", 0)
	})
}

func TestAGroupInSlices(t *testing.T) {
	withTenant(t, roleBindings, func(t *testing.T, tn tenant) {
		digest := v1alpha1.ScimGroupSliceSpec{Members: []string{tn.ops}}.Digest()
		tn.Plant(
			clienttest.Manifest("ScimGroupSlice", "part", `{group: all, members: ["`+tn.ops+`"]}`),
			clienttest.Manifest("ScimGroup", "all", `{displayName: all, sliced: {slices: [{name: part, digest: "`+digest+`"}]}}`),
		)
		_, text := tn.explain(t, "kit")
		clienttest.Mentions(t, text, "all through team > ops > all")
		clienttest.Admitted(t, tn.Kube.Delete(t.Context(), clienttest.Ref("ScimGroupSlice", "part")))
		u, _ := tn.explain(t, "kit")
		clienttest.Mentions(t, fmt.Sprint(u.Warnings), "groups and roles may be missing", "part")
	})
}

func TestAGroupsNameThatIsAmbiguousGivesNoRole(t *testing.T) {
	withTenant(t, roleBindings, func(t *testing.T, tn tenant) {
		tn.Plant(clienttest.Manifest("ScimGroup", "twin", `{displayName: OPS}`))
		if u, _ := tn.explain(t, "kit"); len(u.Roles) != 0 || len(u.Groups) != 2 {
			t.Errorf("got %+v", u)
		}
	})
}

func TestABindingThatIsNotReady(t *testing.T) {
	withTenant(t, nil, func(t *testing.T, tn tenant) {
		_, text := tn.explain(t, "kit")
		clienttest.Mentions(t, text, "Roles: <none>", "ops-view is not Ready (Disabled)", "--role-bindings")
	})
}

func TestHeldRemovalsThatConcernTheUser(t *testing.T) {
	withTenant(t, roleBindings, func(t *testing.T, tn tenant) {
		sam, lee := tn.SCIM.Create(t, "/Users", clienttest.User("sam")), tn.SCIM.Create(t, "/Users", clienttest.User("lee"))
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{spec: {removalGuard: {limit: 1}}}`))
		tn.cluster.Settle()
		tn.SCIM.Delete("/Users/"+sam).Want(t, 204)
		tn.SCIM.Delete("/Users/"+lee).Want(t, 429)
		tn.SCIM.Patch("/Users/"+tn.kit, deactivate).Want(t, 429)
		tn.SCIM.Patch("/Groups/"+tn.ops, `{"op":"remove","path":"members"}`).Want(t, 429)
		tn.SCIM.Delete("/Groups/"+tn.team).Want(t, 429)

		u, text := tn.explain(t, "kit")
		clienttest.Mentions(t, text, "Active: yes", "T writer deactivate the user", "take the group team out of the group ops", "delete the group team")
		if len(u.HeldRemovals) != 3 {
			t.Errorf("got %+v", u.HeldRemovals)
		}
	})
}

func TestAFormerNamePointsToTheHistory(t *testing.T) {
	withTenant(t, roleBindings, func(t *testing.T, tn tenant) {
		failure := func(name string) string {
			tn.cluster.Settle()
			_, err := explain.Explain(t.Context(), tn.API(), tn.Namespace, name)
			return fmt.Sprint(err)
		}
		tn.SCIM.Patch("/Users/"+tn.kit, `{"op":"replace","path":"userName","value":"chris"}`).Want(t, 200)
		clienttest.Mentions(t, failure("kit"), `"chris" (id `+tn.kit+")", "kubescim history user kit")
		tn.SCIM.Delete("/Users/"+tn.kit).Want(t, 204)
		clienttest.Mentions(t, failure("chris"), "deleted", "kubescim history user chris")
		clienttest.Mentions(t, failure("nobody"), `no User has the id "nobody"`)
	})
}

func TestAValueThatCouldNotBeComputed(t *testing.T) {
	withTenant(t, nil, func(t *testing.T, tn tenant) {
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimSchema", "job", `{id: "urn:x:job", extends: [User], attributes: [{name: job, computed: resource.title}]}`)))
		u, _ := tn.explain(t, "kit")
		clienttest.Mentions(t, strings.Join(u.Warnings, " "), "could not be computed", "job")
	})
}
