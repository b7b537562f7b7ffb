package get

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	none = "<none>"
	// maxCustomColumns is how many of a custom type's attributes a table shows.
	maxCustomColumns = 4
)

func (r *Result) represent(record *snapshot.Record) *snapshot.Representation {
	return &snapshot.Representation{Tenant: r.Tenant, Record: record, BaseURL: r.baseURL}
}

// WriteJSON writes the resource that was asked for by id or name, and else a ListResponse.
func (r *Result) WriteJSON(out io.Writer) error {
	projection := r.Type.Project(scim.Selection{})
	var resources []byte
	for i, record := range r.Records {
		if err := record.MembersErr(); err != nil {
			return err
		}
		if i > 0 {
			resources = append(resources, ',')
		}
		resources = projection.Append(resources, r.represent(record))
	}
	if r.named {
		return terminal.JSON(out, resources)
	}
	return terminal.JSON(out, fmt.Appendf(nil, `{"schemas":[%q],"totalResults":%d,"Resources":[%s]}`,
		scim.ListResponseMessage, len(r.Records), resources))
}

// WriteTable writes a row for each resource. One that was asked for by id or name is
// followed by its members or groups.
func (r *Result) WriteTable(out io.Writer) error {
	columns := r.columns()
	rows := [][]string{{"ID"}}
	for _, c := range columns {
		rows[0] = append(rows[0], c.heading)
	}
	for _, record := range r.Records {
		row := []string{record.Name}
		for _, c := range columns {
			row = append(row, cmp.Or(c.cell(record), none))
		}
		rows = append(rows, row)
	}
	if err := terminal.Table(out, rows); err != nil || !r.named {
		return err
	}
	related, heading := r.Type.Members, []string{"MEMBER", "TYPE", "DISPLAY"}
	if related == nil {
		related, heading = r.Type.Groups, []string{"GROUP", "MEMBERSHIP", "DISPLAY"}
	}
	if related == nil {
		return nil
	}
	rows = [][]string{heading}
	for v := range r.represent(r.Records[0]).Value(related).Elements() {
		id := v.Get("value").Text()
		rows = append(rows, []string{id, v.Get("type").Text(), cmp.Or(v.Get("display").Text(), r.userName(id))})
	}
	if len(rows) == 1 {
		return nil
	}
	if _, err := fmt.Fprintln(out); err != nil {
		return err
	}
	return terminal.Table(out, rows)
}

type column struct {
	heading string
	cell    func(*snapshot.Record) string
}

// columns returns top-level attributes that SCIM returns by default, and the end date of expiring users.
func (r *Result) columns() (columns []column) {
	projection := r.Type.Project(scim.Selection{})
	add := func(a *scim.Attribute) {
		if a != nil && projection.Includes(a) && a.Sensitive == "" {
			columns = append(columns, column{strings.ToUpper(a.Name), func(record *snapshot.Record) string { return r.cell(record, a) }})
		}
	}
	switch r.Type.Name {
	case scim.UserType, scim.GroupType:
		for _, name := range []string{"userName", "displayName", "active"} {
			add(r.Type.Root.Sub(name))
		}
		if r.byEnd {
			columns = append(columns, column{endHeading, func(user *snapshot.Record) string { return user.Dates.Until.Text() }})
		}
		add(r.Type.Groups)
		add(r.Type.Members)
	default:
		for _, a := range r.Type.Root.SubAttributes {
			scalar := a.Type != scim.TypeComplex && !a.MultiValued
			ownAttribute := (!a.Derived() || a.IsComputed()) && a.Name != "externalId"
			if len(columns) < maxCustomColumns && scalar && ownAttribute {
				add(a)
			}
		}
	}
	return columns
}

func (r *Result) cell(record *snapshot.Record, a *scim.Attribute) string {
	if a == r.Type.Members {
		if record.MembersErr() != nil {
			return "<slice lost>"
		}
		return strconv.Itoa(r.Tenant.MemberCount(record.Name))
	}
	v := r.represent(record).Value(a)
	switch {
	case v == jsonvalue.Absent:
		return ""
	case a == r.Type.Groups:
		var names []string
		for group := range v.Elements() {
			names = append(names, cmp.Or(group.Get("display").Text(), group.Get("value").Text()))
		}
		return scim.Summarize(names, ", ")
	case v.Kind() == jsonvalue.KindString:
		return v.Text()
	}
	return v.String()
}

// userName stands in for the display name of a member who has none.
func (r *Result) userName(id string) string {
	if member := r.Tenant.Member(id); member != nil {
		return member.Type.Readable(member.Served()).Get("userName").Text()
	}
	return ""
}
