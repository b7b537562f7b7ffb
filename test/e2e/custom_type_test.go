package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

const (
	gadgetURI = "urn:example:scim:1.0:Gadget"
	leaseURI  = "urn:example:scim:lease:1.0:Gadget"

	gadgetValues = `"serial":"S1","model":"Alpha","code":"aB","managed":true,"ports":9007199254740993,"weight":1.5,
		"bought":"2024-02-29T10:00:00Z","firmware":"AQID","manual":"https://example.com/m","tags":["a","b"],
		"size":{"width":3,"unit":"cm"},"nics":[{"value":"aa","type":"wired","primary":true},{"value":"bb","type":"radio"}]`
)

var gadgetDefinitions = []string{
	harness.Manifest("ScimSchema", "gadget", `{id: "`+gadgetURI+`", name: Gadget, attributes: [
  {name: serial, required: true, mutability: immutable, uniqueness: server, returned: always},
  {name: model, canonicalValues: [Alpha]},
  {name: code, caseExact: true, uniqueness: server},
  {name: managed, type: boolean},
  {name: ports, type: integer},
  {name: weight, type: decimal},
  {name: bought, type: dateTime},
  {name: firmware, type: binary},
  {name: manual, type: reference, referenceTypes: [external]},
  {name: tags, multiValued: true},
  {name: size, type: complex, subAttributes: [{name: width, type: integer}, {name: unit}]},
  {name: nics, type: complex, multiValued: true, subAttributes: [{name: value}, {name: type}, {name: primary, type: boolean}]},
  {name: grade, mutability: readOnly},
  {name: unlock, mutability: writeOnly, returned: never},
  {name: notes, returned: request}]}`),
	harness.Manifest("ScimSchema", "lease", `{id: "`+leaseURI+`", name: Lease, attributes: [{name: contract, uniqueness: global}, {name: months, type: integer}]}`),
	harness.Manifest("ScimResourceType", "gadget", `{name: Gadget, endpoint: /Gadgets, schema: "`+gadgetURI+`", schemaExtensions: [{schema: "`+leaseURI+`"}]}`),
}

func gadgetTenant(t *testing.T) *harness.Tenant {
	t.Helper()
	tn := harness.NewTenant(t)
	tn.Define(t, gadgetDefinitions...)
	return tn
}

func gadget(values string) string {
	if strings.Contains(values, leaseURI) {
		return `{"schemas":["` + gadgetURI + `","` + leaseURI + `"],` + values + `}`
	}
	return `{"schemas":["` + gadgetURI + `"],` + values + `}`
}

func gadgetSpec(values string) string {
	return `{"resourceType":"Gadget","attributes":{` + values + `}}`
}

func TestCustomTypeThroughBothDoors(t *testing.T) {
	t.Parallel()
	sent := harness.ToJSON(t, harness.Raw("{"+gadgetValues+"}"))
	wantValues := func(t testing.TB, got harness.JSON) {
		for name := range strings.FieldsSeq("serial model code managed ports weight bought firmware manual tags size nics") {
			got.Is(t, name, sent.At(name))
		}
	}
	tn := gadgetTenant(t)
	created := tn.SCIM.Post("/Gadgets", gadget(gadgetValues+`,"grade":"A","unlock":"u","notes":"n","`+leaseURI+`":{"months":12}`)).Want(t, 201)
	id := created.Is(t, "meta/resourceType", "Gadget").IsSet(t, "schemas", gadgetURI, leaseURI).Lacks(t, "grade", "unlock").Text("id")
	url := "/Gadgets/" + id
	wantValues(t, created.JSON)
	wantValues(t, tn.Kube.Stored(t, "ScimResource", id).Is(t, "spec/extensions/"+leaseURI+"/months", 12).At("spec/attributes"))
	tn.WaitReady(t, "ScimResource", id)
	tn.SCIM.Get(url+"?attributes=notes,unlock").Is(t, "notes", "n").Is(t, "serial", "S1").Lacks(t, "model", "unlock")
	got := tn.SCIM.Get(url)
	tn.SCIM.Put(url, got.Body).Want(t, 200).Is(t, "meta", got.Lacks(t, "notes").At("meta"))
	tn.SCIM.Get("/Users/"+id).WantError(t, 404, "")
	tn.SCIM.Delete(url).Want(t, 204)

	harness.Eventually(t, func(t testing.TB) {
		harness.Admitted(t, tn.Kube.Add(t, "ScimResource", "git", gadgetSpec(gadgetValues+`,"grade":"A"`)))
	})
	tn.WaitReady(t, "ScimResource", "git")
	tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) {
		wantValues(t, scim.Get("/Gadgets/git").Want(t, 200).Is(t, "grade", "A"))
	})
	for _, name := range []string{"serial", "grade"} {
		tn.SCIM.Patch("/Gadgets/git", replaceOp(name, `"other"`)).WantError(t, 400, "mutability", name)
		harness.Denied(t, tn.Kube.Merge(t, "ScimResource", "git", `{spec: {attributes: {`+name+`: other}}}`), name, "mutability")
	}
	for name, value := range map[string]string{
		"model": "[1]", "managed": "3", "ports": "1.5", "weight": `"heavy"`, "bought": `"2023-02-29T10:00:00Z"`, "firmware": `"?"`,
		"manual": "true", "tags": "[{\"a\":1}]", "size": `{"width":"wide"}`, "nics": `[{"value":"a","primary":true},{"value":"b","primary":true}]`,
	} {
		values := fmt.Sprintf(`"serial":"S2",%q:%s`, name, value)
		tn.SCIM.Post("/Gadgets", gadget(values)).WantError(t, 400, "invalidValue", name)
		harness.Denied(t, tn.Kube.Add(t, "ScimResource", "bad", gadgetSpec(values)), "spec.attributes."+name)
	}
	tn.SCIM.Post("/Gadgets", gadget(`"model":"x"`)).WantError(t, 400, "invalidValue", "serial")
	harness.Denied(t, tn.Kube.Add(t, "ScimResource", "bad", gadgetSpec(`"model":"x"`)), "serial", "required")
}

