package e2e

import (
	"net/url"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// The rfc_*_test.go files follow RFC 7644. A bare section number is one of its sections.

const rfcSearchRequest = `"schemas":["urn:ietf:params:scim:api:messages:2.0:SearchRequest"]`

// rfcDirectory returns a tenant with the users amara, kit and bo, and the groups ops (kit) and staff (ops, amara).
func rfcDirectory(t *testing.T) *harness.Tenant {
	t.Helper()
	tn := badgeTenant(t)
	addUser(t, tn, "amara", `
userName: Zoë
displayName: Amara
nickName: "a\"b\\c/d\te😀"
active: true
emails: [{value: a@example.com}, {value: z@example.com, primary: true}]
extensions: {"`+badgeURI+`": {floor: 10, height: 1.5, chip: a, expires: "2030-01-01T02:00:00+05:00", portrait: QUJD, policy: "https://example.com/p"}}`)
	addUser(t, tn, "kit", `
userName: kit
active: false
emails: [{value: m@example.com}, {value: b@example.com}]
extensions:
  "`+badgeURI+`": {floor: -2, height: 10, chip: B, expires: "2030-01-01T00:00:00Z"}
  "`+harness.EnterpriseSchema+`": {manager: {value: amara}}`)
	addUser(t, tn, "bo", `{userName: Bo}`)
	harness.Admitted(t, tn.Kube.Add(t, "ScimGroup", "ops", `{displayName: Ops, members: [{value: kit}]}`))
	harness.Admitted(t, tn.Kube.Add(t, "ScimGroup", "staff", `{displayName: Staff, members: [{value: ops}, {value: amara}]}`))
	waitServed(t, tn, "/Groups/staff")
	return tn
}

// Section 3.4.2.2, on what only a running server has: derived values, meta and indexes.
func TestRFCFilters(t *testing.T) {
	t.Parallel()
	tn := rfcDirectory(t)
	meta := tn.SCIM.Get("/Users/kit").Want(t, 200).At("meta")
	const manager = harness.EnterpriseSchema + ":manager"
	for filter, want := range map[string][]string{
		`nickName eq "a\"b\\c\/d\te\ud83d\ude00"`: {"amara"},
		// Section 5: composed or not, wide or narrow, it is the same name.
		`userName eq "ZOE\u0308"`:                                                  {"amara"},
		`userName eq "ｋｉｔ"`:                                                        {"kit"},
		`userName gt "C" and userName lt "L"`:                                      {"kit"},
		`not (active eq true) and not (id eq "bo")`:                                {"kit"},
		`active ne true`:                                                           {"kit", "bo"},
		`active eq null`:                                                           {"bo"},
		`id eq "KIT"`:                                                              {},
		`emails co "B@"`:                                                           {"kit"},
		badgeURI + `:height lt 2`:                                                  {"amara"},
		badgeURI + `:expires lt "2030-01-01T00:00:00Z"`:                            {"amara"},
		badgeURI + `:portrait eq "QUJD"`:                                           {"amara"},
		badgeURI + `:policy sw "https:"`:                                           {"amara"},
		`schemas eq "` + harness.EnterpriseSchema + `"`:                            {"kit"},
		`schemas eq "` + harness.UserSchema + `"`:                                  {"amara", "kit", "bo"},
		`meta.resourceType eq "Group"`:                                             {},
		`meta.location ew "/Users/bo"`:                                             {"bo"},
		`meta.version eq ` + meta.At("version").String():                           {"kit"},
		`id eq "kit" and meta.created eq ` + meta.At("created").String():           {"kit"},
		`id eq "kit" and meta.lastModified gt ` + meta.At("lastModified").String(): {},
		`meta[resourceType eq "User" and location ew "/bo"]`:                       {"bo"},
		`groups pr`:               {"amara", "kit"},
		`groups eq "ops"`:         {"kit"},
		`groups.value eq "staff"`: {"amara", "kit"},
		`groups.display eq "OPS"`: {"kit"},
		`groups[value eq "staff" and type eq "direct"]`: {"amara"},
		`groups.$ref ew "/Groups/ops"`:                  {"kit"},
		manager + ` eq "amara"`:                         {"kit"},
		manager + `.displayName eq "Amara"`:             {"kit"},
		manager + `[displayName sw "A"]`:                {"kit"},
	} {
		t.Run(filter, func(t *testing.T) {
			tn.SCIM.Filter("/Users", filter).Want(t, 200).Is(t, "totalResults", len(want)).IsSet(t, "Resources/*/id", want...)
		})
	}
	for filter, words := range map[string][]string{
		``:                               {"filter"},
		`userName regex "a"`:             {"position", "regex"},
		`userName eq "a\x"`:              {"position"},
		`userName eq "a" and`:            {"position"},
		`title pr or usrName pr`:         {"position", "usrName"},
		`meta.created gt "yesterday"`:    {"position", "meta.created"},
		badgeURI + `:portrait gt "QQ=="`: {"position", "binary"},
		`password eq "guess"`:            {"position", "password"},
	} {
		tn.SCIM.Filter("/Users", filter).WantError(t, 400, "invalidFilter", words...)
	}

	// Section 3.4.2.1: at the root, an attribute that a type lacks has no value.
	for filter, want := range map[string][]string{
		`id pr`:                        {"amara", "kit", "bo", "ops", "staff"},
		`meta.resourceType eq "Group"`: {"ops", "staff"},
		`not (userName pr)`:            {"ops", "staff"},
		`displayName co "a"`:           {"amara", "staff"},
		`userName eq "bo" or members[type eq "Group"]`: {"bo", "staff"},
		`members.display eq "Amara"`:                   {"staff"},
		harness.GroupSchema + `:displayName pr`:        {"ops", "staff"},
	} {
		t.Run("root "+filter, func(t *testing.T) {
			tn.SCIM.Filter("/", filter).Want(t, 200).IsSet(t, "Resources/*/id", want...)
			// Section 3.4.3.
			tn.SCIM.Post("/.search", `{`+rfcSearchRequest+`,"filter":`+harness.ToJSON(t, filter).String()+`}`).
				Want(t, 200).IsSet(t, "schemas", harness.ListSchema).IsSet(t, "Resources/*/id", want...)
		})
	}
	// Section 3.4.2: a parameter that the server does not know is ignored.
	tn.SCIM.Get("?flavour=mint").Want(t, 200).Is(t, "totalResults", 5)
}

// Sections 3.4.2.3 and 3.4.3.
func TestRFCSortingAndSearch(t *testing.T) {
	t.Parallel()
	tn := rfcDirectory(t)
	// What has no value comes last when ascending, and first when descending.
	for by, want := range map[string][3]string{
		"USERNAME":            {"bo", "kit", "amara"},
		"active":              {"kit", "amara", "bo"},
		"emails":              {"kit", "amara", "bo"}, // the primary value, else the first
		"emails.value":        {"kit", "amara", "bo"},
		"meta.location":       {"amara", "bo", "kit"},
		badgeURI + ":chip":    {"kit", "amara", "bo"},
		badgeURI + ":floor":   {"kit", "amara", "bo"},
		badgeURI + ":height":  {"amara", "kit", "bo"},
		badgeURI + ":expires": {"amara", "kit", "bo"},
	} {
		t.Run(by, func(t *testing.T) {
			query := "/Users?sortBy=" + url.QueryEscape(by)
			tn.SCIM.Get(query).Want(t, 200).Is(t, "Resources/*/id", want)
			tn.SCIM.Get(query+"&sortOrder=descending").Want(t, 200).Is(t, "Resources/*/id", []string{want[2], want[1], want[0]})
		})
	}
	tn.SCIM.Get("/?sortBy=displayName&count=3").Want(t, 200).Is(t, "Resources/*/id", []string{"amara", "ops", "staff"})
	for _, query := range []string{"sortBy=name", "sortBy=password", "sortBy=shoe", "sortBy=id&sortOrder=up", "count=few", "startIndex=1.5"} {
		tn.SCIM.Get("/Users?"+query).WantError(t, 400, "invalidValue")
	}
	tn.SCIM.Get("/Users?startIndex=99999999999999999999").Want(t, 200).Is(t, "totalResults", 3).Is(t, "Resources", []string{})

	reader := tn.SCIM.WithToken(tn.ReadToken)
	reader.Post("/Users/.search", `{`+rfcSearchRequest+`,"filter":"userName pr","sortBy":"userName","sortOrder":"descending",
		"startIndex":2,"count":1,"attributes":["userName"]}`).Want(t, 200).
		Is(t, "totalResults", 3).Is(t, "startIndex", 2).Is(t, "itemsPerPage", 1).
		Is(t, "Resources", harness.Raw(`[{"schemas":["`+harness.UserSchema+`"],"id":"kit","userName":"kit"}]`))
	reader.Post("/Groups/.search", `{`+rfcSearchRequest+`,"excludedAttributes":["members"]}`).Want(t, 200).
		IsSet(t, "Resources/*/displayName", "Ops", "Staff").Lacks(t, "Resources/*/members")
	for _, body := range []string{`{"schemas":["` + harness.UserSchema + `"],"filter":"id pr"}`, `{` + rfcSearchRequest + `,"filter":{}}`, `{` + rfcSearchRequest + `,"attributes":[1]}`} {
		reader.Post("/Users/.search", body).WantError(t, 400, "invalidSyntax")
	}
}

// Section 3.9, and "returned" in RFC 7643 section 7.
func TestRFCProjection(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	const uri = "urn:example:scim:shown:1.0:User"
	tn.Define(t, harness.Manifest("ScimSchema", "shown", `
id: `+uri+`
name: Shown
extends: [User]
attributes:
- {name: always, returned: always}
- {name: usual}
- {name: asked, returned: request}
- {name: never, returned: never}
- {name: written, mutability: writeOnly, returned: never}`))
	all := []string{"always", "usual", "asked", "never", "written"}
	shows := func(t *testing.T, r harness.JSON, names ...string) {
		t.Helper()
		want := map[string]string{}
		for _, name := range names {
			want[name] = "x"
		}
		r.Is(t, uri, want).Has(t, "id").IsSet(t, "schemas", harness.UserSchema, uri)
	}
	values := map[string]string{}
	for _, name := range all {
		values[name] = "x"
	}
	created := tn.SCIM.Post("/Users", harness.User("kit", `"`+uri+`":`+harness.ToJSON(t, values).String())).Want(t, 201)
	shows(t, created.JSON, "always", "usual", "asked") // a write returns the request attributes that it set
	path := "/Users/" + created.Text("id")

	for query, want := range map[string][]string{
		"":                    {"always", "usual"},
		"attributes=userName": {"always"},
		"attributes=" + uri:   {"always", "usual"},
		"attributes=" + uri + ":never," + uri + ":written":       {"always"},
		"excludedAttributes=" + uri:                              {"always"},
		"excludedAttributes=" + uri + ":always":                  {"always", "usual"},
		"attributeSets=ALL":                                      {"always", "usual", "asked"},
		"attributeSets=always":                                   {"always"},
		"attributeSets=default":                                  {"always", "usual"},
		"attributeSets=request":                                  {"always", "asked"},
		"attributeSets=never":                                    {"always"},
		"attributeSets=request&attributeSets=Default":            {"always", "usual", "asked"},
		"attributeSets=request&attributes=" + uri + ":usual":     {"always", "usual", "asked"},
		"attributeSets=all&excludedAttributes=" + uri + ":asked": {"always", "usual"},
	} {
		t.Run(query, func(t *testing.T) {
			shows(t, tn.SCIM.Get(path+"?"+query).Want(t, 200).JSON, want...)
			shows(t, tn.SCIM.Get("/Users?"+query).Want(t, 200).At("Resources/0"), want...)
		})
	}
	shows(t, tn.SCIM.Patch(path, `{"op":"add","path":"`+uri+`:asked","value":"x"}`).Want(t, 200).JSON, "always", "usual", "asked")
	tn.SCIM.Get(path+"?attributes=meta.version").Want(t, 200).Is(t, "meta", map[string]string{"version": created.Text("meta/version")})
	tn.SCIM.Post("/Users?attributes=id", harness.User("ash")).Want(t, 201).Has(t, "id").Lacks(t, "userName", "meta")
	tn.SCIM.Get(path+"?attributeSets=some").WantError(t, 400, "invalidValue", "attributeSets")
}
