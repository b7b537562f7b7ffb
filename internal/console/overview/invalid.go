package overview

import (
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
)

type invalidPage struct {
	Rows  []invalidRow
	Pager page.Pager
}

type invalidRow struct {
	Ref records.Ref
	page.Readiness
}

func listInvalid(r *page.Request) error {
	invalid := takeCensus(r.Snapshot).invalid
	data := invalidPage{Pager: r.Paginate(len(invalid))}
	for _, record := range invalid[data.Pager.Start:data.Pager.End] {
		data.Rows = append(data.Rows, invalidRow{records.RefOf(record), page.ReadinessOf(record.Conditions, record.Generation)})
	}
	return r.Render(page.Page{
		Template: "invalid", Title: "Invalid resources", Section: page.Overview, Live: true, Data: data,
		Crumbs: []page.Link{{Text: "Overview", URL: r.Path()}},
	})
}
