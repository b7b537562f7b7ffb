package scimserver_test

import (
	"fmt"
	"math/rand/v2"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/scim"
)

// The client's own resources are u0 to u3, g0 and g1. Those of others, x0 to x2 and h0, may or may not exist.
var (
	ownUsers, otherUsers = []string{"u0", "u1", "u2", "u3"}, []string{"x0", "x1", "x2"}
	anyUser              = []string{"u0", "u1", "u2", "x0", "x1", "x2"}
	anyGroup             = []string{"g0", "g1", "h0"}
)

func oneOf(r *rand.Rand, choices ...string) string { return choices[r.IntN(len(choices))] }

// plantDirectory draws what the client sees from seen, and all else from unseen.
func plantDirectory(s scoped, seen, unseen *rand.Rand) {
	const stamps, own = `kubescim.io/created: "2020-01-01T00:00:00Z", kubescim.io/last-modified: "2020-01-01T00:00:00Z"`, "kubescim.io/source: okta"
	others := func() string { return oneOf(unseen, "kubescim.io/source: hr", `kubescim.io/source: ""`) }
	plantUser := func(id, source string, r *rand.Rand) {
		// The client sees that a user of its own is suspended, but never why.
		annotations, reason := []string{stamps, source}, oneOf(unseen, "on leave", "under review")
		if r.IntN(3) == 0 {
			annotations = append(annotations, v1alpha1.AnnotationSuspended+": "+reason)
		}
		manager := oneOf(r, "u0", "", "")
		if manager == "" {
			manager = oneOf(unseen, append(otherUsers, "")...)
		}
		enterprise := ""
		if manager != "" {
			enterprise = fmt.Sprintf(`%q: {manager: {value: %s}}, `, scim.EnterpriseUserSchema, manager)
		}
		s.Plant(clienttest.Manifest("ScimUser", id, fmt.Sprintf(`{userName: %s, displayName: %s, title: %s, emails: [{value: a@x, type: %s}], extensions: {%s"urn:hr": {%s%s}}}`,
			id, oneOf(unseen, "Al", "Bo"), oneOf(r, "A", "B"), oneOf(unseen, "work", "home"), enterprise, oneOf(r, "site: Leeds, ", ""), oneOf(unseen, "salary: 1", "salary: 2", "")), annotations...))
	}
	plantGroup := func(id, source string, r *rand.Rand, visible ...string) {
		var members []string
		draw := func(r *rand.Rand, ids []string) {
			for _, member := range ids {
				if r.IntN(2) == 0 && member != id {
					members = append(members, "{value: "+member+"}")
				}
			}
		}
		draw(r, visible)
		draw(unseen, append(otherUsers, "h0"))
		s.Plant(clienttest.Manifest("ScimGroup", id, fmt.Sprintf(`{displayName: %s, members: [%s]}`, id, strings.Join(members, ", ")), stamps, source))
	}
	for _, id := range ownUsers {
		plantUser(id, own, seen)
	}
	plantGroup("g0", own, seen, ownUsers...)
	plantGroup("g1", own, seen, "u0", "g0")
	for _, id := range otherUsers {
		if unseen.IntN(3) > 0 {
			plantUser(id, others(), unseen)
		}
	}
	if unseen.IntN(3) > 0 {
		plantGroup("h0", others(), unseen, "u0", "u1", "u2", "g0")
	}
}

// probe has the parts of requests that may well name what their client does not see.
type probe struct {
	user, group                                string
	userFilter, groupFilter, sortBy            string
	userBody, groupBody, userPatch, groupPatch string
}

