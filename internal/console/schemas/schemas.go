// Package schemas is the console's area for a tenant's schemas and resource types.
//
//	Browsing them           definition.go, browse.go, attributes.go
//	Drafting a change       editor.go, manifest.go, add_attribute.go
//	Judging and storing it  preview.go, write.go
//
// It may import records, and all that it imports.
package schemas

import (
	"embed"

	"github.com/kubescim/kubescim/internal/console/impact"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
)

//go:embed *.html *.css *.js
var files embed.FS

// Area has its pages.
var Area = page.Area{
	Templates: page.NewTemplates(files, records.Files, impact.Files),
	Routes: map[string]page.Handler{
		"GET schemas":               showList,
		"GET schemas/type/{name}":   showType,
		"GET schemas/schema/{name}": showSchema,
		"GET schemas/draft":         startDraft,
		"POST schemas/draft":        continueDraft,
	},
}

func crumbs(r *page.Request) []page.Link {
	return []page.Link{{Text: "Schemas", URL: r.Path("schemas")}}
}
