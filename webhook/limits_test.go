package webhook_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

func setMaxBytes(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, limit string) {
	t.Helper()
	clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {limits: {maxBytes: `+limit+`}}}`))
	c.Settle()
}

func TestByteLimitRefusesGrowthOnBothWaysIn(t *testing.T) {
	inTenant(t, operatortest.Config{Flags: []string{"--max-bytes-per-tenant=32Ki"}}, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		long := strings.Repeat("x", 20<<10)
		id := tn.SCIM.Create(t, "/Users", clienttest.User("kit", `"title":"`+long+`"`))
		setMaxBytes(t, c, tn, "1Gi")
		tn.SCIM.Post("/Users", clienttest.User("ann", `"title":"`+long+`"`)).WantError(t, 403, "", "32Ki", "--max-bytes-per-tenant")

		setMaxBytes(t, c, tn, "30Ki")
		tn.SCIM.Patch("/Users/"+id, `{"op":"add","path":"nickName","value":"`+long+`"}`).WantError(t, 403, "", "30Ki", "spec.limits.maxBytes")
		for _, err := range []error{
			tn.Kube.Add(t, "ScimUser", "ann", `{userName: ann, title: `+long+`}`),
			tn.Kube.Merge(t, "ScimUser", id, `{metadata: {annotations: {note: `+long+`}}}`),
			tn.Kube.Add(t, "ScimSchema", "badge", `{id: "`+badgeURI+`", description: `+long+`}`),
			tn.Kube.Add(t, "ScimGroupSlice", "slice", `{group: cooks, members: [`+long+`]}`),
		} {
			clienttest.Denied(t, err, "30Ki", "spec.limits.maxBytes")
		}
		tn.SCIM.Create(t, "/Users", clienttest.User("small"))
		c.NewTenant("other").SCIM.Create(t, "/Users", clienttest.User("ann", `"title":"`+long+`"`))

		tn.SCIM.Delete("/Users/"+id).Want(t, 204)
		tn.SCIM.Create(t, "/Users", clienttest.User("ann", `"title":"`+long+`"`))
		clienttest.Denied(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {limits: {maxBytes: -1}}}`), "maxBytes", "negative")
		clienttest.Denied(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {limits: {maxBytes: 100m}}}`), "maxBytes", "thousandths")
	})
}

func TestByteLimitNeverRefusesTakingAway(t *testing.T) {
	inTenant(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		for _, name := range []string{"kit", "ann", "lee", "sam"} {
			tn.Plant(clienttest.Manifest("ScimUser", name, `{userName: `+name+`, title: Cook}`))
		}
		// One removal takes this group from slices to a plain list, which is longer.
		members := []string{"kit"}
		for i := range 500 {
			members = append(members, fmt.Sprint("absent", i))
		}
		tn.Plant(clienttest.Manifest("ScimGroup", "cooks", `{displayName: cooks, sliced: {recent: [`+strings.Join(members, ", ")+`]}}`))
		setMaxBytes(t, c, tn, "1")

		tn.SCIM.Patch("/Groups/cooks", `{"op":"add","path":"members","value":[{"value":"ann"}]}`).WantError(t, 403, "", "maxBytes")
		if slices := c.Server.Objects("scimgroupslices", "acme"); len(slices) > 0 {
			t.Errorf("a refused write left %d slices", len(slices))
		}
		tn.SCIM.Patch("/Groups/cooks", `{"op":"remove","path":"members[value eq \"kit\"]"}`).Want(t, 204)
		tn.SCIM.Patch("/Users/kit", deactivate).Want(t, 200)
		tn.SCIM.Put("/Users/ann", clienttest.User("ann", `"active":false`, `"title":"`+strings.Repeat("x", 50<<10)+`"`)).Want(t, 200)
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "lee", `{spec: {active: false}}`))
		tn.SCIM.Patch("/Users/sam", `{"op":"remove","path":"title"}`).Want(t, 200)
		tn.SCIM.Delete("/Users/sam").Want(t, 204)
		setMaxBytes(t, c, tn, "1Mi")
	})
}

func TestByteLimitJudgesARemovalByItsValues(t *testing.T) {
	inTenant(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimSchema", "note", noteSchemaSpec(`{name: s, sensitive: Encrypt}`, ""))))
		id := tn.SCIM.Create(t, "/Users", clienttest.User("kit", `"roles":[{"value":"admin"},{"value":"dev"}]`))
		setMaxBytes(t, c, tn, "1")
		tn.SCIM.Put("/Users/"+id, clienttest.User("kit", `"roles":[{"value":"viewer"},{"value":"dev"}]`)).Want(t, 200)
		tn.SCIM.Put("/Users/"+id, clienttest.User("kit", `"roles":[{"value":"dev"}]`, `"title":"Former administrator"`)).Want(t, 200)

		// A value that gets shorter is no removal, and so carries nothing in.
		tn.SCIM.Patch("/Users/"+id, `{"op":"replace","path":"title","value":"Former"}`,
			`{"op":"add","path":"urn:x:note:s","value":"`+strings.Repeat("x", 500)+`"}`).WantError(t, 403, "", "maxBytes")
	})
}
