package activity

import (
	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/console/timeline"
)

type refusalsPage struct {
	heading
	Off      string
	Warnings []page.Notice
	// Total counts the refusals of all the causes, on whichever page.
	Total  int
	Causes []cause
	Pager  page.Pager
	// Each is the history with these refusals one by one.
	Each string
}

type cause struct {
	*history.Cause
	// Reason has names where the Cause has ids.
	Reason  string
	By      []timeline.Name
	Example timeline.Entry
}

func showRefusals(r *page.Request) error {
	p := refusalsPage{heading: headingOf(r, true)}
	var summary *history.Summary
	answered := p.Withheld == "" && p.Filter.ask(r, func(reader *history.Reader, q history.Query) (err error) {
		summary, err = reader.Refusals(r.Context(), q)
		return err
	})
	if answered {
		p.describe(r, summary)
	}
	return r.Render(page.Page{Template: "refusals", Title: "Refusals by cause", Section: page.Activity, Live: true, Data: p})
}

func (p *refusalsPage) describe(r *page.Request, summary *history.Summary) {
	p.Off, p.Warnings = timeline.Caveats(r, summary.Warnings)
	if len(summary.Gaps) > 0 && len(summary.Causes) > 0 {
		p.Warnings = append(p.Warnings, page.Notice{Text: "The history has " + page.Count(len(summary.Gaps), "gap", "gaps") + " in this period, so there may have been more."})
	}
	each := p.Filter.query
	each.Refused = true
	p.Each, p.Pager = timeline.Address(r, each), r.Paginate(len(summary.Causes))
	for _, c := range summary.Causes {
		p.Total += c.Count
	}
	for _, c := range summary.Causes[p.Pager.Start:p.Pager.End] {
		shown := cause{Cause: c, Reason: records.WithNames(r.Snapshot, c.Reason), Example: timeline.EntryOf(r, c.Latest)}
		for _, client := range c.Clients {
			each.Client = client
			shown.By = append(shown.By, timeline.Name{Text: client, URL: timeline.Address(r, each)})
		}
		p.Causes = append(p.Causes, shown)
	}
}
