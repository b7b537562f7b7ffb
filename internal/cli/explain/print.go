package explain

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/scim"
)

const none = "<none>"

// WriteText writes the explanation for people.
func (u *User) WriteText(out io.Writer) error {
	// No write to a buffer fails.
	var text bytes.Buffer
	_ = terminal.Table(&text, u.overview())
	section := func(title string, write func(io.Writer) error) {
		var body strings.Builder
		_ = write(&body)
		fmt.Fprintf(&text, "\n%s:\n", title)
		for line := range strings.Lines(cmp.Or(body.String(), none+"\n")) {
			fmt.Fprintln(&text, " ", strings.TrimRight(line, " \n"))
		}
	}
	section("Groups", table(u.Groups, Group.row, "GROUP", "MEMBERSHIP"))
	granted, withheld := u.rolesByState()
	section("Roles", table(granted, Role.row, "ROLE", "WHERE", "SUBJECT", "BINDING", "WHY"))
	if len(withheld) > 0 {
		section("Roles withheld", table(withheld, Role.row, "ROLE", "WHERE", "SUBJECT", "BINDING", "WHY"))
	}
	if len(u.Targets) > 0 {
		section("Targets", table(u.Targets, Target.row, "TARGET", "STATE", "REMOTE ID", "DETAIL"))
	}
	if len(u.HeldRemovals) > 0 {
		section("Held removals, which wait for kubescim removals approve or reject", table(u.HeldRemovals, HeldRemoval.row, "SINCE", "SOURCE", "WOULD"))
	}
	if !u.lacksHistory {
		section("Latest changes", func(out io.Writer) error { return history.WriteItems(out, u.Changes) })
		section("Latest refusals", func(out io.Writer) error { return history.WriteItems(out, u.Refusals) })
	}
	_, err := text.WriteTo(out)
	return err
}

// table returns a function that writes a row for each item, and nothing if there is none.
func table[T any](items []T, row func(T) []string, headings ...string) func(io.Writer) error {
	return func(out io.Writer) error {
		if len(items) == 0 {
			return nil
		}
		rows := [][]string{headings}
		for _, item := range items {
			rows = append(rows, row(item))
		}
		return terminal.Table(out, rows)
	}
}

func (u *User) overview() [][]string {
	active := "yes"
	if !u.Active {
		var causes []string
		for _, cause := range u.InactiveBecause {
			causes = append(causes, cause.describe())
		}
		active = "no: " + strings.Join(causes, "; ")
	}
	rows := [][]string{{"User:", u.UserName}, {"ID:", u.ID}, {"Active:", active}}
	rows = append(append(rows, u.Dates.rows()...), []string{"Source:", cmp.Or(u.Source, none)})
	if u.ManagedBy != "" {
		rows = append(rows, []string{"Managed by:", u.ManagedBy})
	}
	return rows
}

func (c Cause) describe() string {
	if c.By == nil {
		return fmt.Sprintf("%s (%s)", c.Cause, c.Reason)
	}
	return fmt.Sprintf("%s %s (%s)", c.Cause, c.By, c.Reason)
}

func (u *User) rolesByState() (granted, withheld []Role) {
	for _, role := range u.Roles {
		if role.Granted {
			granted = append(granted, role)
		} else {
			withheld = append(withheld, role)
		}
	}
	return granted, withheld
}

func (g Group) row() []string {
	switch {
	case g.MemberSources != nil:
		return []string{g.Name, "by the rule " + g.MemberFilter + ", for the sources " + strings.Join(g.MemberSources, ", ")}
	case g.MemberFilter != "":
		return []string{g.Name, "by the rule " + g.MemberFilter}
	case len(g.Through) > 1:
		return []string{g.Name, "through " + history.DescribePath(g.Through)}
	case g.Joined != nil:
		return []string{g.Name, "direct, added " + g.Joined.String()}
	default:
		return []string{g.Name, "direct"}
	}
}

func (r Role) row() []string {
	where := scim.Summarize(r.Namespaces, ",")
	if r.ClusterWide {
		where = "<cluster-wide>"
	}
	why := "through " + history.DescribePath(r.Through)
	if !r.Granted {
		why += ", but " + r.WithheldBecause
	}
	if r.Problem != "" {
		why += "; " + r.Problem
	}
	return []string{r.Kind + "/" + r.Name, history.InCluster(r.Cluster, cmp.Or(where, none)), cmp.Or(r.Subject, none), r.Binding, why}
}

func (h HeldRemoval) row() []string { return []string{history.FormatTime(h.Since), h.Source, h.Effect} }
