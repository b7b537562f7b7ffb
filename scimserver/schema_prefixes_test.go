package scimserver_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/scim"
)

// customer is an Admin client with schemaPrefixes, in a tenant that has the product's schema.
type customer struct {
	*operatortest.Tenant
	admin *clienttest.SCIM
}

func asCustomer(t *testing.T, prefixes []string, test func(*testing.T, customer)) {
	t.Helper()
	t.Parallel()
	operatortest.Run(t, operatortest.Config{NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme", func(spec *v1alpha1.ScimTenantSpec) { spec.Clients[2].SchemaPrefixes = &prefixes })
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimSchema", "product", `{id: "urn:product:User", extends: [User], attributes: [{name: role, csvColumn: Seat}]}`)))
		test(t, customer{tn, clienttest.NewSCIM("http://kubescim.invalid/scim/acme/admin/v1", tn.AdminToken).WithClient(c.Client(0))})
	})
}

func (c customer) put(id, attributes string) *clienttest.Response {
	return c.admin.Put("/Schemas/"+id, `{"idcsResourceTypes":["User"],"attributes":[`+attributes+`]}`)
}

func wantRefusal(t *testing.T, r *clienttest.Response, status int, cause string) {
	t.Helper()
	clienttest.Mentions(t, r.Want(t, status).Text("detail"), cause)
}

func TestAClientWritesOnlyTheSchemasUnderItsPrefixes(t *testing.T) {
	asCustomer(t, []string{"urn:acme:", "urn:ietf:"}, func(t *testing.T, c customer) {
		c.put("urn:acme:desk", `{"name":"floor"}`).Want(t, http.StatusOK)
		c.put("URN:ACME:badge", `{"name":"colour"}`).Want(t, http.StatusOK)
		for _, id := range []string{"urn:product:User", "urn:acme", "urn:acmecorp:desk", "x:urn:acme:desk"} {
			wantRefusal(t, c.put(id, `{"name":"role"}`), http.StatusForbidden, "urn:acme:")
		}
		for _, id := range []string{scim.UserSchema, strings.ToUpper(scim.GroupSchema), scim.EnterpriseUserSchema, scim.SchemaSchema} {
			wantRefusal(t, c.put(id, `{"name":"displayName"}`), http.StatusForbidden, "built-in")
		}
		c.admin.Put("/Schemas/urn:acme:desk", `{"id":"urn:product:User","attributes":[{"name":"role"}]}`).Want(t, http.StatusBadRequest)
		c.admin.Get("/Schemas/urn:product:User").Want(t, http.StatusOK).Is(t, "attributes/0/idcsCsvAttributeName", "Seat")
	})
}

func TestAClientCannotBreakOtherWritersWithItsSchema(t *testing.T) {
	asCustomer(t, []string{"urn:acme:"}, func(t *testing.T, c customer) {
		const refused = "could fail the requests of the tenant's other clients"
		for _, attribute := range []string{`{"name":"role"}`, `{"name":"Manager"}`, `{"name":"department","idcsInternal":true}`, `{"name":"floor","idcsCsvAttributeName":"seat"}`} {
			wantRefusal(t, c.put("urn:acme:desk", attribute), http.StatusBadRequest, refused)
		}

		// Until a resource has values of it, the schema is the client's own affair.
		c.put("urn:acme:desk", `{"name":"flor","type":"integer"}`).Want(t, http.StatusOK)
		const floor, badge = `{"name":"floor","required":true}`, `{"name":"badge","mutability":"immutable"}`
		c.put("urn:acme:desk", floor+","+badge).Want(t, http.StatusOK)
		id := c.SCIM.Create(t, "/Users", clienttest.User("kit", `"urn:acme:desk":{"floor":"3","badge":"B1"}`))
		for _, attributes := range []string{
			floor, `{"name":"floor","required":true,"idcsMaxLength":9},` + badge, `{"name":"floor","required":true,"mutability":"immutable"},` + badge,
		} {
			wantRefusal(t, c.put("urn:acme:desk", attributes), http.StatusBadRequest, refused)
		}
		c.put("urn:acme:desk", floor+","+badge+`,{"name":"wing","idcsDefaultValue":"north"}`).Want(t, http.StatusOK)

		// A provider knows nothing of the extension.
		c.SCIM.Create(t, "/Users", clienttest.User("lee"))
		c.SCIM.Patch("/Users/"+id, `{"op":"Add","path":"role","value":"member"}`).Want(t, http.StatusOK)
		c.SCIM.Put("/Users/"+id, clienttest.User("kit", `"active":false`)).Want(t, http.StatusOK).Is(t, "active", false)
	})
}

