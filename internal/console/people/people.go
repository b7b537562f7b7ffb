// Package people is the console's area for users: the list, the page that explains one person's access, and suspension.
//
// It may import the console's shared packages, and all that they import.
package people

import (
	"embed"

	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
)

//go:embed *.html
var files embed.FS

// Area has the pages about people.
var Area = page.Area{
	Templates: page.NewTemplates(files, records.Files),
	Routes: map[string]page.Handler{
		"GET people": list,
	},
}
