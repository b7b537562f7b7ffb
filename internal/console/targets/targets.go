// Package targets is the console's area for what the directory is sent to: the list (list.go), a
// ScimTarget (target.go, with survey.go and setup.go), and a ScimCluster (cluster.go).
//
// It may import records and timeline, and all that they import.
package targets

import (
	"embed"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/console/live"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/console/timeline"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

//go:embed *.html *.css
var files embed.FS

// Area has its pages.
var Area = page.Area{
	Templates: page.NewTemplates(files, records.Files, timeline.Files),
	Routes: map[string]page.Handler{
		"GET targets":                   showList,
		"GET targets/{name}":            showTarget(accountsView),
		"GET targets/{name}/plan":       showTarget(planView),
		"GET targets/{name}/deliveries": showTarget(deliveriesView),
		"GET clusters/{name}":           showCluster,
	},
}

// find returns the object of a kind that the path names.
func find(r *page.Request, kind object.Kind) (*object.Object, error) {
	if why := r.Tenant.Unreadable(kind); why != "" {
		return nil, page.Forbidden(why)
	}
	o := r.Snapshot.Object(kind, r.PathValue("name"))
	if o == nil {
		return nil, page.NotFound("This tenant has no %s named %s.", kind, scim.Quote(r.PathValue("name")))
	}
	return o, nil
}

func crumbs(r *page.Request) []page.Link {
	return []page.Link{{Text: "Targets and clusters", URL: r.Path("targets")}}
}

// listing is the frame of a list that is worked out in the background, and is searched and paged.
type listing struct {
	// Withheld says why there is no list, and Waiting that there is none yet.
	Withheld string
	Waiting  bool
	// OutdatedSince is set while the list is an earlier moment's.
	OutdatedSince time.Time
	Query         string
	// Kept are the parameters that a search leaves as they are.
	Kept  map[string]string
	Pager page.Pager
}

func newListing(r *page.Request, kept ...string) listing {
	l := listing{Query: strings.TrimSpace(r.FormValue("q")), Kept: make(map[string]string)}
	for _, name := range kept {
		if value := r.FormValue(name); value != "" {
			l.Kept[name] = value
		}
	}
	return l
}

func listingOf[V any](l listing, derived live.Derived[V]) listing {
	l.Waiting = derived.AsOf.IsZero()
	if !derived.Current {
		l.OutdatedSince = derived.AsOf
	}
	return l
}

// searchText is what a search looks through. It is made once, and not for each search.
func searchText(texts ...string) string { return strings.ToLower(strings.Join(texts, "\n")) }

// pageOf returns the wanted page of those among some number of rows that have every word of the search.
// text returns a row's searchText, or "" to leave the row out.
func pageOf[R any](r *page.Request, l *listing, total int, text func(i int) string, row func(i int) R) (shown []R) {
	words := strings.Fields(strings.ToLower(l.Query))
	var matching []int
	for i := range total {
		if hasAll(text(i), words) {
			matching = append(matching, i)
		}
	}
	l.Pager = r.Paginate(len(matching))
	for _, i := range matching[l.Pager.Start:l.Pager.End] {
		shown = append(shown, row(i))
	}
	return shown
}

func hasAll(text string, words []string) bool {
	for _, word := range words {
		if !strings.Contains(text, word) {
			return false
		}
	}
	return text != ""
}
