package history

import (
	"cmp"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/scim"
)

// Summary is the refusals of a listing, by cause. Its JSON is a released format.
type Summary struct {
	// Causes has the most frequent first.
	Causes   []*Cause `json:"causes"`
	Gaps     []Item   `json:"gaps"`
	Warnings []string `json:"warnings"`
}

// Cause is the refusals that differ only in the values which their reasons name.
type Cause struct {
	// Status is 0 for requests that were ignored.
	Status   int    `json:"status,omitzero"`
	ScimType string `json:"scimType,omitempty"`
	// Reason has "…" for each part in which the refusals differ.
	Reason  string    `json:"reason"`
	Count   int       `json:"count"`
	Clients []string  `json:"clients"`
	First   time.Time `json:"first"`
	Last    time.Time `json:"last"`
	// Latest is the last of them, in full.
	Latest Item `json:"latest"`

	// values are the parts of the reason that may vary.
	values []string
}

// valueInReason matches a quoted value, an id that the endpoint has made, a time or a number.
var valueInReason = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\b[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}\b|\b\d{4}-\d\d-\d\dT[\d:.]+Z|\b\d+(?:,\d{3})*\b`)

const varying = "…"

// Summary groups the listing's refusals.
func (l *Listing) Summary() *Summary {
	type causeKey struct {
		status            int
		scimType, pattern string
	}
	s, causes := &Summary{Warnings: l.Warnings}, make(map[causeKey]*Cause)
	for item := range l.Items() {
		refusal := journal.Refusal{Reason: "nothing was stored, since the client may not write " + strings.Join(item.Ignored, ", ")}
		switch {
		case item.Event == journal.Gap:
			s.Gaps = append(s.Gaps, item)
			continue
		case item.Refusal != nil:
			refusal = *item.Refusal
		case item.Event != journal.Ignored:
			continue
		}
		key := causeKey{refusal.Status, refusal.ScimType, valueInReason.ReplaceAllString(refusal.Reason, varying)}
		if causes[key] == nil {
			causes[key] = &Cause{Status: refusal.Status, ScimType: refusal.ScimType, First: item.Time}
			s.Causes = append(s.Causes, causes[key])
		}
		causes[key].add(item, refusal.Reason)
	}
	slices.SortStableFunc(s.Causes, func(a, b *Cause) int { return cmp.Compare(b.Count, a.Count) })
	return s
}

func (c *Cause) add(item Item, reason string) {
	// A value that all the reasons share, such as the name of a misspelt attribute, is worth showing.
	i := 0
	c.Reason = valueInReason.ReplaceAllStringFunc(reason, func(value string) string {
		if i == len(c.values) {
			c.values = append(c.values, value)
		}
		if c.values[i] != value {
			c.values[i] = varying
		}
		i++
		return c.values[i-1]
	})
	c.Count++
	c.Last, c.Latest = item.Time, item
	if !slices.Contains(c.Clients, item.Actor.Client) {
		c.Clients = distinct(append(c.Clients, item.Actor.Client))
	}
}

// WriteTable writes a row for each cause.
func (s *Summary) WriteTable(out io.Writer) error {
	var rows [][]string
	if len(s.Causes) > 0 {
		rows = append(rows, []string{"COUNT", "LAST", "CLIENTS", "STATUS", "CAUSE"})
	}
	for _, c := range s.Causes {
		status := string(journal.Ignored)
		if c.Status != 0 {
			status = describeStatus(c.Status, c.ScimType)
		}
		rows = append(rows, []string{strconv.Itoa(c.Count), FormatTime(c.Last), scim.Summarize(c.Clients, ","), status, c.Reason})
	}
	if err := terminal.Table(out, rows); err != nil {
		return err
	}
	return writeGapLine(out, s.Gaps)
}

// WriteJSON writes the summary as a document.
func (s *Summary) WriteJSON(out io.Writer) error { return WriteJSON(out, s) }
