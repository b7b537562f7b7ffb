package lint

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Severity says whether a Diagnostic fails the check.
type Severity string

// The severities.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// Diagnostic is one finding. Its JSON form is part of the command line.
type Diagnostic struct {
	Severity  Severity `json:"severity"`
	File      string   `json:"file"`
	Line      int      `json:"line,omitempty"`
	Kind      string   `json:"kind,omitempty"`
	Namespace string   `json:"namespace,omitempty"`
	Name      string   `json:"name,omitempty"`
	Field     string   `json:"field,omitempty"`
	Message   string   `json:"message"`
}

func (d Diagnostic) String() string {
	parts := []string{d.File}
	if d.Line > 0 {
		parts[0] = fmt.Sprintf("%s:%d", d.File, d.Line)
	}
	if d.Severity == Warning {
		parts = append(parts, string(Warning))
	}
	if d.Field != "" {
		parts = append(parts, d.Field)
	}
	return strings.Join(append(parts, d.Message), ": ")
}

// Report is the result of a Run. Its JSON form is part of the command line.
type Report struct {
	// Objects counts the objects checked, and Skipped the documents of other kinds.
	Objects  int `json:"objects"`
	Skipped  int `json:"skipped"`
	Errors   int `json:"errors"`
	Warnings int `json:"warnings"`
	// Diagnostics is ordered by file and line.
	Diagnostics []Diagnostic `json:"diagnostics"`
}

func (r *Report) add(diagnostics ...Diagnostic) {
	r.Diagnostics = append(r.Diagnostics, diagnostics...)
}

func (r *Report) finish() {
	slices.SortFunc(r.Diagnostics, func(a, b Diagnostic) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Field, b.Field),
			cmp.Compare(a.Message, b.Message), cmp.Compare(a.Name, b.Name))
	})
	r.Diagnostics = append([]Diagnostic{}, slices.Compact(r.Diagnostics)...)
	for _, d := range r.Diagnostics {
		if d.Severity == Error {
			r.Errors++
		} else {
			r.Warnings++
		}
	}
}

// Summary returns the counts as a line of text.
func (r *Report) Summary() string {
	summary := fmt.Sprintf("%s checked: %s, %s", count(r.Objects, "object"), count(r.Errors, "error"), count(r.Warnings, "warning"))
	if r.Skipped > 0 {
		summary += fmt.Sprintf("; %s skipped", count(r.Skipped, "other document"))
	}
	return summary
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
