package people

import (
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

type listPage struct {
	Tabs []page.Link
	List records.List
	// CannotCreate says why there is no control for that.
	CannotCreate string
}

// selections are the tabs above the list.
var selections = []struct{ key, title, filter string }{
	{"", "Everyone", ""},
	{"active", "Active", "not (active eq false)"},
	{"inactive", "Inactive", "active eq false"},
}

func list(r *page.Request) error {
	users := r.Snapshot.Catalog.Type(scim.UserType)
	options := records.ListOptions{
		Type: users, One: "person", Many: "people", Columns: columns(r.Snapshot, users),
		Searched: []string{"userName", "displayName", "name.givenName", "name.familyName", "emails.value"},
		Example:  `title sw "Eng"`, WhenNone: "They appear here as soon as a provider sends them. The overview says how to connect one.",
	}
	data := listPage{CannotCreate: r.WhyNot("create", object.User.Plural(), "")}
	for _, s := range selections {
		isCurrent := r.FormValue("show") == s.key
		data.Tabs = append(data.Tabs, page.Link{Text: s.title, URL: r.Amended("show", s.key, "page", ""), Current: isCurrent})
		if isCurrent {
			options.Within = s.filter
		}
	}
	data.List = records.NewList(r, options)
	return r.Render(page.Page{Template: "people", Title: "People", Section: page.People, Live: true, Data: data})
}

func columns(t *snapshot.Tenant, users *scim.ResourceType) []records.Column {
	columns := []records.Column{{Heading: "Status", SortBy: "active", Cell: func(user *snapshot.Record) records.Cell {
		badges := []page.Notice{records.Activity(user)}
		if readiness := page.ReadinessOf(user.Conditions, user.Generation); readiness.Problem != "" {
			badges = append(badges, readiness.Badge)
		}
		return records.Cell{Badges: badges}
	}}}
	for _, path := range []string{"title", scim.EnterpriseUserSchema + ":department"} {
		if a := users.Attribute(path); a != nil && !a.Confidential() {
			columns = append(columns, records.AttributeColumn(t, a))
		}
	}
	source := records.Column{Heading: "Source", Class: "optional", Cell: func(user *snapshot.Record) records.Cell { return records.Cell{Text: user.Source} }}
	return append(columns, source, records.ModifiedColumn)
}
