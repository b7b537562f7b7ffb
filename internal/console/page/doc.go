// Package page is the frame that the console's areas share: the request, the layout, the
// components, the stylesheet and the script.
//
// # An area
//
// An area is a package with embedded templates and a table of routes:
//
//	//go:embed *.html *.css
//	var files embed.FS
//	var templates = page.NewTemplates(files, records.Files)
//	var Area = page.Area{Templates: templates, Routes: map[string]page.Handler{"GET people/{id}": showPerson}}
//
//	func showPerson(r *page.Request) error {
//		return r.Render(page.Page{Template: "person", Title: name, Section: page.People, Live: true, Data: person})
//	}
//
// Each page is a {{define}}, which draws its own header with the one h1. The .css and .js files among an area's
// templates are added to the console's one stylesheet and script. A handler's error becomes a page (errors.go).
//
// Every page works without the script. A change is a POST, which ends in [Request.Redirect]. The script only adds:
//
//   - A Live page is fetched again when the tenant changes, and patched in place. An element with data-keep is left alone,
//     and a list with data-keep-ticked keeps the rows that are ticked.
//   - A GET form with data-search is sent as its fields change.
//   - A button with data-copy="ID" copies the text of that element.
//   - An element with data-focus, such as a form's summary of errors, gets the focus on load.
//
// # Templates
//
// The functions are in functions.go. The components are in components.html, and the icons in icons.html.
// Users' text that stands among other text goes in a <bdi>, so that it cannot turn the line around.
//
// # Classes
//
//	Layout    page-head (with lede, actions), stack, columns (a wide and a narrow one), halves, row, narrow-page
//	Surfaces  panel (with panel-head, panel-body, panel-foot), notice, empty, stats (with stat), code
//	Data      table (with number, and optional for a column that a narrow window drops), facts (a dl), items (a ul),
//	          badge, chip, chips, avatar, who (an avatar with two lines), tabs, toolbar
//	Forms     field (with label, hint, error), fields (a grid of them), check, button (primary, danger, quiet, small)
//	Text      muted, small, mono, visually-hidden
//	Tones     good, warn, bad, info, for a badge, a notice or a stat
//
// Colours are only ever the variables at the top of base.css, which have a light and a dark value.
//
// It may import live, the subpackages of cli, and all that they import.
package page
