// Package groups is the console's area for groups: the list, a group's page, and changes to its members or its rule.
//
// It may import the console's shared packages, and all that they import.
package groups

import (
	"embed"

	"github.com/kubescim/kubescim/internal/console/impact"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/console/timeline"
)

//go:embed *.html *.css
var files embed.FS

// Area has the pages about groups.
var Area = page.Area{
	Templates: page.NewTemplates(files, records.Files, impact.Files, timeline.Files),
	Routes: map[string]page.Handler{
		"GET groups":               list,
		"GET groups/{id}":          show,
		"GET groups/{id}/add":      chooseMembers,
		"GET groups/{id}/members":  reviewMembers,
		"POST groups/{id}/members": changeMembers,
		"GET groups/{id}/rule":     previewRule,
		"POST groups/{id}/rule":    saveRule,
		"GET groups/rule":          previewNewRule,
		"POST groups/rule":         createRuleGroup,
	},
}

// crumbs lead to the list, and then to any group.
func crumbs(r *page.Request, groups ...records.Ref) []page.Link {
	links := []page.Link{{Text: "Groups", URL: r.Path("groups")}}
	for _, group := range groups {
		links = append(links, group.Link(r))
	}
	return links
}
