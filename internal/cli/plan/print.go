package plan

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/terminal"
)

const none = "<none>"

// WriteJSON writes one document.
func (p *Plan) WriteJSON(out io.Writer) error {
	document, err := json.Marshal(p)
	if err != nil {
		return err
	}
	return terminal.JSON(out, document)
}

// WriteText puts the summary and the remarks last, where a long table does not scroll them out of sight.
func (p *Plan) WriteText(out io.Writer) error {
	buffered := bufio.NewWriter(out)
	if len(p.Changes) > 0 {
		if err := terminal.Table(buffered, p.table()); err != nil {
			return err
		}
		fmt.Fprintln(buffered)
	}
	for _, line := range append([]string{p.Summary()}, p.Remarks...) {
		fmt.Fprintln(buffered, terminal.Text(line))
	}
	return buffered.Flush()
}

func (p *Plan) table() [][]string {
	rows := [][]string{{"ACTION", "TYPE", "NAME", "GROUP", "CAUSE", "HELD", "FAILURE"}}
	for _, c := range p.Changes {
		held := "no"
		if c.Held {
			held = "yes"
		}
		rows = append(rows, []string{string(c.Action), c.Type, c.Name, cmp.Or(c.Group, none), cmp.Or(string(c.Cause), none), held, cmp.Or(c.Failure, none)})
	}
	return rows
}

// Summary counts the changes, in one sentence.
func (p *Plan) Summary() string {
	if len(p.Changes) == 0 {
		return fmt.Sprintf("The target %s has nothing to send.", p.Target)
	}
	var counts []string
	add := func(label string, matches func(Change) bool) {
		if n := p.count(matches); n > 0 {
			counts = append(counts, fmt.Sprintf("%d %s", n, label))
		}
	}
	for _, action := range actionOrder {
		add("to "+string(action), func(c Change) bool { return c.Action == action })
	}
	add("of them held", isHeld)
	add("failing", func(c Change) bool { return c.Failure != "" })
	return fmt.Sprintf("The target %s has %s.", p.Target, strings.Join(counts, ", "))
}