func randomProbe(r *rand.Rand) probe {
	user, group, member := oneOf(r, anyUser...), oneOf(r, anyGroup...), oneOf(r, append(anyUser, "h0")...)
	return probe{
		user: user, group: group,
		userFilter: oneOf(r, `userName eq "`+user+`"`, `groups.value eq "`+group+`"`, `groups pr`, `urn:hr pr`, `salary eq 1`, `active eq false`, `not (active eq false)`,
			`salar eq 1`, `grade eq "A"`, `manager.value eq "`+user+`"`, `manager pr`, `displayName eq "Al"`, `emails[type eq "work"]`, `schemas eq "urn:hr"`),
		groupFilter: oneOf(r, `members.value eq "`+member+`"`, `members pr`, `members.display eq "Al"`, `members[value sw "x"]`),
		sortBy:      oneOf(r, "title", "grade", "manager.value", "salary", "groups.value", "active", ""),
		userBody:    clienttest.User(user, oneOf(r, `"title":"C"`, `"urn:hr":{"salary":1}`, `"urn:hr":{"site":"York"}`, `"urn:hr":{"buddy":"`+member+`"}`)),
		groupBody:   groupOf(group, member),
		userPatch: oneOf(r, `{"op":"remove","path":"urn:hr"}`, `{"op":"replace","path":"urn:hr:salary","value":1}`, `{"op":"remove","path":"manager"}`,
			`{"op":"replace","path":"manager","value":"`+member+`"}`, `{"op":"remove","path":"emails[type eq \"work\"]"}`, `{"op":"add","path":"emails","value":[{"value":"a@x"}]}`,
			`{"op":"replace","path":"groups","value":[{"value":"`+group+`"}]}`, `{"op":"replace","path":"active","value":false}`, `{"op":"replace","path":"active","value":true}`),
		groupPatch: oneOf(r, `{"op":"add","path":"members","value":[{"value":"`+member+`"}]}`, `{"op":"remove","path":"members[value eq \"`+member+`\"]"}`,
			`{"op":"remove","path":"members"}`, `{"op":"replace","path":"members[value sw \"x\"]","value":{"value":"u0"}}`, `{"op":"remove","path":"members[display eq \"Al\"]"}`),
	}
}

// randomRequest returns a request to the SCIM endpoint.
func randomRequest(r *rand.Rand) (method, path, body string) {
	p := randomProbe(r)
	user, group := p.user, p.group
	patch := func(op string) string { return `{"schemas":["` + scim.PatchOpMessage + `"],"Operations":[` + op + `]}` }
	switch r.IntN(9) {
	case 0:
		return "GET", oneOf(r, "/Users/"+user, "/Groups/"+group, "/Users/"+user+"?attributes=salary,urn:hr,groups", "/Schemas", "/ResourceTypes", "/"), ""
	case 1:
		return "GET", "/Users?filter=" + url.QueryEscape(p.userFilter), ""
	case 2:
		return "GET", "/Groups?filter=" + url.QueryEscape(p.groupFilter), ""
	case 3:
		return "GET", "/Users?count=2&startIndex=" + oneOf(r, "1", "2") + "&sortBy=" + p.sortBy, ""
	case 4:
		return "PUT", "/Users/" + user, p.userBody
	case 5:
		return "PATCH", "/Users/" + user, patch(p.userPatch)
	case 6:
		return "PATCH", "/Groups/" + group, patch(p.groupPatch)
	case 7:
		return "PUT", "/Groups/" + group, p.groupBody
	default:
		return "POST", "/Bulk", `{"schemas":["` + scim.BulkRequestMessage + `"],"Operations":[{"method":"DELETE","path":"/Users/` + oneOf(r, "u2", "x0", "x1") + `"}]}`
	}
}

// randomArguments returns, for each MCP tool, arguments to call it with. serial keeps the names of new resources apart.
func randomArguments(r *rand.Rand, serial int) map[string]string {
	p := randomProbe(r)
	about := func(resourceType, format string, args ...any) string {
		return fmt.Sprintf(`{"resourceType":%q,%s}`, resourceType, fmt.Sprintf(format, args...))
	}
	replacement := oneOf(r, about("User", `"id":%q,"resource":%s`, p.user, p.userBody), about("Group", `"id":%q,"resource":%s`, p.group, p.groupBody))
	name := fmt.Sprint("new", serial)
	// No user of the client's joins a new group, since a user's groups are in the order of their ids, which are random.
	newUser, newGroup := strings.Replace(p.userBody, `"`+p.user+`"`, `"`+name+`"`, 1), groupOf(name, oneOf(r, otherUsers...))
	creation := oneOf(r, about("User", `"resource":%s`, newUser), about("Group", `"resource":%s`, newGroup))
	return map[string]string{
		"list_resource_types":    `{}`,
		"describe_resource_type": oneOf(r, `{"resourceType":"User"}`, `{"resourceType":"Group"}`),
		"list_schemas":           `{}`,
		"describe_schema":        oneOf(r, `{"id":"urn:hr"}`, `{"id":"`+scim.UserSchema+`"}`),
		"search": oneOf(r, about("User", `"filter":%q`, p.userFilter), about("Group", `"filter":%q`, p.groupFilter),
			about("User", `"sortBy":%q,"count":2`, p.sortBy), fmt.Sprintf(`{"filter":%q}`, p.userFilter), `{}`),
		"get":      oneOf(r, about("User", `"id":%q`, p.user), about("Group", `"id":%q`, p.group), about("User", `"id":%q,"attributes":["salary","groups"]`, p.user)),
		"validate": oneOf(r, creation, replacement),
		"create":   creation,
		"replace":  replacement,
		"patch":    oneOf(r, about("User", `"id":%q,"operations":[%s]`, p.user, p.userPatch), about("Group", `"id":%q,"operations":[%s]`, p.group, p.groupPatch)),
		"delete":   about("User", `"id":%q`, oneOf(r, "u3", "x0", "x1")),
	}
}

