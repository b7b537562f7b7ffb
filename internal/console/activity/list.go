package activity

import (
	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/console/live"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/timeline"
)

// heading is what the history and its refusals both have above their content.
type heading struct {
	Filter *filter
	Tabs   []page.Link
	// Unfiltered is this page without the filter.
	Unfiltered string
	// Undo is the form of an undo with this filter. It is empty if there is no history to go by.
	Undo    string
	Running []live.Job
	// Withheld says why the history cannot be read.
	Withheld string
}

func headingOf(r *page.Request, showsRefusals bool) heading {
	f := readFilter(r)
	h := heading{Filter: f, Unfiltered: r.URL.EscapedPath(), Running: runningJobs(r), Tabs: []page.Link{
		{Text: "History", URL: f.address(r.Path("activity")), Current: !showsRefusals},
		{Text: "Refusals by cause", URL: f.address(r.Path("activity", "refusals")), Current: showsRefusals},
	}}
	if _, err := r.Tenant.History(); err != nil {
		h.Withheld = timeline.WhyWithheld(r, err)
	} else if r.Tenant.Reader(r.Snapshot).WhyOff() == "" {
		h.Undo = f.address(r.Path("activity", "undo"))
	}
	return h
}

type historyPage struct {
	heading
	// About has the resources that the filter's name stands for.
	About    []timeline.Name
	Timeline timeline.Timeline
	// Newest and Older are addresses, and are empty at the history's ends.
	Newest, Older string
}

func showHistory(r *page.Request) error {
	p := historyPage{heading: headingOf(r, false)}
	paging := history.Paging{Before: timeline.ParseBefore(r.FormValue("before")), Size: page.PageSize}
	var found *history.Page
	answered := p.Withheld == "" && p.Filter.ask(r, func(reader *history.Reader, q history.Query) (err error) {
		found, err = reader.Page(r.Context(), q, paging)
		return err
	})
	if answered {
		p.Timeline = timeline.New(r, found)
		for _, resource := range found.Resources {
			p.About = append(p.About, timeline.NameOf(r, p.Filter.query.Type, resource.ID, resource.Name))
		}
		if p.Timeline.Older != "" {
			p.Older = r.Amended("before", p.Timeline.Older)
		}
		if !paging.Before.Time.IsZero() {
			p.Newest = r.Amended("before", "")
		}
	}
	return r.Render(page.Page{Template: "history", Title: "Activity", Section: page.Activity, Live: true, Data: p})
}
