package targettest

import (
	"net/http"
	"slices"
	"strings"
	"time"
)

// This file has each vendor's quirks, from the vendor's documentation. No live service was tried.
// Where the documentation leaves the answer to a wrong request open, the App refuses that.

// AWS is IAM Identity Center.
func AWS() Vendor {
	return Vendor{
		Base: "/a1b2c3/scim/v2", CursorOnly: true, UnknownMemberIs404: true, RemovesListedMembers: true, UpdatesAnswer204: true,
		rules: []rule{
			{text: "a further page needs a cursor", isBroken: func(c *call) bool { return c.Query.Has("startIndex") && c.Query.Get("startIndex") != "1" }},
			{text: "a user has only one email, phone number and address", isBroken: func(c *call) bool {
				return slices.ContainsFunc([]string{"emails", "phoneNumbers", "addresses"}, func(name string) bool { return len(listOf(c.after[name])) > 1 })
			}},
			unsupported("password", "ims", "photos", "groups"),
			forbidden(http.MethodPut, Groups),
			{text: "a request changes at most 100 members", isBroken: func(c *call) bool {
				changes := len(listOf(c.document["members"]))
				for _, o := range c.operations {
					changes += max(1, len(listOf(o.Value)))
				}
				return changes > 100
			}},
			forbiddenOperation(Groups, "all members cannot be replaced or removed", func(o operation) bool {
				return o.Path == "members" && o.Op != "add" && !o.removesListedMembers()
			}),
			forbiddenOperation(Groups, "a PATCH takes only displayName, members and externalId", func(o operation) bool {
				name, _, _ := strings.Cut(o.Path, "[")
				return !slices.Contains([]string{"displayName", "members", "externalId"}, name)
			}),
		},
		show: func(c *call, r Resource) {
			if c.Endpoint == Groups {
				r["members"] = []any{}
			}
		},
	}
}

// GitHub is GitHub Enterprise Cloud.
func GitHub() Vendor {
	return Vendor{
		Base: "/scim/v2/enterprises/acme",
		rules: []rule{
			{text: "a request needs a User-Agent", status: http.StatusForbidden, isBroken: func(c *call) bool { return c.Header.Get("User-Agent") == "" }},
		},
		limits: []limit{
			{"new users", 1000, time.Hour, each(http.MethodPost, Users)},
			{"additions to a group", 1000, time.Hour, func(c *call) (int, string) { return len(c.added()), c.ID }},
		},
		// A suspended user's login and email are scrambled, until the user is active again.
		show: func(c *call, r Resource) {
			if c.Endpoint == Users && !r.Active() {
				r["userName"] = "suspended-" + r.ID()
				r["emails"] = []any{map[string]any{"value": r.ID() + "@suspended.invalid", "primary": true}}
			}
		},
	}
}

// Slack is Slack's SCIM 2.0 API.
func Slack() Vendor {
	const burst = 20
	limits := []limit{
		{"writes", 600, time.Minute, when(func(c *call) bool { return c.Writes() })},
		{"reads", 1000, time.Minute, each(http.MethodGet, "")},
		{"reads of one user", 300, time.Minute, when(func(c *call) bool { return c.Is(http.MethodGet, Users) && c.ID != "" })},
	}
	for _, method := range []string{http.MethodPost, http.MethodPatch, http.MethodPut, http.MethodDelete} {
		limits = append(limits,
			limit{method + "s of users", 180, time.Minute, each(method, Users)},
			limit{method + "s of users at once", burst, time.Second, each(method, Users)})
	}
	return Vendor{
		limits: limits,
		rules: []rule{
			filtersOnly(Users, "userName", "emails.value"),
			{text: "a userName has under 21 characters", isBroken: func(c *call) bool { return len([]rune(c.after.Text("userName"))) >= 21 }},
			{text: "a displayName has no @", isBroken: func(c *call) bool { return c.Endpoint == Users && strings.Contains(c.after.Text("displayName"), "@") }},
			{text: "a displayName cannot be changed", isBroken: func(c *call) bool {
				isUpdate := c.Endpoint == Users && c.before != nil && c.after != nil
				return isUpdate && c.before.Text("displayName") != c.after.Text("displayName")
			}},
			{text: "a create needs an email", isBroken: func(c *call) bool { return c.Is(http.MethodPost, Users) && c.after.Text("emails.value") == "" }},
		},
	}
}

