package removals

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/scim"
)

// WriteJSON writes one document.
func WriteJSON(out io.Writer, sources []Source) error {
	document, err := json.Marshal(map[string][]Source{"sources": sources})
	if err != nil {
		return err
	}
	return terminal.JSON(out, document)
}

// WriteText writes each source's state, and a row for each thing that a user would lose.
func WriteText(out io.Writer, sources []Source) error {
	buffered := bufio.NewWriter(out)
	for i, source := range sources {
		if i > 0 {
			fmt.Fprintln(buffered)
		}
		for _, line := range source.state() {
			fmt.Fprintln(buffered, terminal.Text(line))
		}
		if len(source.Removals) == 0 {
			continue
		}
		if err := terminal.Table(buffered, source.table()); err != nil {
			return err
		}
	}
	return buffered.Flush()
}

func (s Source) state() []string {
	count := fmt.Sprintf("%s has %s held, affecting %s.",
		Capitalized(s.Owner().String()), Counted(len(s.Removals), "removal"), Counted(s.CountUsers(), "user"))
	return append([]string{count}, s.Advice()...)
}

// Advice says in sentences what follows from the hold, and what a decision would do.
func (s Source) Advice() (lines []string) {
	switch {
	case s.Target != "":
		lines = append(lines, "They have left its selection, and keep their access there. Approve the removals, or correct the selection, which ends their hold.")
	case s.Blocked && len(s.Removals) == 0:
		lines = append(lines, "It is still blocked: each further removal is held until you approve or reject, which now only ends the block.")
	case s.Blocked:
		lines = append(lines, "It is blocked: each further removal is held until you approve or reject these.")
	}
	if s.Full {
		lines = append(lines, "Its holds are full. Further removals were refused and not recorded, so approving does not carry those out: have the source send them again.")
	}
	return lines
}

// Loss is what one user would lose by one removal.
type Loss struct {
	// User is nil for a removal that affects nobody. Its user may have gone since, but a decision covers it all the same.
	User    *User
	Removal *Removal
}

func (l Loss) userName() string {
	if l.User == nil {
		return "<none>"
	}
	return l.User.UserName
}

// Losses are in order of userName, so that all that one person would lose is in one place.
func (s Source) Losses() (losses []Loss) {
	for i := range s.Removals {
		r := &s.Removals[i]
		for j := range r.Users {
			losses = append(losses, Loss{&r.Users[j], r})
		}
		if len(r.Users) == 0 {
			losses = append(losses, Loss{Removal: r})
		}
	}
	slices.SortStableFunc(losses, func(a, b Loss) int { return cmp.Compare(a.userName(), b.userName()) })
	return losses
}

func (s Source) table() [][]string {
	var rows [][]string
	for _, l := range s.Losses() {
		rows = append(rows, []string{l.userName(), l.Removal.Effect(), l.Removal.Client, l.Removal.Since.UTC().Format(time.RFC3339)})
	}
	rows = slices.Insert(rows, 0, []string{"USER", "REMOVAL", "CLIENT", "SINCE"})
	if s.Target != "" {
		const clientColumn = 2 // No client has sent a target's removals.
		for i, row := range rows {
			rows[i] = slices.Delete(row, clientColumn, clientColumn+1)
		}
	}
	return rows
}

// Effect says what a removal does. It names the resource, unless that is the one user whom it affects.
func (r Removal) Effect() string {
	var resource, ofResource string
	if r.Type != scim.UserType || len(r.Users) != 1 {
		resource = " the " + strings.ToLower(r.Type) + " " + scim.Quote(r.Name)
		ofResource = " of" + resource
	}
	var parts []string
	if r.Delete {
		parts = append(parts, "delete"+resource)
	}
	if r.Deactivate {
		parts = append(parts, "deactivate"+resource)
	}
	if len(r.Members) > 0 {
		parts = append(parts, "remove from"+resource)
	}
	for _, path := range slices.Sorted(maps.Keys(r.Values)) {
		parts = append(parts, fmt.Sprintf("set %s%s to %s, which access depends on", path, ofResource, r.Values[path]))
	}
	return strings.Join(parts, "; ")
}

// Capitalized makes a title such as `the source "okta"` fit to start a sentence.
func Capitalized(title string) string { return strings.ToUpper(title[:1]) + title[1:] }

// Counted returns a number with its noun, such as "2 removals".
func Counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
