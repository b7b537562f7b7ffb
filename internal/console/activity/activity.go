// Package activity is the console's area for what has happened, and for taking it back or letting it through.
//
// # Files
//
//	filter.go              the form that selects entries
//	list.go, refusals.go   the history, and its refusals by cause
//	undo.go, listing.go    the plan of an undo, and carrying it out
//	removals.go            held removals, and decisions on them
//	job.go                 the progress and the outcome of an undo or a decision
//
// It may import timeline, and all that it imports.
package activity

import (
	"embed"

	"github.com/kubescim/kubescim/internal/console/impact"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/console/timeline"
)

//go:embed *.html *.css
var files embed.FS

// Area has the pages.
var Area = page.Area{
	Templates: page.NewTemplates(files, records.Files, timeline.Files, impact.Files),
	Routes: map[string]page.Handler{
		"GET activity":             showHistory,
		"GET activity/refusals":    showRefusals,
		"GET activity/undo":        previewUndo,
		"POST activity/undo":       startUndo,
		"GET activity/jobs/{id}":   showJob,
		"GET removals":             showRemovals,
		"GET removals/{decision}":  confirmDecision,
		"POST removals/{decision}": startDecision,
	},
}
