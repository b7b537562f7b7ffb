package e2e

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

func bulkRequest(extra string, operations ...string) string {
	return `{"schemas":["urn:ietf:params:scim:api:messages:2.0:BulkRequest"],` + extra + `"Operations":[` + strings.Join(operations, ",") + `]}`
}

func bulkPost(bulkID, endpoint, data string) string {
	return fmt.Sprintf(`{"method":"POST","bulkId":%q,"path":%q,"data":%s}`, bulkID, endpoint, data)
}

func bulkPatch(target, operation string) string {
	return fmt.Sprintf(`{"method":"PATCH","path":%q,"data":{"schemas":["urn:ietf:params:scim:api:messages:2.0:PatchOp"],"Operations":[%s]}}`, target, operation)
}

// runBulk checks the status of each operation, and returns the ids in their locations.
func runBulk(t *testing.T, tn *harness.Tenant, request string, statuses ...string) (ids []string) {
	t.Helper()
	response := tn.SCIM.Post("/Bulk", request).Want(t, 200).Is(t, "schemas", []string{"urn:ietf:params:scim:api:messages:2.0:BulkResponse"})
	if got := response.Texts("Operations/*/status"); !slices.Equal(got, statuses) {
		t.Fatalf("statuses = %v, want %v in %s", got, statuses, response)
	}
	for _, result := range response.List("Operations") {
		if result.Text("status")[0] != '2' {
			result.Is(t, "response/status", result.Text("status")).Has(t, "response/detail")
		}
		if result.Text("method") == "POST" && result.Text("status") != "201" {
			result.Lacks(t, "location")
		} else {
			result.Has(t, "location")
		}
		ids = append(ids, path.Base(result.Text("location")))
	}
	return ids
}

func TestBulkResolvesReferencesInBothDirections(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	managed := harness.User("kit", `"title":"bulkId:just text"`, `"`+harness.EnterpriseSchema+`":{"manager":{"value":"bulkId:ada"}}`)
	ids := runBulk(t, tn, bulkRequest("",
		bulkPost("ops", "/Groups", harness.Group("Ops", "bulkId:ada", "bulkId:kit")),
		bulkPatch("/Groups/bulkId:ops", `{"op":"remove","path":"members[value eq \"bulkId:ada\"]"}`),
		bulkPost("ada", "/Users", harness.User("ada")),
		bulkPost("kit", "/Users", managed),
	), "201", "204", "201", "201")
	tn.SCIM.Get("/Groups/"+ids[0]).Want(t, 200).IsSet(t, "members/*/value", ids[3])
	tn.SCIM.Get("/Users/"+ids[3]).Want(t, 200).Is(t, harness.EnterpriseSchema+"/manager/value", ids[2]).Is(t, "title", "bulkId:just text")
}

func TestBulkRefusesAnUnknownReferenceInEverySpelling(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	const extension = `"` + harness.EnterpriseSchema
	runBulk(t, tn, bulkRequest("",
		bulkPost("a", "/Users", harness.User("a", extension+`":{"manager":{"value":"bulkId:none"}}`)),
		bulkPost("b", "/Users", harness.User("b", extension+`":{"manager":"bulkId:none"}`)),
		bulkPost("c", "/Users", harness.User("c", extension+`:manager.value":"bulkId:none"`)),
		bulkPost("d", "/Groups", `{"schemas":["`+harness.GroupSchema+`"],"displayName":"d","members":["bulkId:none"]}`),
	), "409", "409", "409", "409")
	tn.SCIM.Get("/Users").Want(t, 200).Is(t, "totalResults", 0)
}

func TestBulkCircleIsAllOrNothing(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	ids := runBulk(t, tn, bulkRequest("",
		bulkPost("a", "/Groups", harness.Group("A", "bulkId:b")),
		bulkPost("b", "/Groups", harness.Group("B", "bulkId:c")),
		bulkPost("c", "/Groups", harness.Group("C", "bulkId:a")),
		bulkPost("self", "/Groups", harness.Group("Self", "bulkId:self")),
	), "201", "201", "201", "201")
	for i, member := range []string{ids[1], ids[2], ids[0], ids[3]} {
		tn.SCIM.Get("/Groups/"+ids[i]).Want(t, 200).IsSet(t, "members/*/value", member)
	}
	runBulk(t, tn, bulkRequest("",
		bulkPost("d", "/Groups", harness.Group("D", "bulkId:taken")),
		bulkPost("taken", "/Groups", harness.Group("a", "bulkId:d")),
		bulkPost("e", "/Groups", harness.Group("E", "bulkId:d")),
	), "409", "409", "409")
	tn.SCIM.Get("/Groups").Want(t, 200).Is(t, "totalResults", 4)
}

