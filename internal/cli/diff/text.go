package diff

import (
	"bufio"
	"fmt"
	"io"

	"github.com/kubescim/kubescim/internal/cli/terminal"
)

// WriteText writes the report for a terminal. As with kubectl diff, a tenant that does not differ is left out.
func (r Report) WriteText(w io.Writer) error {
	out := bufio.NewWriter(w)
	line := func(format string, args ...any) { fmt.Fprintln(out, terminal.Text(fmt.Sprintf(format, args...))) }
	for _, s := range r.sections() {
		if len(s.Definitions) == 0 {
			continue
		}
		line("%s", s.title())
		for _, d := range s.Definitions {
			line("  %s %s (%s)", d.Kind, d.Name, d.action())
			for _, c := range d.Changes {
				count := ""
				if c.Resources != nil {
					count = " (" + counted(*c.Resources) + ")"
				}
				line("    %-15s %s%s", c.Class, c.Message, count)
			}
			for _, warning := range d.Warnings {
				line("    Warning: %s", warning)
			}
			switch d.Approval {
			case Needed:
				line("    Needs approval: %s", d.advice)
			case Given:
				line("    Approved by its annotation.")
			}
		}
		for _, warning := range s.Warnings {
			line("  Warning: %s", warning)
		}
		line("  %s", s.VerdictOnResources())
		for _, e := range s.effects() {
			line("    %s, %s", e.typeName, e.what)
			for _, name := range e.names {
				line("      %s", name)
			}
		}
	}
	return out.Flush()
}
