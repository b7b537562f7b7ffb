// Package people is the console's area for users: the list, the page that explains one person's access, and suspension.
//
// It may import the console's shared packages, and all that they import.
package people

import (
	"embed"

	"github.com/kubescim/kubescim/internal/console/impact"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/console/timeline"
)

//go:embed *.html *.css
var files embed.FS

// Area has the pages about people.
var Area = page.Area{
	Templates: page.NewTemplates(files, records.Files, impact.Files, timeline.Files),
	Routes: map[string]page.Handler{
		"GET people":               list,
		"GET people/{id}":          show,
		"GET people/{id}/suspend":  askToSuspend,
		"POST people/{id}/suspend": suspend,
		"GET people/{id}/lift":     lift,
		"POST people/{id}/lift":    lift,
	},
}
