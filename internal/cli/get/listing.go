package get

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/scim"
)

// Listing gathers the results of several tenants into one table or one JSON document.
// It keeps only what it will print, so that one tenant at a time is held in memory.
type Listing struct {
	AsJSON bool

	items []string
	// headings are those of all the tenants, whose schemas may differ. A row has its cells by heading.
	headings []string
	rows     []map[string]string
}

// Add adds all of a tenant's result, or none of it if it fails.
func (l *Listing) Add(r *Result) error {
	if l.AsJSON {
		return l.addItems(r)
	}
	columns := r.columns()
	// The first two keys are in lower case, so that they cannot clash with the heading of an attribute.
	for _, record := range r.Records {
		row := map[string]string{"namespace": record.Namespace, "id": record.Name}
		for _, c := range columns {
			row[c.heading] = c.cell(record)
			if !slices.Contains(l.headings, c.heading) {
				l.headings = append(l.headings, c.heading)
			}
		}
		l.rows = append(l.rows, row)
	}
	return nil
}

func (l *Listing) addItems(r *Result) error {
	projection := r.Type.Project(scim.Selection{})
	var items []string
	for _, record := range r.Records {
		if err := record.MembersErr(); err != nil {
			return err
		}
		items = append(items, fmt.Sprintf(`{"namespace":%q,"resource":%s}`, record.Namespace, projection.Append(nil, r.represent(record))))
	}
	l.items = append(l.items, items...)
	return nil
}

// Empty reports whether no resource has been added.
func (l *Listing) Empty() bool { return len(l.items) == 0 && len(l.rows) == 0 }

// Write writes the table or the document.
func (l *Listing) Write(out io.Writer) error {
	if l.AsJSON {
		return terminal.JSON(out, fmt.Appendf(nil, `{"items":[%s]}`, strings.Join(l.items, ",")))
	}
	table := [][]string{append([]string{"NAMESPACE", "ID"}, l.headings...)}
	for _, row := range l.rows {
		cells := []string{row["namespace"], row["id"]}
		for _, heading := range l.headings {
			cells = append(cells, cmp.Or(row[heading], none))
		}
		table = append(table, cells)
	}
	return terminal.Table(out, table)
}