// Atlassian is an Atlassian directory whose verified domain is example.com.
func Atlassian() Vendor {
	return Vendor{
		Base: "/scim/directory/d1", KeepsDeleted: true,
		rules: []rule{
			filtersOnly(Users, "userName", "externalId"),
			filtersOnly(Groups, "displayName"),
			{text: "the email must be on a verified domain", isBroken: func(c *call) bool {
				return c.Endpoint == Users && c.after != nil && !strings.HasSuffix(c.after.Text("emails.value"), "@example.com")
			}},
		},
	}
}

// Databricks is the API of a Databricks account.
func Databricks() Vendor {
	return Vendor{
		Base: "/api/2.1/accounts/a1/scim/v2", PageSize: 10_000,
		rules: []rule{unsupported("externalId")},
		show: func(c *call, r Resource) {
			if c.ID == "" {
				delete(r, "members")
			}
		},
	}
}

// Grafana is Grafana Enterprise or Cloud.
func Grafana() Vendor {
	return Vendor{
		Base: "/apis/scim.grafana.app/v0alpha1/namespaces/stacks-1", CreateAdoptsByEmail: true,
		UserAttributes: []string{"userName", "externalId", "displayName", "emails", "active"},
		rules:          []rule{forbidden(http.MethodDelete, Users)},
	}
}

// Keycloak is Keycloak's built-in API. Its user and its group that are named admin are the administrative ones.
func Keycloak() Vendor {
	isAdministrative := func(r Resource) bool {
		return r.Text("userName") == "admin" || r["members"] != nil && r.Text("displayName") == "admin"
	}
	return Vendor{
		Base: "/realms/acme/scim/v2",
		rules: []rule{
			unsupported("password"),
			{text: "an administrator cannot be changed", status: http.StatusForbidden, isBroken: func(c *call) bool { return c.Writes() && isAdministrative(c.before) }},
			{text: "members change only by PATCH", isBroken: func(c *call) bool { return c.document["members"] != nil }},
			forbiddenOperation(Groups, "members are removed by a value filter", operation.removesListedMembers),
		},
		show: func(c *call, r Resource) {
			switch {
			case isAdministrative(r):
				keepOnly(r, "id", c.table.nameAttribute)
			case c.Query.Get("attributes") != "members":
				delete(r, "members")
			}
		},
	}
}

// Zoom is Zoom's API. It takes only OAuth tokens, so give the App a TokenLifetime.
func Zoom() Vendor {
	return Vendor{
		Base: "/scim2",
		rules: []rule{
			{text: "a request must accept " + scimMediaType, isBroken: func(c *call) bool { return c.Header.Get("Accept") != scimMediaType }},
			forbiddenOperation(Users, "a PATCH only deactivates a user", func(o operation) bool { return o.Path != "active" || o.Value != false }),
			forbidden(http.MethodPut, Groups),
		},
	}
}

// VCenter is VMware vCenter, which has no preset.
func VCenter() Vendor {
	return Vendor{
		UpdatesAnswer204: true,
		rules: []rule{
			forbidden(http.MethodPatch, Groups),
			{text: "a PUT needs members, even if there are none", isBroken: func(c *call) bool { return c.Is(http.MethodPut, Groups) && c.document["members"] == nil }},
		},
	}
}

func forbidden(method, endpoint string) rule {
	return rule{text: method + " is not supported for " + endpoint, isBroken: func(c *call) bool { return c.Is(method, endpoint) }}
}

func forbiddenOperation(endpoint, text string, isForbidden func(operation) bool) rule {
	return rule{text: text, isBroken: func(c *call) bool { return c.Endpoint == endpoint && slices.ContainsFunc(c.operations, isForbidden) }}
}

// unsupported forbids some attributes of a user, in a write and in a filter.
func unsupported(names ...string) rule {
	return rule{text: "a user has no " + strings.Join(names, ", "), isBroken: func(c *call) bool {
		return c.Endpoint == Users && slices.ContainsFunc(names, func(name string) bool { return c.after[name] != nil || c.filterPath == name })
	}}
}

func filtersOnly(endpoint string, paths ...string) rule {
	return rule{text: endpoint + " are found only by " + strings.Join(paths, " or "), isBroken: func(c *call) bool {
		return c.Endpoint == endpoint && c.filterPath != "" && !containsFold(paths, c.filterPath)
	}}
}

// each is the cost that counts the requests with a method and an endpoint.
func each(method, endpoint string) func(*call) (int, string) {
	return when(func(c *call) bool { return c.Is(method, endpoint) })
}

func when(counts func(*call) bool) func(*call) (int, string) {
	return func(c *call) (int, string) {
		if counts(c) {
			return 1, ""
		}
		return 0, ""
	}
}
