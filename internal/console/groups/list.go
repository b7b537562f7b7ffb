package groups

import (
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

type listPage struct {
	List records.List
	// CannotCreate says why there is no control for that.
	CannotCreate string
}

func list(r *page.Request) error {
	members := records.Column{Heading: "Members", Class: "number", Cell: func(group *snapshot.Record) records.Cell {
		if whyMembersUnknown(r, group) != "" {
			return records.Cell{Text: "Not known"}
		}
		return records.Cell{Text: page.Number(r.Snapshot.MemberCount(group.Name))}
	}}
	kind := records.Column{Heading: "Membership", Cell: func(group *snapshot.Record) records.Cell { return records.Cell{Badges: badgesOf(r, group)} }}
	source := records.Column{Heading: "Source", Class: "optional", Cell: func(group *snapshot.Record) records.Cell { return records.Cell{Text: group.Source} }}
	data := listPage{CannotCreate: r.WhyNot("create", object.Group.Plural(), "")}
	data.List = records.NewList(r, records.ListOptions{
		Type: r.Snapshot.Catalog.Type(scim.GroupType), One: "group", Many: "groups", Searched: []string{"displayName"},
		Columns: []records.Column{members, kind, source, records.ModifiedColumn},
		Example: `displayName sw "Eng"`, WhenNone: "A provider can send them. You can also make one, with a list of members or with a rule.",
	})
	return r.Render(page.Page{Template: "groups", Title: "Groups", Section: page.Groups, Live: true, Data: data})
}

// whyMembersUnknown says in a sentence what the person may not read and a group's members depend on, or returns "".
func whyMembersUnknown(r *page.Request, group *snapshot.Record) string {
	switch {
	case group.Rule() != nil:
		return r.Tenant.Unreadable(object.User, object.Tenant, object.Schema)
	case group.Members != nil && group.Members.Sliced:
		return r.Tenant.Unreadable(object.User, object.Slice)
	default:
		return r.Tenant.Unreadable(object.User)
	}
}

// badgesOf says how a group gets its members, and what is wrong with it.
func badgesOf(r *page.Request, group *snapshot.Record) []page.Notice {
	badges := []page.Notice{{Text: "By list"}}
	if group.Rule() != nil {
		badges[0].Text = "By rule"
	}
	if group.Owner != "" {
		badges = append(badges, page.Notice{Text: "Managed elsewhere"})
	}
	switch readiness := page.ReadinessOf(group.Conditions, group.Generation); {
	case r.Snapshot.RuleErr(group) != nil && whyMembersUnknown(r, group) == "":
		return append(badges, page.Notice{Tone: page.Bad, Text: "Rule not in force"})
	case len(lostSlices(r, group)) > 0:
		return append(badges, page.Notice{Tone: page.Bad, Text: "Members lost"})
	case readiness.Problem != "":
		return append(badges, readiness.Badge)
	default:
		return badges
	}
}
