package overview

import (
	"fmt"
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/timeline"
	"github.com/kubescim/kubescim/internal/journal"
)

// span is a period that the chart can show.
type span struct {
	key, title string
	bars       int
	// hourly bars are hours, and the others days. Every labelEvery-th has a label.
	hourly     bool
	labelEvery int
}

var spans = []span{{"", "24 hours", 24, true, 6}, {"7d", "7 days", 7, false, 1}, {"30d", "30 days", 30, false, 7}}

// chart is drawn in percentages, since the Content-Security-Policy allows no style attribute.
type chart struct {
	// Withheld says why there is none.
	Withheld string
	Spans    []page.Link
	Title    string
	Bars     []bar
	Total    counts
	// Top and Middle are the values of the grid's lines.
	Top, Middle int
}

type counts struct{ Changes, Removals, Refusals int }

// Sum is the height of a bar.
func (c counts) Sum() int { return c.Changes + c.Removals + c.Refusals }

func (c *counts) add(hour journal.Hour) {
	c.Changes += hour.Changes
	c.Removals += hour.Removals
	c.Refusals += hour.Refusals
}

type bar struct {
	counts
	start time.Time
	// Period is its name in full, and Label is empty for most.
	Period, Label    string
	X, Width, Centre string
	Pieces           []piece
}

type piece struct{ Class, Y, Height string }

func chartOf(r *page.Request) (c chart) {
	past, err := r.Tenant.History()
	if err != nil {
		return chart{Withheld: timeline.WhyWithheld(r, err)}
	}
	if off, _ := timeline.Caveats(r, nil); off != "" {
		return chart{Withheld: off}
	}
	shown := spans[max(slices.IndexFunc(spans, func(s span) bool { return s.key == r.FormValue("span") }), 0)]
	for _, s := range spans {
		c.Spans = append(c.Spans, page.Link{Text: s.title, URL: r.Amended("span", s.key), Current: s == shown})
	}
	c.Title, c.Bars = shown.title, shown.emptyBars(time.Now().In(r.Zone))
	for _, hour := range past.Totals().Hours {
		// An hour that straddles the viewer's midnight goes to the day in which it starts.
		next, isStart := slices.BinarySearchFunc(c.Bars, hour.Start, func(b bar, t time.Time) int { return b.start.Compare(t) })
		if isStart {
			next++
		}
		if next > 0 {
			c.Bars[next-1].add(hour)
			c.Total.add(hour)
		}
	}
	c.layOut()
	return c
}

// emptyBars returns the bars that end with the one for now, which is in the viewer's zone.
func (s span) emptyBars(now time.Time) []bar {
	bars := make([]bar, s.bars)
	for i := range bars {
		back := s.bars - 1 - i
		b := &bars[i]
		if s.hourly {
			b.start = now.Truncate(time.Hour).Add(-time.Duration(back) * time.Hour)
			b.Period, b.Label = b.start.Format("2 Jan, 15:04"), b.start.Format("15:04")
		} else {
			b.start = time.Date(now.Year(), now.Month(), now.Day()-back, 0, 0, 0, 0, now.Location())
			b.Period, b.Label = b.start.Format("Mon 2 Jan"), b.start.Format("2 Jan")
		}
		// The labels stay clear of the chart's edges.
		if back%s.labelEvery != s.labelEvery/4 {
			b.Label = ""
		}
	}
	return bars
}

func (c *chart) layOut() {
	// minHeight keeps one refusal beside a thousand changes in sight.
	const barShare, minHeight = 0.62, 1.5
	percent := func(value float64) string { return fmt.Sprintf("%.2f%%", value) }
	highest := slices.MaxFunc(c.Bars, func(a, b bar) int { return a.Sum() - b.Sum() })
	c.Middle = roundUp((highest.Sum() + 1) / 2)
	c.Top = 2 * c.Middle
	slot := 100 / float64(len(c.Bars))
	for i := range c.Bars {
		b, centre := &c.Bars[i], slot*(float64(i)+0.5)
		b.X, b.Width, b.Centre = percent(centre-slot*barShare/2), percent(slot*barShare), percent(centre)
		y := 100.0
		stack := func(class string, count int) {
			if count > 0 {
				height := max(100*float64(count)/float64(c.Top), minHeight)
				y -= height
				b.Pieces = append(b.Pieces, piece{class, percent(y), percent(height)})
			}
		}
		stack("series-changes", b.Changes)
		stack("series-removals", b.Removals)
		stack("series-refusals", b.Refusals)
	}
}

// roundUp returns the first round number that is at least n: 1, 2, 3, 5, 10, 20, 30, 50 and so on.
func roundUp(n int) int {
	for power := 1; ; power *= 10 {
		for _, step := range []int{1, 2, 3, 5} {
			if step*power >= n {
				return step * power
			}
		}
	}
}
