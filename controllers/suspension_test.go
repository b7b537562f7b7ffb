package controllers_test

import (
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

func suspend(t *testing.T, tn *operatortest.Tenant, name, reason string) {
	t.Helper()
	clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", name, `{metadata: {annotations: {kubescim.io/suspended: "`+reason+`"}}}`))
	pass(atOnce)
}

func TestASuspendedUserIsInactiveEverywhereButInStorage(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := boundTenant(t, c, "acme")
		before := tn.SCIM.Get("/Users/sam").Want(t, 200)
		suspend(t, tn, "sam", "lost laptop")
		wantSubjects(t, c, "acme", "kit")
		after := tn.SCIM.Get("/Users/sam").Is(t, "active", false)
		if after.Text("meta/version") == before.Text("meta/version") || after.Text("meta/lastModified") <= before.Text("meta/lastModified") {
			t.Errorf("meta went from %s to %s", before.At("meta"), after.At("meta"))
		}
		tn.SCIM.Filter("/Users", "active eq false").IsSet(t, "Resources/*/id", "sam")
		tn.SCIM.Filter("/Users", "not (active eq false)").IsSet(t, "Resources/*/id", "ann", "kit")
		tn.Kube.Stored(t, "ScimUser", "sam").Lacks(t, "spec/active")
		c.Settle()
		tn.Kube.Stored(t, "ScimTenant", v1alpha1.TenantName).Is(t, "status/suspended", 1)

		// An update that leaves the annotation out, as one by Flux or kubectl replace does, keeps it.
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "sam", `{metadata: {annotations: null}, spec: {active: true}}`))
		c.Settle()
		wantSubjects(t, c, "acme", "kit")

		suspend(t, tn, "sam", "")
		wantSubjects(t, c, "acme", "kit", "sam")
		tn.SCIM.Get("/Users/sam").Is(t, "active", true)
	})
}

func TestNoSCIMClientLiftsOrShedsASuspension(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := boundTenant(t, c, "acme")
		c.Server.AddNamespace("other")
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "sam", `{spec: {externalId: sam-1}}`))
		apply(t, tn, clienttest.Manifest("ScimRoleBinding", "by-id", `{group: {id: ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [other], subject: {attribute: externalId}}`))
		suspend(t, tn, "sam", "under investigation")

		tn.SCIM.Put("/Users/sam", clienttest.User("renamed", `"active":true`, `"externalId":"sam-2"`, `"title":"Dr"`)).Want(t, 200).
			Is(t, "active", false).Is(t, "userName", "sam").Is(t, "externalId", "sam-1").Is(t, "title", "Dr")
		tn.SCIM.Patch("/Users/sam", `{"op":"remove","path":"externalId"}`).Want(t, 200).Is(t, "externalId", "sam-1")

		// A second user gets neither of the suspended one's subjects, through either attribute.
		for _, externalID := range []string{"sam-1", "sam"} {
			twin := tn.SCIM.Create(t, "/Users", clienttest.User("twin-"+externalID, `"externalId":"`+externalID+`"`))
			tn.SCIM.Patch("/Groups/ops", `{"op":"add","path":"members","value":[{"value":"`+twin+`"}]}`).Want(t, 204)
		}
		c.Settle()
		wantSubjects(t, c, "other")

		tn.SCIM.Delete("/Users/sam").WantError(t, 403, "", "suspended", "deactivated")
		suspend(t, tn, "sam", "")
		tn.SCIM.Get("/Users/sam").Want(t, 200).Is(t, "active", false)
		wantSubjects(t, c, "other", "sam", "sam-1")
	})
}

func TestLiftingASuspensionRevivesNoLeaver(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := boundTenant(t, c, "acme")
		suspend(t, tn, "kit", "why")
		suspend(t, tn, "sam", "why")
		tn.SCIM.Patch("/Users/kit", `{"op":"replace","path":"active","value":false}`).Want(t, 200)
		tn.SCIM.Put("/Users/sam", clienttest.User("sam", `"active":false`)).Want(t, 200)
		suspend(t, tn, "kit", "")
		suspend(t, tn, "sam", "")
		wantSubjects(t, c, "acme")
	})
}