func TestAClientCannotCaptureANameThatIsIgnored(t *testing.T) {
	asCustomer(t, []string{"urn:acme:"}, func(t *testing.T, c customer) {
		clienttest.Admitted(t, c.Kube.Merge(t, "ScimTenant", "default", `{spec: {unknownAttributes: Ignore}}`))
		c.put("urn:acme:desk", `{"name":"site","type":"integer"}`).Want(t, http.StatusOK)
		id := c.SCIM.Create(t, "/Users", clienttest.User("kit", `"site":"Oslo"`, `"role":"member"`))
		c.SCIM.Patch("/Users/"+id, `{"op":"Add","path":"site","value":"Bergen"}`).Want(t, http.StatusOK).Lacks(t, "urn:acme:desk").Is(t, "urn:product:User/role", "member")
		c.SCIM.Patch("/Users/"+id, `{"op":"add","path":"urn:acme:desk:site","value":7}`).Want(t, http.StatusOK).Is(t, "urn:acme:desk/site", 7)
	})
}

func TestAClientCannotUseUpItsTenantsLimits(t *testing.T) {
	asCustomer(t, []string{"urn:acme:"}, func(t *testing.T, c customer) {
		many := func(prefix string, n int, rest string) string {
			attributes := make([]string, n)
			for i := range attributes {
				attributes[i] = fmt.Sprintf(`{"name":"%s%d"%s}`, prefix, i, rest)
			}
			return strings.Join(attributes, ",")
		}
		c.put("urn:acme:a", many("a", 1500, "")).Want(t, http.StatusOK)
		wantRefusal(t, c.put("urn:acme:b", many("b", 501, "")), http.StatusBadRequest, "a tenth")
		wantRefusal(t, c.put("urn:acme:b", many("b", 10, `,"idcsDefaultValue":"`+strings.Repeat("x", 3000)+`"`)), http.StatusBadRequest, "a tenth")
		long := `,"description":"` + strings.Repeat("x", 600_000) + `"`
		c.put("urn:acme:b", many("b", 1, long)).Want(t, http.StatusOK)
		wantRefusal(t, c.put("urn:acme:c", many("c", 1, long)), http.StatusBadRequest, "1 MiB")
	})
}

func TestSchemaPrefixesAreChecked(t *testing.T) {
	asCustomer(t, []string{"urn:acme:"}, func(t *testing.T, c customer) {
		edit := func(rest string) error {
			return c.Kube.Merge(t, "ScimTenant", "default", `{spec: {clients: [{name: admin, tokenSHA256: "`+clienttest.TokenSHA256(c.AdminToken)+`", `+rest+`}]}}`)
		}
		clienttest.Denied(t, edit(`access: Write, schemaPrefixes: ["urn:acme:"]`), "only to a client with access: Admin")
		clienttest.Denied(t, edit(`access: Admin, schemaPrefixes: []`), "at least one prefix")
		clienttest.Denied(t, edit(`access: Admin, schemaPrefixes: [""]`), "schemaPrefixes[0]")
		clienttest.Denied(t, edit(`access: Admin, schemaPrefixes: ["urn:acme:*"]`), "wildcard")
		clienttest.Admitted(t, edit(`access: Admin`))
		clienttest.Mentions(t, c.Kube.Warnings(), "may write every schema")
	})
}

func TestAClientCannotNumberOtherClientsUsers(t *testing.T) {
	asCustomer(t, []string{"urn:acme:"}, func(t *testing.T, c customer) {
		for range 2 {
			c.put("urn:acme:desk", `{"name":"n","type":"integer","idcsMaxValue":1,"idcsAutoIncrementSeqName":"s"}`).
				Want(t, http.StatusOK).Is(t, "attributes/0/idcsAutoIncrementSeqName", "s")
		}
		c.SCIM.Post("/Users", clienttest.User("kit")).Want(t, http.StatusCreated).Lacks(t, "urn:acme:desk")
	})
}
