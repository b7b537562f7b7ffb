package migrate

import (
	"fmt"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/rewrite"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

const (
	sampleSize = 5
	// maxShownBytes bounds a list or an object in the sample.
	maxShownBytes = 200
)

// Report returns the plan as lines, which may hold users' text. What may be long comes first, so
// that the sample and the counts are next to the question.
func (p *Plan) Report() (lines []string) {
	for _, c := range p.changes {
		switch {
		case c.fails():
			lines = append(lines, c.line("failed: "+c.err.Error()))
		case c.isLeftToOwner():
			lines = append(lines, c.line("left: "+rewrite.Managed(c.before.Object)))
		}
		for _, what := range c.valuesLeft() {
			lines = append(lines, c.line("left: "+what))
		}
	}
	writes := p.changesThat((*change).writes)
	for _, c := range writes[:min(len(writes), sampleSize)] {
		lines = append(lines, c.line(c.describe()))
	}
	if len(writes) > sampleSize {
		lines = append(lines, fmt.Sprintf("... and %d more", len(writes)-sampleSize))
	}
	for _, s := range p.types {
		lines = append(lines, s.counts(p.changesThat(func(c *change) bool { return c.steps == s }))...)
	}
	return lines
}

func (c *change) line(text string) string {
	return fmt.Sprintf("%s %s: %s", c.steps.rt.Name, c.before.Label(), text)
}

func (c *change) describe() string {
	var parts []string
	if c.renamed {
		parts = append(parts, "rename "+scim.Summarize(c.oldNames(), ", "))
	}
	for i, set := range c.steps.sets {
		if v := c.fills[i].value; v != jsonvalue.Absent {
			parts = append(parts, fmt.Sprintf("set %s to %s", shortName(pathOf(set.target)), set.show(v)))
		}
	}
	for _, at := range c.removed {
		parts = append(parts, "unset "+shortName(at))
	}
	return strings.Join(parts, ", ")
}

// oldNames returns "old to new" for each name that the rename changes.
func (c *change) oldNames() (names []string) {
	seen := make(map[string]bool)
	var visit func(parent *scim.Attribute, v jsonvalue.Value)
	visit = func(parent *scim.Attribute, v jsonvalue.Value) {
		for element := range v.Elements() {
			visit(parent, element)
		}
		for name, field := range v.Fields() {
			a := parent.Sub(name)
			if a == nil {
				continue
			}
			if text := name + " to " + a.Name; name != a.Name && !seen[text] {
				seen[text], names = true, append(names, text)
			}
			visit(a, field)
		}
	}
	rt := c.steps.rt
	visit(rt.Root, rt.Unnested(c.before.Document))
	for name := range c.before.Document.Fields() {
		if a := rt.Root.Sub(name); a != nil && a.Host() != nil {
			names = append(names, name+" to its place inside "+a.Host().Name)
		}
	}
	return names
}

// shortName leaves out an extension's URI, which would fill the line. The counts have the whole path of a --set.
func shortName(at path) string {
	if len(at) > 1 && scim.IsURI(at[0]) {
		at = at[1:]
	}
	return at.String()
}

func (s *set) show(v jsonvalue.Value) string {
	switch text := v.String(); {
	case s.masked:
		return maskedValue
	case len(text) > maxShownBytes:
		return strings.ToValidUTF8(text[:maxShownBytes], "") + "…"
	default:
		return text
	}
}

// valuesLeft describes the values that stay under a name which is not a current one.
func (c *change) valuesLeft() (left []string) {
	rt := c.steps.rt
	for name, text := range c.before.Sealed().Fields() {
		switch a := rt.SealedAttribute(name); {
		case text.Text() == "":
		case a == nil:
			left = append(left, scim.Printable(name)+" is sealed, and no sensitive attribute has that path")
		case a.Path() != name:
			left = append(left, scim.Printable(name)+" is sealed under that name; send it again as "+a.Path())
		}
	}
	document := c.before.Document
	switch {
	case c.after != nil:
		document = c.after.Document
	case c.renamed:
		document = rt.Renamed(document)
	}
	_, faults := rt.Conform(document, jsonvalue.Absent)
	for _, f := range faults {
		if isSecondSpelling(f) {
			left = append(left, fmt.Sprintf("%s has another value than %s, which is served; remove one with kubectl", f.At, f.Attribute.Name))
		}
	}
	return left
}

// counts sums up the changes to the resources of one type.
func (s *steps) counts(changes []*change) []string {
	var writes, failures, managed int
	for _, c := range changes {
		switch {
		case c.writes():
			writes++
		case c.fails():
			failures++
		case c.isLeftToOwner():
			managed++
		}
	}
	lines := []string{fmt.Sprintf("%s: %d of %d to change%s%s", s.rt.Name, writes, len(changes), ifAny(failures, "failed"), ifAny(managed, "managed elsewhere"))}
	for i, set := range s.sets {
		var filled, valid, skipped int
		for _, c := range changes {
			switch f := c.fills[i]; {
			case c.err != nil:
			case f.valid:
				valid++
			case f.value == jsonvalue.Absent:
				skipped++
			case c.writes():
				filled++
			}
		}
		lines = append(lines, fmt.Sprintf("  %s: %d to set%s%s", set.target.Path(), filled, ifAny(valid, "valid already"), ifAny(skipped, "skipped for lack of a value")))
	}
	return lines
}

// String returns the counts as a sentence.
func (r Result) String() string {
	return fmt.Sprintf("%d changed%s%s%s.", r.Changed, ifAny(r.Overtaken, "no longer to change"), ifAny(r.Failed, "failed"), ifAny(r.NotReached, "not reached"))
}

// ifAny returns a count to add to a list of counts, or "" for none.
func ifAny(n int, what string) string {
	if n == 0 {
		return ""
	}
	return fmt.Sprintf(", %d %s", n, what)
}
