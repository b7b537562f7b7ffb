package activity

import (
	"strings"

	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/cli/undo"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/console/timeline"
)

const (
	// maxListed is how many items a section shows until it is opened.
	maxListed     = 10
	maxItemLength = 400
)

// listing is one part of a plan or of its outcome, for the template of that name.
type listing struct {
	Title string
	// Total counts the items of all the sections. More counts the sections that are left out.
	Total, More int
	Sections    []section
}

type section struct {
	Heading string
	Total   int
	Items   []item
	// All opens a section that shows only its first items. Pager is for the one that is open.
	All   string
	Pager page.Pager
}

type item struct {
	timeline.Name
	// Group is set if the item is a member who would join or leave it.
	Group   *timeline.Name
	Remark  string
	Changes []timeline.Change
}

// listingOf shows the start of each section, and a whole page of the one that the parameter "section" names.
// amended returns this page's address with other parameters.
func listingOf(r *page.Request, title string, sections []undo.Section, amended func(pairs ...string) string) listing {
	l := listing{Title: title}
	for _, s := range sections {
		l.Total += len(s.Items)
		if len(l.Sections) == page.PageSize {
			l.More++
			continue
		}
		shown := section{Heading: s.Heading, Total: len(s.Items), Pager: page.Pager{End: min(len(s.Items), maxListed)}}
		if r.FormValue("section") == s.Heading {
			shown.Pager = r.Paginate(len(s.Items))
		} else if len(s.Items) > maxListed {
			shown.All = amended("section", s.Heading, "page", "1")
		}
		for _, it := range s.Items[shown.Pager.Start:shown.Pager.End] {
			shown.Items = append(shown.Items, itemOf(r, it))
		}
		l.Sections = append(l.Sections, shown)
	}
	return l
}

func itemOf(r *page.Request, it undo.Item) item {
	if it.ID == "" {
		return item{Name: timeline.Name{Text: records.Shortened(it.Text, maxItemLength)}}
	}
	shown := item{Name: timeline.NameOf(r, it.Type, it.ID, it.Name), Remark: records.Shortened(strings.TrimSpace(it.Remark), maxItemLength)}
	if it.Member != nil {
		shown.Name, shown.Group = timeline.MemberName(r, history.Member(*it.Member)), new(shown.Name)
	}
	for _, v := range it.Values {
		shown.Changes = append(shown.Changes, timeline.ChangeOf(r, it.Type, history.Value{Path: v.Path, Old: v.Now, New: v.Planned, Secret: v.Secret}, true))
	}
	return shown
}