// opaque matches what may differ: versions, the ids that the server chooses, and the time of a change,
// which can be one to hidden values alone. A tool's result has all of them once more, as quoted text.
var opaque = regexp.MustCompile(`W/\\+"[0-9a-f]+|[0-9a-f]{8}-[0-9a-f-]{27}|"lastModified\\?":\\?"[^"]*"`)

// twins are two tenants that differ only in what their scoped clients do not see.
type twins [2]scoped

// same sends one request to both, and returns the answer on which they must agree.
func (tenants twins) same(t *testing.T, request string, send func(*clienttest.SCIM) *clienttest.Response) (r *clienttest.Response) {
	t.Helper()
	var answers [2]string
	for i, s := range tenants {
		r = send(s.okta)
		answers[i] = fmt.Sprint(r.Status, " ", opaque.ReplaceAllString(r.Body, ""))
	}
	if answers[0] != answers[1] {
		t.Fatalf("%s\ngave %s\nand  %s", request, answers[0], answers[1])
	}
	return r
}

func TestAScopeLeaksNothing(t *testing.T) {
	t.Parallel()
	scope := v1alpha1.ClientScope{Resources: v1alpha1.VisibilityOwn, Hide: []string{"urn:hr:salary", scim.UserSchema + ":displayName", "emails.type"}}
	withMCP := func(spec *v1alpha1.ScimTenantSpec) { spec.MCP = new(true) }
	var tools []string
	toolSuccesses := make(map[string]int)
	for seed := range uint64(12) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			operatortest.Run(t, operatortest.Config{NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
				var tenants twins
				for i, namespace := range []string{"one", "two"} {
					tenants[i] = newScoped(t, c, namespace, scope, withMCP)
					plantDirectory(tenants[i], rand.New(rand.NewPCG(seed, 0)), rand.New(rand.NewPCG(seed, uint64(1+i))))
				}
				listed := tenants.same(t, listTools, func(okta *clienttest.SCIM) *clienttest.Response { return beside(okta, "mcp").Post("", listTools) })
				tools = listed.Has(t, "result/tools/0").Texts("result/tools/*/name")
				requests, succeeded := rand.New(rand.NewPCG(seed, 9)), 0
				const total = 80
				for i := range total {
					// Resources that are created at one moment would be listed in the order of their random ids.
					time.Sleep(time.Second)
					method, path, body := randomRequest(requests)
					r := tenants.same(t, method+" "+path+" "+body, func(okta *clienttest.SCIM) *clienttest.Response { return okta.Do(method, path, body) })
					if r.Status/100 == 2 {
						succeeded++
					}
					tool := oneOf(requests, tools...)
					arguments, known := randomArguments(requests, i)[tool]
					if !known {
						t.Fatalf("randomArguments lacks the tool %s", tool)
					}
					r = tenants.same(t, tool+" "+arguments, func(okta *clienttest.SCIM) *clienttest.Response { return callTool(okta, tool, arguments) })
					if r.Has(t, "result"); r.At("result/isError").String() != "true" {
						toolSuccesses[tool]++
					}
				}
				if succeeded < total/4 {
					t.Errorf("only %d of %d requests succeeded, so little was compared", succeeded, total)
				}
			})
		})
	}
	for _, tool := range tools {
		if toolSuccesses[tool] == 0 {
			t.Errorf("no call of the tool %s succeeded, so little was compared", tool)
		}
	}
}