func TestCustomTypeUniqueness(t *testing.T) {
	t.Parallel()
	tn, other := gadgetTenant(t), gadgetTenant(t)
	lease := `"` + leaseURI + `":{"contract":"` + tn.Namespace + `"}`
	tn.SCIM.Create(t, "/Gadgets", gadget(`"serial":"S1","code":"aB",`+lease))
	for _, taken := range []string{`"serial":"s1"`, `"serial":"S2","code":"aB"`} {
		tn.Replicas[1].Post("/Gadgets", gadget(taken)).WantError(t, 409, "uniqueness")
		harness.Denied(t, tn.Kube.Add(t, "ScimResource", "twin", gadgetSpec(taken)), "already used")
	}
	tn.SCIM.Create(t, "/Gadgets", gadget(`"serial":"S2","code":"Ab"`))
	other.SCIM.Post("/Gadgets", gadget(`"serial":"S1",`+lease)).WantError(t, 409, "uniqueness", "another tenant")
	other.SCIM.Create(t, "/Gadgets", gadget(`"serial":"S1"`))
}

func TestCustomTypeQueriesAndChanges(t *testing.T) {
	t.Parallel()
	tn := gadgetTenant(t)
	url := "/Gadgets/" + tn.SCIM.Create(t, "/Gadgets", gadget(gadgetValues))
	tn.SCIM.Create(t, "/Gadgets", gadget(`"serial":"S2","model":"beta","managed":false,"ports":10,"weight":-2,
		"bought":"2024-02-29T11:00:00+02:00","size":{"width":20},"`+leaseURI+`":{"months":6}`))
	for filter, want := range map[string]string{
		`model eq "ALPHA"`: "S1", `code eq "ab"`: "", `managed eq false`: "S2", `ports gt 9007199254740992`: "S1", `weight lt 0.5`: "S2",
		`bought lt "2024-02-29T09:30:00Z"`: "S2", `firmware eq "AQID"`: "S1", `manual sw "https:"`: "S1", `tags eq "b"`: "S1",
		`size.width ge 3`: "S1 S2", `nics[type eq "radio" and value eq "aa"]`: "", `not (nics pr)`: "S2", leaseURI + `:months le 6`: "S2",
	} {
		t.Run(filter, func(t *testing.T) {
			tn.SCIM.Filter("/Gadgets", filter).Want(t, 200).IsSet(t, "Resources/*/serial", strings.Fields(want)...)
		})
	}
	tn.SCIM.Filter("/Gadgets", `unlock pr`).WantError(t, 400, "invalidFilter")
	tn.SCIM.Post("/.search", searchFor(`serial eq "S2"`)).IsSet(t, "Resources/*/serial", "S2")
	for _, by := range []string{"model&sortOrder=descending", "managed", "ports", "weight", "bought", "size.width&sortOrder=descending", leaseURI + ":months"} {
		tn.SCIM.Get("/Gadgets?sortBy="+by).Is(t, "Resources/*/serial", []string{"S2", "S1"})
	}

	tn.SCIM.Patch(url, replaceOp("size.width", "4"), replaceOp(`nics[type eq "radio"].primary`, "true"), replaceOp(leaseURI+":months", "3"),
		`{"op":"add","path":"tags","value":["c"]}`, `{"op":"remove","path":"tags[value eq \"a\"]"}`, `{"op":"remove","path":"weight"}`).Want(t, 200)
	tn.SCIM.Get(url).Is(t, "size", harness.Raw(`{"width":4,"unit":"cm"}`)).IsSet(t, "tags", "b", "c").Lacks(t, "weight").
		Is(t, "nics/*/primary", []bool{false, true}).Is(t, leaseURI+"/months", 3).IsSet(t, "schemas", gadgetURI, leaseURI)

	tn.SCIM.Post("/Bulk", `{"schemas":["urn:ietf:params:scim:api:messages:2.0:BulkRequest"],"Operations":[`+strings.Join([]string{
		bulkPost("new", "/Gadgets", gadget(`"serial":"S3"`)),
		bulkPatch("/Gadgets/bulkId:new", replaceOp("ports", "2")),
		bulkPost("twin", "/Gadgets", gadget(`"serial":"S2"`)),
		`{"method":"DELETE","path":"` + url + `"}`,
	}, ",")+`]}`).Want(t, 200).IsSet(t, "Operations/*/status", "201", "200", "409", "204")
	tn.SCIM.Filter("/Gadgets", "ports pr").IsSet(t, "Resources/*/serial", "S2", "S3")
}

