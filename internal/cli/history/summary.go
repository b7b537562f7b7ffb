package history

import (
	"cmp"
	"context"
	"io"
	"math"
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

const varying = "…"

// tally collects refusals, oldest first.
type tally struct {
	causes    []*Cause
	byPattern map[journal.Pattern]*Cause
}

// add counts a refusal, and returns the Cause that it is now the latest of.
func (t *tally) add(why *journal.Cause, at time.Time, client string) *Cause {
	c := t.byPattern[why.Pattern]
	if c == nil {
		c = &Cause{Status: why.Pattern.Status, ScimType: why.Pattern.ScimType, First: at, values: slices.Clone(why.Values)}
		t.byPattern[why.Pattern], t.causes = c, append(t.causes, c)
	}
	// A value that all the reasons share, such as the name of a misspelt attribute, is worth showing.
	for i, value := range why.Values {
		if c.values[i] != value {
			c.values[i] = varying
		}
	}
	c.Count++
	c.Last = at
	if !slices.Contains(c.Clients, client) {
		c.Clients = distinct(append(c.Clients, client))
	}
	return c
}

// result returns the causes, the most frequent first.
func (t *tally) result() []*Cause {
	for pattern, c := range t.byPattern {
		c.Reason = pattern.Reason
		for _, value := range c.values {
			c.Reason = strings.Replace(c.Reason, journal.Blank, value, 1)
		}
	}
	slices.SortStableFunc(t.causes, func(a, b *Cause) int { return cmp.Compare(b.Count, a.Count) })
	return t.causes
}

// Summary groups the listing's refusals.
func (l *Listing) Summary() *Summary {
	s, refusals := &Summary{Warnings: l.Warnings}, tally{byPattern: make(map[journal.Pattern]*Cause)}
	for _, e := range l.entries {
		if !isEvent(e) {
			s.Gaps = append(s.Gaps, l.item(e))
		} else if why := e.Cause(); why != nil {
			refusals.add(why, e.Time, e.Actor.Client).Latest = l.item(e)
		}
	}
	s.Causes = refusals.result()
	return s
}

// Refusals returns the Summary of the refusals that a query selects. A Reader that was made by Over decodes only the latest of each cause.
func (r *Reader) Refusals(ctx context.Context, q Query) (*Summary, error) {
	q.Refused = true
	if r.mirrored == nil || q.Name != "" {
		l, err := r.List(ctx, q)
		if err != nil {
			return nil, err
		}
		return l.Summary(), nil
	}
	q, err := r.resolved(ctx, q)
	if err != nil {
		return nil, err
	}
	var selected []*journal.Outline
	for o := range r.mirrored.Outlines(journal.Position{}) {
		if o.Time.Before(q.Since) {
			break
		}
		if o.Cause != nil && q.selectsOutline(o) {
			selected = append(selected, o)
		}
	}
	refusals, latest := tally{byPattern: make(map[journal.Pattern]*Cause)}, make(map[*Cause]*journal.Outline)
	for _, o := range slices.Backward(selected) {
		latest[refusals.add(o.Cause, o.Time, o.Actor.Client)] = o
	}
	s, examples := &Summary{Causes: refusals.result()}, &Listing{names: make(map[string]string)}
	for _, c := range s.Causes {
		examples.entries = append(examples.entries, latest[c].Entry())
	}
	if err := r.nameMembers(ctx, examples, math.MaxInt); err != nil {
		return nil, err
	}
	for i, c := range s.Causes {
		c.Latest = examples.item(examples.entries[i])
	}
	gaps := &Listing{entries: r.gaps(q)}
	s.Gaps = slices.Collect(gaps.Items())
	s.Warnings, err = r.reach(ctx, q.Period, gaps.entries)
	return s, err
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
