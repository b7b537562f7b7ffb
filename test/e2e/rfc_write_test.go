package e2e

import (
	"strings"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// Sections 3.3, 3.5.1 and 3.6.
func TestRFCCreateReplaceDelete(t *testing.T) {
	t.Parallel()
	tn := badgeTenant(t)
	const readOnly = `"id":"mine","meta":{"resourceType":"Group","created":"2001-01-01T00:00:00Z"},"groups":[{"value":"admins"}]`
	created := tn.SCIM.Post("/Users", harness.User("Zoë", readOnly, `"title":null`, `"emails":[]`, badge(`"note":"n","floor":1`))).
		Want(t, 201).Is(t, "meta/resourceType", "User").Lacks(t, "groups", "title", "emails")
	if created.Text("id") == "mine" || strings.HasPrefix(created.Text("meta/created"), "2001") {
		t.Errorf("a readOnly value was taken: %s", created)
	}
	created.Is(t, "meta/lastModified", created.Text("meta/created")) // RFC 7643 section 3.1
	path := "/Users/" + created.Text("id")

	for _, same := range []string{"ZOË", "zoe\u0308", "ｚｏë"} { // section 5
		tn.SCIM.Post("/Users", harness.User(same)).WantError(t, 409, "uniqueness")
	}
	for body, scimType := range map[string]string{
		harness.Group("a"):                                           "invalidSyntax",
		`{"schemas":["` + harness.UserSchema + `"]}`:                 "invalidValue",
		harness.User(""):                                             "invalidValue",
		harness.User("a", badge(`"floor":1.5`)):                      "invalidValue", // RFC 7643 section 2.3
		harness.User("a", badge(`"expires":"2030-13-01T00:00:00Z"`)): "invalidValue",
		harness.User("a", badge(`"portrait":"***"`)):                 "invalidValue",
		// RFC 7643 section 2.4.
		harness.User("a", `"emails":[{"value":"a@example.com","primary":true},{"value":"b@example.com","primary":true}]`): "invalidValue",
	} {
		tn.SCIM.Post("/Users", body).WantError(t, 400, scimType)
		tn.SCIM.Put(path, body).WantError(t, 400, scimType)
	}

	// An omitted immutable or request attribute stays, until a null clears it.
	tn.SCIM.Put(path, harness.User("Zoë", badge(`"number":"B1"`))).Want(t, 200)
	tn.SCIM.Put(path+"?attributeSets=all", harness.User("Zoë", readOnly)).Want(t, 200).
		Is(t, "id", created.Text("id")).Is(t, "meta/created", created.Text("meta/created")).Lacks(t, "groups").
		Is(t, badgeURI, harness.Raw(`{"number":"B1","note":"n"}`))
	tn.SCIM.Put(path+"?attributeSets=all", harness.User("Zoë", badge(`"note":null`))).Want(t, 200).
		Is(t, badgeURI, harness.Raw(`{"number":"B1"}`))
	tn.SCIM.Put(path, harness.User("Zoë", badge(`"number":null`))).WantError(t, 400, "mutability")

	// A deleted resource is in no list, and conflicts with nothing.
	tn.SCIM.Delete(path).Want(t, 204)
	tn.SCIM.Get("/Users").Want(t, 200).Is(t, "totalResults", 0)
	tn.SCIM.Create(t, "/Users", harness.User("Zoë", badge(`"number":"B1"`)))
}

// Section 3.5.2.
func TestRFCPatch(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	const extension = harness.EnterpriseSchema
	created := tn.SCIM.Post("/Users", harness.User("kit", `"title":"Lead"`, `"emails":[{"value":"a@example.com","primary":true}]`)).Want(t, 201)
	path := "/Users/" + created.Text("id")

	for _, nothing := range [][]string{
		{`{"op":"add","path":"emails","value":[{"value":"a@example.com","primary":true}]}`}, // section 3.5.2.1
		{`{"op":"replace","path":"title","value":"Lead"}`},
		{`{"op":"remove","path":"nickName"}`, `{"op":"remove","path":"emails[type eq \"home\"]"}`, `{"op":"remove","path":"` + extension + `"}`},
		{`{"op":"remove","path":"title"}`, `{"op":"add","path":"title","value":"Lead"}`},
	} {
		tn.SCIM.Patch(path, nothing...).Want(t, 200).Is(t, "", created.JSON)
	}
	tn.SCIM.Put(path, created.JSON).Want(t, 200).Is(t, "", created.JSON)

	for operation, scimType := range map[string]string{
		`{"op":"remove","path":"userName"}`:                                     "mutability", // section 3.5.2.2
		`{"op":"replace","path":"meta.created","value":"2001-01-01T00:00:00Z"}`: "mutability",
		`{"op":"add","path":"groups","value":[{"value":"ops"}]}`:                "mutability",
		`{"op":"replace","path":"emails[value sw \"z\"].display","value":"Z"}`:  "noTarget", // section 3.5.2.3
		`{"op":"add","op":"remove","path":"title"}`:                             "invalidSyntax",
	} {
		tn.SCIM.Patch(path, `{"op":"add","path":"nickName","value":"K"}`, operation).WantError(t, 400, scimType)
	}
	tn.SCIM.Do("PATCH", path, `{"schemas":["`+harness.UserSchema+`"],"Operations":[{"op":"remove","path":"title"}]}`).WantError(t, 400, "invalidSyntax")
	tn.SCIM.Get(path).Want(t, 200).Is(t, "", created.JSON)

	// An extension is a path too, and schemas follows it.
	tn.SCIM.Patch(path, `{"op":"add","path":"`+extension+`","value":{"division":"A","department":"B"}}`).Want(t, 200).
		IsSet(t, "schemas", harness.UserSchema, extension)
	tn.SCIM.Patch(path, `{"op":"replace","path":"`+extension+`","value":{"department":"C"}}`).Want(t, 200).
		Is(t, extension, harness.Raw(`{"division":"A","department":"C"}`))
	tn.SCIM.Patch(path, `{"op":"remove","path":"`+extension+`"}`).Want(t, 200).IsSet(t, "schemas", harness.UserSchema).Lacks(t, extension)

	group := "/Groups/" + tn.SCIM.Create(t, "/Groups", harness.Group("Ops"))
	const rename = `{"op":"replace","path":"displayName","value":"Operations"}`
	renamed := tn.SCIM.Patch(group, rename).Want(t, 204)
	wantHeader(t, renamed, "ETag", tn.SCIM.Get(group).Text("meta/version"))
	tn.SCIM.Patch(group+"?attributes=displayName", rename).Want(t, 200).Is(t, "displayName", "Operations").Lacks(t, "meta")
}

// Section 3.14, and RFC 7232.
func TestRFCPreconditions(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	id := tn.SCIM.Create(t, "/Users", harness.User("kit"))
	path := "/Users/" + id
	version := func() string { return tn.SCIM.Get(path).Want(t, 200).Text("meta/version") }
	const retitle = `{"op":"add","path":"title","value":"Lead"}`

	first := version()
	wantHeader(t, tn.SCIM.WithHeader("If-None-Match", `"other", `+first).Get(path).Want(t, 304), "ETag", first)
	tn.SCIM.WithHeader("If-Match", `"other", `+first).Patch(path, retitle).Want(t, 200)
	tn.SCIM.WithHeader("If-Match", first).Patch(path, retitle).WantError(t, 412, "") // though it would change nothing
	tn.SCIM.WithHeader("If-Match", "*").Put(path, harness.User("kit")).Want(t, 200)
	tn.SCIM.WithHeader("If-None-Match", "*").Put(path, harness.User("ash")).WantError(t, 412, "")

	// Derived values are part of the version.
	alone := version()
	tn.SCIM.Create(t, "/Groups", harness.Group("Ops", id))
	tn.SCIM.WithHeader("If-None-Match", alone).Get(path).Want(t, 200).Has(t, "groups")

	current := tn.SCIM.WithHeader("If-Match", version())
	current.Delete(path).Want(t, 204)
	current.Delete(path).WantError(t, 404, "")
}

// RFC 7643 sections 4.1.2, 4.2 and 4.3.
func TestRFCNestedGroupsAndManagers(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	const manager = harness.EnterpriseSchema + "/manager"
	boss := tn.SCIM.Create(t, "/Users", harness.User("ash", `"displayName":"Ash"`))
	kit := tn.SCIM.Create(t, "/Users", harness.User("kit", `"`+harness.EnterpriseSchema+`":{"manager":{"value":"`+boss+`","displayName":"Other"}}`))
	inner := tn.SCIM.Create(t, "/Groups", harness.Group("Inner", kit))
	outer := tn.SCIM.Create(t, "/Groups", harness.Group("Outer", inner))
	user := func() *harness.Response { return tn.SCIM.Get("/Users/"+kit).Want(t, 200) }

	// This makes two cycles.
	tn.SCIM.Patch("/Groups/"+inner, `{"op":"add","path":"members","value":[{"value":"`+outer+`"},{"value":"`+inner+`"}]}`).Want(t, 204)
	user().Is(t, "groups/*/value", []string{inner, outer}).Is(t, "groups/*/type", []string{"direct", "indirect"}).
		Is(t, "groups/1/$ref", tn.SCIM.URL+"/Groups/"+outer).
		Is(t, manager, map[string]string{"value": boss, "displayName": "Ash", "$ref": tn.SCIM.URL + "/Users/" + boss})
	tn.SCIM.Filter("/Users", `groups.value eq "`+outer+`"`).Want(t, 200).IsSet(t, "Resources/*/id", kit)

	tn.SCIM.Patch("/Users/"+boss, `{"op":"replace","path":"displayName","value":"Ashley"}`).Want(t, 200)
	tn.SCIM.Patch("/Groups/"+inner, `{"op":"replace","path":"displayName","value":"Core"}`).Want(t, 204)
	user().Is(t, manager+"/displayName", "Ashley").Is(t, "groups/0/display", "Core")
	tn.SCIM.Patch("/Users/"+boss, `{"op":"remove","path":"displayName"}`).Want(t, 200)
	user().Is(t, manager, map[string]string{"value": boss, "$ref": tn.SCIM.URL + "/Users/" + boss})
	tn.SCIM.Get("/Groups/"+outer).Want(t, 200).
		Is(t, "members", []map[string]string{{"value": inner, "type": "Group", "display": "Core", "$ref": tn.SCIM.URL + "/Groups/" + inner}})
	tn.SCIM.Put("/Groups/"+outer, harness.Group("Outer", inner, "nobody")).WantError(t, 400, "invalidValue", "nobody")

	tn.SCIM.Delete("/Groups/"+inner).Want(t, 204)
	tn.SCIM.Delete("/Users/"+boss).Want(t, 204)
	user().Lacks(t, "groups", manager+"/displayName").Is(t, manager+"/value", boss)
	tn.SCIM.Get("/Groups/"+outer).Want(t, 200).Is(t, "members", []string{})
	harness.Eventually(t, func(t testing.TB) { tn.Kube.Stored(t, "ScimGroup", outer).Lacks(t, "spec/members") })
}

// Departures that docs/reference/protocol.md states.
func TestRFCDepartures(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	harness.Admitted(t, tn.Kube.Add(t, "ScimGroup", "ops", `{displayName: Ops, members: [{value: kit}]}`))
	waitServed(t, tn, "/Groups/ops")

	// A PUT keeps a member that does not exist, and whoever takes the name has the id.
	tn.SCIM.Put("/Groups/ops", harness.Group("Operations")).Want(t, 200).Lacks(t, "members")
	addUser(t, tn, "kit", `{userName: kit lindqvist}`)
	kit := tn.SCIM.Get("/Users/kit").Want(t, 200).IsSet(t, "groups/*/value", "ops")

	tn.SCIM.Patch("/Groups/ops", `{"op":"replace","path":"displayName","value":"Ops"}`).Want(t, 204)
	regrouped := tn.SCIM.Get("/Users/kit").Want(t, 200).Is(t, "meta/lastModified", kit.Text("meta/lastModified"))
	if regrouped.Text("meta/version") == kit.Text("meta/version") {
		t.Errorf("the version did not follow the group's name: %s", regrouped)
	}

	tn.SCIM.Patch("/Users/kit", `{"op":"add","path":"schemas","value":["`+harness.EnterpriseSchema+`"]}`).Want(t, 200).Is(t, "", regrouped)
	tn.SCIM.Patch("/Users/kit", `{"op":"remove","path":"schemas"}`).WantError(t, 400, "mutability")
}

func TestPutThatOmitsActiveKeepsADeactivation(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	user := func(more string) string {
		return `{"schemas":["` + harness.UserSchema + `"],"userName":"kit"` + more + `}`
	}
	path := "/Users/" + tn.SCIM.Create(t, "/Users", user(`,"active":false,"title":"Cook"`))
	tn.SCIM.Put(path, user("")).Want(t, 200).Is(t, "active", false).Lacks(t, "title")
	tn.SCIM.Put(path, user(`,"active":null`)).Want(t, 200).Lacks(t, "active")
	tn.SCIM.Put(path, user(`,"active":true`)).Want(t, 200).Is(t, "active", true)
	tn.SCIM.Put(path, user("")).Want(t, 200).Lacks(t, "active")
}
