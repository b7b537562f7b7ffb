// Package forms is the console's area for creating and editing resources of any type, and for the pages of custom types.
//
// Package fields makes a form from the schemas, and reads it back. editor.go shows it, save.go
// decides what becomes of a submission, confirm.go what must be confirmed first, and write.go makes and sends the object.
//
// It may import the console's shared packages, and all that they import.
package forms

import (
	"embed"

	"github.com/kubescim/kubescim/internal/console/forms/fields"
	"github.com/kubescim/kubescim/internal/console/impact"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/console/timeline"
)

//go:embed *.html *.css
var files embed.FS

// vault is shared by all forms. A secret comes out of it only for the random ticket in its own form.
var vault = fields.NewVault()

// Area has the forms, and the lists and pages of custom resources.
var Area = page.Area{
	Templates: page.NewTemplates(files, records.Files, impact.Files, timeline.Files),
	Routes: map[string]page.Handler{
		"GET new/{type}":            open,
		"POST new/{type}":           save,
		"GET edit/{type}/{id}":      open,
		"POST edit/{type}/{id}":     save,
		"GET resources/{type}":      listResources,
		"GET resources/{type}/{id}": showResource,
	},
}