func TestCustomTypeArrivesAfterItsResource(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	harness.Admitted(t, tn.Kube.Add(t, "ScimResource", "early", gadgetSpec(`"serial":"S1"`)))
	harness.Admitted(t, tn.Kube.Add(t, "ScimResource", "odd", gadgetSpec(`"serial":"S2","colour":"red"`)))
	tn.WaitNotReady(t, "ScimResource", "early").Is(t, "reason", v1alpha1.ReasonUnknownResourceType)
	tn.SCIM.Get("/Gadgets").WantError(t, 404, "")

	tn.Define(t, gadgetDefinitions...)
	tn.WaitReady(t, "ScimResource", "early")
	harness.Eventually(t, func(t testing.TB) {
		tn.WaitNotReady(t, "ScimResource", "odd").Is(t, "reason", v1alpha1.ReasonUnknownAttribute)
	})
	tn.SCIM.Put("/Gadgets/odd", gadget(`"serial":"S2","ports":1`)).Want(t, 200).Lacks(t, "colour")
	tn.Kube.Stored(t, "ScimResource", "odd").Is(t, "spec/attributes/colour", "red")
}

func TestReplacedBuiltInSchema(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	schema := func(attributes string) string {
		return `{id: "` + harness.UserSchema + `", name: User, attributes: [{name: userName, required: true, uniqueness: server}, ` + attributes + `]}`
	}
	harness.Denied(t, tn.Kube.Add(t, "ScimSchema", "user", schema(`{name: shoeSize}`)), "shoeSize", "extension")
	harness.Denied(t, tn.Kube.Add(t, "ScimSchema", "user", schema(`{name: title, type: integer}`)), "type")
	harness.Admitted(t, tn.Kube.Add(t, "ScimSchema", "user", schema(`{name: title, required: true, maxLength: 4}, {name: password}`)))
	tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) {
		scim.Get("/Schemas/"+harness.UserSchema).IsSet(t, "attributes/*/name", "userName", "title", "password")
	})
	tn.SCIM.Post("/Users", harness.User("kit")).WantError(t, 400, "invalidValue", "title")
	tn.SCIM.Post("/Users", harness.User("kit", `"title":"Lead"`, `"nickName":"k"`)).WantError(t, 400, "", "nickName")
	harness.Denied(t, tn.Kube.Add(t, "ScimUser", "kit", `{userName: kit, title: Director}`), "spec.title")

	// A schema cannot make the password less secret by saying nothing of it.
	created := tn.SCIM.Post("/Users", harness.User("kit", `"title":"Lead"`, `"password":"hush!1"`)).Want(t, 201)
	wantNoSecret(t, created.Body, tn.Kube.Stored(t, "ScimUser", created.Text("id")).String())
	wantPassword(t, tn, "kit", "hush!1", true)

	// Nor can it switch off deactivation so.
	tn.SCIM.Patch("/Users/"+created.Text("id"), replaceOp("active", "false")).Want(t, 200).Is(t, "active", false)
}

func TestReplacedBuiltInType(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	tn.Define(t, gadgetDefinitions[1], harness.Manifest("ScimResourceType", "user",
		`{name: User, endpoint: /Users, schema: "`+harness.UserSchema+`", schemaExtensions: [{schema: "`+leaseURI+`", required: true}]}`))
	tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) {
		scim.Get("/ResourceTypes/User").IsSet(t, "schemaExtensions/*/schema", leaseURI)
	})
	lease := `"` + leaseURI + `":{"months":1}`
	tn.SCIM.Post("/Users", harness.User("kit")).WantError(t, 400, "invalidValue", leaseURI)
	harness.Denied(t, tn.Kube.Add(t, "ScimUser", "kit", `{userName: kit}`), leaseURI)
	tn.SCIM.Post("/Users", harness.User("kit", lease, `"`+harness.EnterpriseSchema+`":{"division":"x"}`)).WantError(t, 400, "")
	tn.WaitReady(t, "ScimUser", tn.SCIM.Create(t, "/Users", harness.User("kit", lease)))
}