func TestBulkHasTheOutcomeOfItsOrder(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	var operations, statuses []string
	for i := range 30 {
		operations = append(operations, bulkPost(fmt.Sprint(i), "/Users", harness.User(fmt.Sprint("user", i%20), fmt.Sprintf(`"title":"%d"`, i))))
		statuses = append(statuses, map[bool]string{true: "201", false: "409"}[i < 20])
	}
	ids := runBulk(t, tn, bulkRequest("", operations...), statuses...)
	rename := func(id, to string) string {
		return bulkPatch("/Users/"+id, `{"op":"replace","path":"userName","value":"`+to+`"}`)
	}
	put := func(id, userName string) string {
		return `{"method":"PUT","path":"/Users/` + id + `","data":` + harness.User(userName) + `}`
	}
	runBulk(t, tn, bulkRequest("",
		rename(ids[0], "spare"), rename(ids[1], "user0"), rename(ids[0], "user1"),
		put(ids[3], "other"), put(ids[4], "user3"),
		`{"method":"DELETE","path":"/Users/`+ids[2]+`"}`, `{"method":"DELETE","path":"/Users/`+ids[2]+`"}`,
		bulkPost("again", "/Users", harness.User("user2")),
	), "200", "200", "200", "200", "200", "204", "404", "201")
}

func TestBulkStopsAtFailOnErrors(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	tn.SCIM.Create(t, "/Users", harness.User("taken"))
	tn.SCIM.Create(t, "/Users", harness.User("held"))
	runBulk(t, tn, bulkRequest(`"failOnErrors":2,`,
		bulkPost("1", "/Users", harness.User("taken")), bulkPost("2", "/Users", harness.User("ada")),
		bulkPost("3", "/Users", harness.User("held")), bulkPost("4", "/Users", harness.User("kit")),
	), "409", "201", "409")
	tn.SCIM.Filter("/Users", `userName eq "kit"`).Want(t, 200).Is(t, "totalResults", 0)
}

func TestBulkVersion(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	created := tn.SCIM.Post("/Bulk", bulkRequest("", bulkPost("kit", "/Users", harness.User("kit")))).Want(t, 200).At("Operations/0")
	target := "/Users/" + path.Base(created.Text("location"))
	tn.SCIM.Get(target).Want(t, 200).Is(t, "meta/version", created.Text("version"))
	put := fmt.Sprintf(`{"method":"PUT","path":%q,"version":%q,"data":%s}`, target, created.Text("version"), harness.User("kit2"))
	runBulk(t, tn, bulkRequest("", put, put, fmt.Sprintf(`{"method":"DELETE","path":%q,"version":%q}`, target, created.Text("version"))), "200", "412", "412")
}

func TestBulkRefusals(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	runBulk(t, tn, bulkRequest("",
		`{"method":"GET","path":"/Users/x"}`,
		`{"method":"POST","path":"/Users","data":`+harness.User("a")+`}`,
		`{"method":"PUT","path":"/Users/x"}`,
		`{"method":"DELETE","path":"/Users"}`,
		bulkPost("nested", "/Bulk", bulkRequest("")),
		bulkPost("nowhere", "/Devices", harness.User("a")),
		bulkPost("b", "/Users", harness.User("b")), bulkPost("b", "/Users", harness.User("c")),
		bulkPost("g", "/Groups", harness.Group("G", "bulkId:unknown")),
		bulkPost("huge", "/Users", harness.User("d", `"title":"`+strings.Repeat("x", 1<<20)+`"`)),
		`17`,
	), "400", "400", "400", "400", "400", "404", "201", "400", "409", "413", "400")
	tooMany := slices.Repeat([]string{`{"method":"DELETE","path":"/Users/x"}`}, 1001)
	tn.SCIM.Post("/Bulk", bulkRequest("", tooMany...)).WantError(t, 413, "", "1000")
	tn.SCIM.Post("/Bulk", `{"schemas":["`+harness.PatchSchema+`"],"Operations":[]}`).WantError(t, 400, "invalidSyntax", "schemas")
	tn.SCIM.Post("/Bulk", bulkRequest(`"failOnErrors":-1,`)).WantError(t, 400, "invalidValue", "failOnErrors")
	tn.SCIM.Get("/Bulk").WantError(t, 405, "")
	tn.SCIM.WithToken(tn.ReadToken).Post("/Bulk", bulkRequest("")).WantError(t, 403, "")
}
