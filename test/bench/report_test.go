package bench

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

// samples are one figure from each round.
type samples []float64

func (s samples) median() float64 {
	sorted := slices.Sorted(slices.Values(s))
	return (sorted[(len(s)-1)/2] + sorted[len(s)/2]) / 2
}

func (s samples) String() string {
	if len(s) == 1 {
		return figure(s[0])
	}
	return fmt.Sprintf("%s (%s to %s)", figure(s.median()), figure(slices.Min(s)), figure(slices.Max(s)))
}

// figure rounds to three digits.
func figure(n float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(n, 'e', 2, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// target is a range that a median should be in. The zero target is none.
type target struct{ least, most float64 }

func atLeast(n float64) target { return target{n, math.Inf(1)} }
func atMost(n float64) target  { return target{0, n} }

func (t target) judge(s samples) string {
	bound, verdict := "≤ "+figure(t.most), "met"
	switch {
	case t == target{}:
		return ""
	case t.least > 0:
		bound = "≥ " + figure(t.least)
	}
	if m := s.median(); m < t.least || m > t.most {
		verdict = "**missed**"
	}
	return bound + ", " + verdict
}

type report struct{ rows []string }

// alternate measures two sides in each round, and swaps their order from one to the next.
func alternate(ours, theirs func() float64) (a, b samples) {
	for round := range *rounds {
		if round%2 == 1 {
			b = append(b, theirs())
		}
		if a = append(a, ours()); round%2 == 0 {
			b = append(b, theirs())
		}
	}
	return a, b
}

// compare reports the ratio of a figure to its baseline, round by round.
func (r *report) compare(work, baseline, unit string, want target, ours, theirs func() float64) {
	a, b := alternate(ours, theirs)
	r.ratios(work, baseline, unit, want, a, b)
}

// ratios is compare for figures that have been measured.
func (r *report) ratios(work, baseline, unit string, want target, a, b samples) {
	ratios := make(samples, len(a))
	for i := range a {
		ratios[i] = a[i] / b[i]
	}
	r.add("| %s | %s %s | %s: %s | %s | %s |", work, figure(a.median()), unit, baseline, figure(b.median()), ratios, want.judge(ratios))
}

// state reports a figure that has no baseline.
func (r *report) state(work, unit string, want target, s samples) {
	r.add("| %s | %s %s | | | %s |", work, s, unit, want.judge(s))
}

func (r *report) add(format string, args ...any) {
	r.rows = append(r.rows, fmt.Sprintf(format, args...))
	progress("%s", r.rows[len(r.rows)-1])
}

func (r *report) print(title string) {
	fmt.Printf("\n%s. Medians, with the lowest and highest in brackets.\n\n| Work | kubescim | Baseline | Ratio | Target |\n|---|---|---|---|---|\n", title)
	for _, row := range r.rows {
		fmt.Println(row)
	}
}
