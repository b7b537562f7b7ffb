package scimserver_test

import (
	"fmt"
	"math/rand/v2"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/scim"
)

// The client's own resources are u0 to u2, g0 and g1. Those of others, x0 to x2 and h0, may or may not exist.
var (
	ownUsers, otherUsers = []string{"u0", "u1", "u2"}, []string{"x0", "x1", "x2"}
	anyUser              = []string{"u0", "u1", "u2", "x0", "x1", "x2"}
	anyGroup             = []string{"g0", "g1", "h0"}
)

func oneOf(r *rand.Rand, choices ...string) string { return choices[r.IntN(len(choices))] }

// plantDirectory draws what the client sees from seen, and all else from unseen.
func plantDirectory(s scoped, seen, unseen *rand.Rand) {
	const stamps, own = `kubescim.io/created: "2020-01-01T00:00:00Z", kubescim.io/last-modified: "2020-01-01T00:00:00Z"`, "kubescim.io/source: okta"
	others := func() string { return oneOf(unseen, "kubescim.io/source: hr", `kubescim.io/source: ""`) }
	plantUser := func(id, source string, r *rand.Rand) {
		manager := oneOf(r, "u0", "", "")
		if manager == "" {
			manager = oneOf(unseen, append(otherUsers, "")...)
		}
		enterprise := ""
		if manager != "" {
			enterprise = fmt.Sprintf(`%q: {manager: {value: %s}}, `, scim.EnterpriseUserSchema, manager)
		}
		s.Plant(clienttest.Manifest("ScimUser", id, fmt.Sprintf(`{userName: %s, displayName: %s, title: %s, emails: [{value: a@x, type: %s}], extensions: {%s"urn:hr": {%s%s}}}`,
			id, oneOf(unseen, "Al", "Bo"), oneOf(r, "A", "B"), oneOf(unseen, "work", "home"), enterprise, oneOf(r, "site: Leeds, ", ""), oneOf(unseen, "salary: 1", "salary: 2", "")), stamps, source))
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

// randomRequest returns a request that may well name what its client does not see.
func randomRequest(r *rand.Rand) (method, path, body string) {
	user, group, member := oneOf(r, anyUser...), oneOf(r, anyGroup...), oneOf(r, append(anyUser, "h0")...)
	patch := func(ops ...string) string {
		return `{"schemas":["` + scim.PatchOpMessage + `"],"Operations":[` + oneOf(r, ops...) + `]}`
	}
	switch r.IntN(9) {
	case 0:
		return "GET", oneOf(r, "/Users/"+user, "/Groups/"+group, "/Users/"+user+"?attributes=salary,urn:hr,groups", "/Schemas", "/ResourceTypes", "/"), ""
	case 1:
		return "GET", "/Users?filter=" + url.QueryEscape(oneOf(r, `userName eq "`+user+`"`, `groups.value eq "`+group+`"`, `groups pr`, `urn:hr pr`, `salary eq 1`,
			`salar eq 1`, `grade eq "A"`, `manager.value eq "`+user+`"`, `manager pr`, `displayName eq "Al"`, `emails[type eq "work"]`, `schemas eq "urn:hr"`)), ""
	case 2:
		return "GET", "/Groups?filter=" + url.QueryEscape(oneOf(r, `members.value eq "`+member+`"`, `members pr`, `members.display eq "Al"`, `members[value sw "x"]`)), ""
	case 3:
		return "GET", "/Users?count=2&startIndex=" + oneOf(r, "1", "2") + "&sortBy=" + oneOf(r, "title", "grade", "manager.value", "salary", "groups.value", ""), ""
	case 4:
		return "PUT", "/Users/" + user, clienttest.User(user, oneOf(r, `"title":"C"`, `"urn:hr":{"salary":1}`, `"urn:hr":{"site":"York"}`, `"urn:hr":{"buddy":"`+member+`"}`))
	case 5:
		return "PATCH", "/Users/" + user, patch(`{"op":"remove","path":"urn:hr"}`, `{"op":"replace","path":"urn:hr:salary","value":1}`, `{"op":"remove","path":"manager"}`,
			`{"op":"replace","path":"manager","value":"`+member+`"}`, `{"op":"remove","path":"emails[type eq \"work\"]"}`, `{"op":"add","path":"emails","value":[{"value":"a@x"}]}`,
			`{"op":"replace","path":"groups","value":[{"value":"`+group+`"}]}`, `{"op":"replace","path":"active","value":false}`)
	case 6:
		return "PATCH", "/Groups/" + group, patch(`{"op":"add","path":"members","value":[{"value":"`+member+`"}]}`, `{"op":"remove","path":"members[value eq \"`+member+`\"]"}`,
			`{"op":"remove","path":"members"}`, `{"op":"replace","path":"members[value sw \"x\"]","value":{"value":"u0"}}`, `{"op":"remove","path":"members[display eq \"Al\"]"}`)
	case 7:
		return "PUT", "/Groups/" + group, groupOf(group, member)
	default:
		return "POST", "/Bulk", `{"schemas":["` + scim.BulkRequestMessage + `"],"Operations":[{"method":"DELETE","path":"/Users/` + oneOf(r, "u2", "x0", "x1") + `"}]}`
	}
}

// opaque matches what may differ: versions, and the time of a change, which can be one to hidden values alone.
var opaque = regexp.MustCompile(`W/\\"[0-9a-f]+|"lastModified":"[^"]*"`)

func TestAScopeLeaksNothing(t *testing.T) {
	t.Parallel()
	scope := v1alpha1.ClientScope{Resources: v1alpha1.VisibilityOwn, Hide: []string{"urn:hr:salary", scim.UserSchema + ":displayName", "emails.type"}}
	for seed := range uint64(12) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			operatortest.Run(t, operatortest.Config{NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
				var tenants [2]scoped
				for i, namespace := range []string{"one", "two"} {
					tenants[i] = newScoped(t, c, namespace, scope)
					plantDirectory(tenants[i], rand.New(rand.NewPCG(seed, 0)), rand.New(rand.NewPCG(seed, uint64(1+i))))
				}
				requests, succeeded := rand.New(rand.NewPCG(seed, 9)), 0
				const total = 80
				for range total {
					method, path, body := randomRequest(requests)
					var answers [2]string
					for i, s := range tenants {
						r := s.okta.Do(method, path, body)
						answers[i] = fmt.Sprint(r.Status, " ", opaque.ReplaceAllString(r.Body, ""))
					}
					if answers[0] != answers[1] {
						t.Fatalf("%s %s %s\ngave %s\nand  %s", method, path, body, answers[0], answers[1])
					}
					if answers[0][0] == '2' {
						succeeded++
					}
				}
				if succeeded < total/4 {
					t.Errorf("only %d of %d requests succeeded, so little was compared", succeeded, total)
				}
			})
		})
	}
}
