package diff

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/markdown"
	"github.com/kubescim/kubescim/internal/evolution"
)

// WriteMarkdown writes the report for a pull request.
func (r Report) WriteMarkdown(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "## Schema changes")
	for _, s := range r.sections() {
		fmt.Fprintf(out, "\n### %s\n", markdown.Text(s.title()))
		switch {
		case s.Error != "":
			fmt.Fprintf(out, "\n**Not compared:** %s\n", markdown.Text(s.Error))
		case len(s.Definitions) == 0:
			fmt.Fprintln(out, "\nNo changes.")
		default:
			for _, d := range s.Definitions {
				d.writeMarkdown(out)
			}
			writeWarnings(out, s.Warnings)
			s.writeAffected(out)
		}
	}
	return out.Flush()
}

func (d Definition) writeMarkdown(out io.Writer) {
	fmt.Fprintf(out, "\n%s %s (%s)\n", d.Kind, markdown.Code(d.Name), d.action())
	if len(d.Changes) > 0 {
		fmt.Fprintln(out, "\n| Class | Change | Stored resources |\n|---|---|---|")
	}
	for _, c := range d.Changes {
		class, count := string(c.Class), ""
		if c.Class != evolution.Safe {
			class = "**" + class + "**"
		}
		if c.Resources != nil {
			count = strconv.Itoa(*c.Resources)
		}
		fmt.Fprintf(out, "| %s | %s | %s |\n", class, markdown.Text(c.Message), count)
	}
	writeWarnings(out, d.Warnings)
	switch d.Approval {
	case Needed:
		fmt.Fprintf(out, "\n**Needs approval:** %s\n", markdown.Text(d.advice))
	case Given:
		fmt.Fprintln(out, "\nApproved by its annotation.")
	}
}

func writeWarnings(out io.Writer, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintf(out, "\nWarning: %s\n", markdown.Text(warning))
	}
}

// writeAffected folds each list of names away, since it may be long.
func (t Tenant) writeAffected(out io.Writer) {
	fmt.Fprintf(out, "\n%s\n", markdown.Text(t.VerdictOnResources()))
	if len(t.Affected) == 0 {
		return
	}
	fmt.Fprint(out, "\n<details><summary>Who is affected</summary>\n\n| Type | Effect | Count | Names |\n|---|---|---|---|\n")
	for _, e := range t.effects() {
		names := make([]string, len(e.names))
		for i, name := range e.names {
			names[i] = markdown.Code(name)
		}
		fmt.Fprintf(out, "| %s | %s | %d | %s |\n", markdown.Text(e.typeName), markdown.Text(e.what), len(names), strings.Join(names, ", "))
	}
	fmt.Fprintln(out, "\n</details>")
}
