package scimserver_test

import (
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const (
	radioURI    = "urn:example:radio"
	pinURI      = "urn:example:pin"
	pinInRadio  = radioURI + "/" + pinURI
	radioAndPin = `{"address":"02:01","` + pinURI + `":{"key":42}}`
)

func pinSchema(place string) string {
	return clienttest.Manifest("ScimSchema", "pin", `{id: "`+pinURI+`", `+place+`, attributes: [{name: key, type: integer, uniqueness: server}, {name: serial, mutability: immutable}]}`)
}

// withRadios runs a test in a tenant whose users have the extension pin inside the extension radio. kit has both.
func withRadios(t *testing.T, test func(t *testing.T, tn *operatortest.Tenant), tweaks ...operatortest.Tweak) {
	t.Helper()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme", tweaks...)
		clienttest.Admitted(t, tn.Apply(
			clienttest.Manifest("ScimSchema", "radio", `{id: "`+radioURI+`", extends: [User], attributes: [{name: address, required: true}]}`),
			// The user comes before the nested schema, as it may from Git.
			clienttest.Manifest("ScimUser", "kit", `{userName: kit, extensions: {"`+radioURI+`": `+radioAndPin+`}}`),
			pinSchema(`nestedIn: "`+radioURI+`"`)))
		c.Settle()
		test(t, tn)
	})
}

func TestANestedExtensionIsReadServedAndStoredInsideItsHost(t *testing.T) {
	t.Parallel()
	withRadios(t, func(t *testing.T, tn *operatortest.Tenant) {
		tn.SCIM.Get("/Users/kit").Is(t, radioURI, clienttest.Raw(radioAndPin)).Lacks(t, pinURI).
			Is(t, "schemas", []string{"urn:ietf:params:scim:schemas:core:2.0:User", radioURI})
		for name, members := range map[string]string{
			"nested": `"` + radioURI + `":{"address":"a","` + pinURI + `":{"KEY":1}}`,
			"top":    `"` + radioURI + `":{"address":"a"},"` + pinURI + `":{"key":2}`,
			"path":   `"address":"a","` + radioURI + `:` + pinURI + `:key":3`,
		} {
			id := tn.SCIM.Post("/Users", clienttest.User(name, members)).Want(t, 201).Has(t, pinInRadio+"/key").Text("id")
			tn.Kube.Stored(t, "ScimUser", id).Has(t, "spec/extensions/"+pinInRadio+"/key").Lacks(t, "spec/extensions/"+pinURI)
		}
		post := func(members string) *clienttest.Response {
			return tn.SCIM.Post("/Users", clienttest.User("sam", members))
		}
		post(`"`+radioURI+`":`+radioAndPin).WantError(t, 409, "uniqueness", pinURI+":key")
		post(`"`+radioURI+`":{"`+pinURI+`":{"key":9}}`).WantError(t, 400, "invalidValue", "address: is required")
		post(`"`+radioURI+`":`+radioAndPin+`,"`+pinURI+`":{"key":9}`).WantError(t, 400, "invalidValue", "given twice")
		clienttest.Denied(t, tn.Apply(clienttest.Manifest("ScimUser", "sam", `{userName: sam, extensions: {"`+radioURI+`": {address: a, "`+pinURI+`": {key: x}}}}`)),
			"spec.extensions["+radioURI+"]["+pinURI+"].key")
	})
}

func TestANestedExtensionInQueries(t *testing.T) {
	t.Parallel()
	withRadios(t, func(t *testing.T, tn *operatortest.Tenant) {
		for _, path := range []string{"key", pinURI + ":key", radioURI + ":" + pinURI + ":key"} {
			tn.SCIM.Filter("/Users", path+" eq 42").IsSet(t, "Resources/*/id", "kit")
			tn.SCIM.Get("/Users/kit?attributes="+path).Is(t, radioURI, clienttest.Raw(`{"`+pinURI+`":{"key":42}}`)).Includes(t, "schemas", radioURI)
			tn.SCIM.Get("/Users/kit?excludedAttributes="+path).Is(t, radioURI, clienttest.Raw(`{"address":"02:01"}`))
		}
		tn.SCIM.Get("/Users/kit?attributes="+radioURI).Is(t, radioURI, clienttest.Raw(radioAndPin))
		tn.SCIM.Get("/Users/kit?excludedAttributes="+radioURI).Lacks(t, radioURI, pinURI)
	})
}

func TestANestedExtensionInUpdates(t *testing.T) {
	t.Parallel()
	strict := func(spec *v1alpha1.ScimTenantSpec) { spec.Dialect = v1alpha1.DialectStrict }
	withRadios(t, func(t *testing.T, tn *operatortest.Tenant) {
		patch := func(operation string) *clienttest.Response { return tn.SCIM.Patch("/Users/kit", operation) }
		patch(`{"op":"replace","path":"`+pinURI+`:key","value":1}`).Want(t, 200).Is(t, pinInRadio+"/key", 1)
		patch(`{"op":"replace","path":"`+radioURI+`","value":{"`+pinURI+`":{"key":2}}}`).Want(t, 200).Is(t, pinInRadio+"/key", 2)
		patch(`{"op":"add","value":{"`+radioURI+`":{"`+pinURI+`":{"key":3}}}}`).Want(t, 200).Is(t, pinInRadio+"/key", 3)
		patch(`{"op":"add","value":{"`+pinURI+`":{"key":4}}}`).WantError(t, 400, "invalidPath", "put it inside "+radioURI)
		tn.SCIM.Put("/Users/kit", clienttest.User("kit", `"`+pinURI+`":{"key":4}`)).WantError(t, 400, "invalidSyntax", "put it inside")
		patch(`{"op":"remove","path":"`+radioURI+`"}`).Want(t, 200).Lacks(t, radioURI)
		tn.Kube.Stored(t, "ScimUser", "kit").Lacks(t, "spec/extensions")

		// What survives a PUT inside the host keeps the host's required value too, or a deactivation would be refused.
		tn.SCIM.Put("/Users/kit", clienttest.User("kit", `"`+radioURI+`":{"address":"a","`+pinURI+`":{"key":5,"serial":"s"}}`)).Want(t, 200)
		tn.SCIM.Put("/Users/kit", clienttest.User("kit", `"active":false`)).Want(t, 200).Is(t, radioURI, clienttest.Raw(`{"address":"a","`+pinURI+`":{"serial":"s"}}`))

		clienttest.Denied(t, tn.Apply(pinSchema("extends: [User]")), "kit", "would no longer be served")
	}, strict)
}

func TestHidingAHostHidesWhatIsNestedInIt(t *testing.T) {
	t.Parallel()
	hide := func(spec *v1alpha1.ScimTenantSpec) {
		spec.Clients[0].Scope = &v1alpha1.ClientScope{Hide: []string{radioURI + ":address"}}
		spec.Clients[1].Scope = &v1alpha1.ClientScope{Hide: []string{radioURI}}
	}
	withRadios(t, func(t *testing.T, tn *operatortest.Tenant) {
		tn.SCIM.Put("/Users/kit", clienttest.User("kit", `"title":"x"`)).Want(t, 200).Lacks(t, radioURI, pinURI)
		tn.SCIM.Filter("/Users", pinURI+":key pr").Want(t, 400)
		tn.SCIM.WithToken(tn.ReadToken).Get("/Users/kit").Is(t, radioURI, clienttest.Raw(`{"`+pinURI+`":{"key":42}}`))
		tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec/extensions/"+radioURI, clienttest.Raw(radioAndPin))
	}, hide)
}
