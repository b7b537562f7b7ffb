package scimserver_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/scim"
)

func configure(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, settings string) {
	t.Helper()
	clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {`+settings+`}}`))
	c.Settle()
}

func TestNoRouteNeedsSchemasUnlessStrict(t *testing.T) {
	inTenant(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		user := "/Users/" + tn.SCIM.Create(t, "/Users", `{"userName":"kit"}`)
		admin := beside(tn.SCIM.WithToken(tn.AdminToken), "admin/v1")
		requests := []func() *clienttest.Response{
			func() *clienttest.Response { return tn.SCIM.Put(user, `{"schemas":[],"userName":"kit"}`) },
			func() *clienttest.Response { return tn.SCIM.Do("PATCH", user, `{"Operations":[`+deactivation+`]}`) },
			func() *clienttest.Response { return tn.SCIM.Post("/.search", `{"filter":"active eq false"}`) },
			func() *clienttest.Response { return tn.SCIM.Post("/Bulk", `{"Operations":[]}`) },
			func() *clienttest.Response {
				return admin.Put("/Schemas/urn:example:desk", `{"schemas":[],"name":"Desk","attributes":[{"name":"row","type":"string"}]}`)
			},
		}
		for _, send := range requests {
			send().Want(t, 200)
		}
		tn.SCIM.Get(user).Is(t, "active", false)
		tn.SCIM.Post("/Bulk", bulk(
			`{"method":"POST","path":"/Users","bulkId":"a","data":{"userName":"ash","urn:scim:schemas:extension:enterprise:1.0":{"manager":{"managerId":"bulkId:b"}}}}`,
			`{"method":"POST","path":"/Users","bulkId":"b","data":{"userName":"bo","displayName":"Bo"}}`,
			`{"method":"PATCH","path":"`+user+`","data":[]}`,
		)).IsSet(t, "Operations/*/status", "201", "201", "200")
		callTool(tn.SCIM, "search", fmt.Sprintf(`{"filter":"%[1]s.manager pr","attributes":["%[1]s.manager.displayName"]}`, scim.EnterpriseUserSchema)).
			Is(t, "result/structuredContent/Resources/0/"+scim.EnterpriseUserSchema+"/manager/displayName", "Bo")

		configure(t, c, tn, `dialect: Strict`)
		for _, send := range requests {
			clienttest.Mentions(t, send().Want(t, 400).Is(t, "scimType", "invalidSyntax").Text("detail"), "dialect: Strict", "without schemas")
		}
		if n := c.Replica(0).Metric("kubescim_refused_deactivations_total"); n != 1 {
			t.Errorf("%v refused deactivations were counted, want 1", n)
		}
	})
}

func TestBareToken(t *testing.T) {
	inTenant(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		bare := tn.SCIM.WithHeader("Authorization", tn.WriteToken)
		user := "/Users/" + bare.Create(t, "/Users", clienttest.User("kit"))

		configure(t, c, tn, `dialect: Strict`)
		bare.Patch(user, deactivation).WantError(t, 401, "", "dialect: Strict", "Bearer")
		c.Settle()
		if n := c.Replica(0).Metric("kubescim_refused_deactivations_total"); n != 1 {
			t.Errorf("%v refused deactivations were counted, want 1", n)
		}
		absent := c.NewNamespace("absent").SCIM.Get("/Users").Want(t, 401)
		tn.SCIM.WithHeader("Authorization", "a-wrong-token").Get("/Users").Want(t, 401).Is(t, "", absent.JSON)
	})
}

func TestCompressedBodyIsNamed(t *testing.T) {
	inTenant(t, func(t *testing.T, _ *operatortest.Cluster, tn *operatortest.Tenant) {
		var compressed bytes.Buffer
		w := gzip.NewWriter(&compressed)
		_, err := io.WriteString(w, clienttest.User("kit"))
		clienttest.Admitted(t, err)
		clienttest.Admitted(t, w.Close())
		labelled := tn.SCIM.WithHeader("Content-Encoding", "gzip")
		labelled.Post("/Users", compressed.String()).WantError(t, 415, "", "gzip")
		tn.SCIM.Post("/Users", compressed.String()).WantError(t, 415, "", "gzip")
		beside(labelled, "mcp").Post("", compressed.String()).WantError(t, 415, "", "gzip")
		tn.SCIM.WithHeader("Content-Encoding", "br").Post("/Bulk", "\x8b\x02").WantError(t, 415, "", "with br")
		labelled.Post("/Users", clienttest.User("kit")).Want(t, 201)
	})
}

func TestBlankUserName(t *testing.T) {
	inTenant(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		tn.SCIM.Post("/Users", clienttest.User(" \t\u00a0")).WantError(t, 400, "invalidValue", "userName", "white space")
		clienttest.Denied(t, tn.Kube.Add(t, "ScimUser", "blank", `{userName: "  "}`), "spec.userName", "white space")

		tn.Plant(clienttest.Manifest("ScimUser", "old", `{userName: "  "}`))
		c.Settle()
		tn.SCIM.Patch("/Users/old", `{"op":"add","path":"title","value":"Cook"}`).Want(t, 200)
		tn.SCIM.Put("/Users/old", clienttest.User("  ", `"active":false`)).Want(t, 200).Is(t, "active", false)
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "old", `{spec: {title: Chef}}`))
		tn.SCIM.Patch("/Users/old", `{"op":"replace","path":"userName","value":" "}`).WantError(t, 400, "invalidValue", "white space")
	})
}
