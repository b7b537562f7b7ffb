package transfer

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/transfer/mapping"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// This file checks a layout against what the user asked for, and describes it to them.

// checkPaths refuses a mapping file with a path that none of the types has, whether or not its column is in the table.
func checkPaths(m *mapping.Mapping, types []*scim.ResourceType) error {
	if m == nil {
		return nil
	}
	vocabularies := vocabulariesOf(types)
	var faults []error
	for _, rule := range slices.Concat(m.Columns, m.Fallbacks) {
		if _, err := columnsIn(vocabularies, rule.Text); err != nil {
			faults = append(faults, rule.Origin.Errorf("%w", err))
		}
	}
	return errors.Join(faults...)
}

// checkRules reports the user's rules that are about no column, or give one a value that it cannot have.
func (b *layoutBuilder) checkRules() {
	for _, l := range b.layers {
		if l.rank == byExport {
			continue
		}
		// A misspelt --ignore could otherwise import the column that it was meant to leave out.
		for _, rule := range slices.Concat(l.Ignore, l.Columns, l.Fallbacks, l.KnownAs) {
			if absence := b.absence(rule.Heading); absence != "" {
				b.file.note("%s does nothing, because %s", rule.Origin, absence)
			}
		}
		for _, replacement := range l.Values {
			if absence := b.absence(replacement.Heading); absence != "" {
				b.file.note("%s does nothing, because %s", replacement.Origin, absence)
			}
		}
		// Without its column, a condition would let in the rows that it was meant to keep out.
		for _, rule := range l.Where {
			if absence := b.absence(rule.Heading); absence != "" {
				b.ruleFaults = append(b.ruleFaults, rule.Origin.Errorf("%s", absence))
			}
		}
	}
	for i, replacements := range b.replacements {
		for _, f := range b.fieldsOf(i) {
			for _, replacement := range replacements {
				if _, err := f.apply(jsonvalue.Absent, replacement.Value, b.file.notation()); err != nil {
					b.ruleFaults = append(b.ruleFaults, replacement.Origin.Errorf("%w", err))
				}
			}
		}
	}
	b.checkMatch()
}

// absence says that no column has a heading, or returns "" if one has.
func (b *layoutBuilder) absence(heading string) string {
	if slices.ContainsFunc(b.headings, func(h string) bool { return mapping.SameText(h, heading) }) {
		return ""
	}
	return fmt.Sprintf("no column is headed %s%s", scim.Quote(heading), scim.SuggestIfNear(heading, slices.Values(b.headings)))
}

func (b *layoutBuilder) checkMatch() {
	named := b.file.Mapping.Match
	if named.Text == "" {
		return
	}
	c := b.file.match[b.rt]
	if c == nil || !slices.ContainsFunc(b.fields, func(f *field) bool { return f.holder() == c.holder() }) {
		b.ruleFaults = append(b.ruleFaults, named.Origin.Errorf("no column gives %s, so no row could be matched", scim.Printable(named.Text)))
	}
}

// describe puts the layout into the file's Mapping and, if a shipped mapping had a part in it, into its Reading.
func (b *layoutBuilder) describe() {
	m := &b.file.Mapping
	m.Type.Text = b.rt.Name
	var lines, leftOut []string
	for i, heading := range b.headings {
		var paths []string
		worthShowing := b.export != nil
		for _, f := range b.fieldsOf(i) {
			s := f.sources[slices.IndexFunc(f.sources, func(s source) bool { return s.index == i })]
			rule, path := mapping.Rule{Heading: heading, Text: f.path()}, b.vocabulary.shortPath(f.column)
			if f.declared.Heading != "" {
				rule.Text = f.declared.Heading // Its path alone would lose how the cells are read.
			}
			if s.fallback {
				m.Fallbacks = append(m.Fallbacks, rule)
				path += ", where no other column gives it"
			} else {
				m.Columns = append(m.Columns, rule)
			}
			paths = append(paths, path)
			worthShowing = worthShowing || s.rank == byCommonHeading
		}
		m.Values = append(m.Values, b.replacements[i]...)
		m.Where = append(m.Where, b.where[i]...)
		if slices.Contains(b.knownAs, i) {
			m.KnownAs = append(m.KnownAs, mapping.Rule{Heading: heading})
		}
		switch {
		case len(paths) > 0 && worthShowing:
			line := fmt.Sprintf("  %s: %s", heading, strings.Join(paths, " and "))
			for _, replacement := range b.replacements[i] {
				line += fmt.Sprintf(", %s as %s", replacement.Word, replacement.Value)
			}
			lines = append(lines, line)
		case len(paths) == 0 && b.ignored[i]:
			m.Ignore = append(m.Ignore, mapping.Rule{Heading: heading})
			leftOut = append(leftOut, heading)
		}
	}
	for _, f := range b.fields {
		for _, s := range f.sources {
			if s.isConstant() {
				m.Constants = append(m.Constants, mapping.Constant{Path: f.path(), Value: s.constant})
			}
		}
	}

	switch {
	case b.export != nil:
		b.file.Reading = slices.Concat([]string{"This is an export of " + b.export.Name.Text + ". Its columns are read as:"}, lines)
		if len(leftOut) > 0 {
			b.file.Reading = append(b.file.Reading, "These columns are left out: "+strings.Join(leftOut, ", "))
		}
	case len(lines) > 0:
		b.file.Reading = slices.Concat([]string{"These columns are read as:"}, lines)
	}
	if b.rt.Name == scim.UserType && !slices.ContainsFunc(b.fields, func(f *field) bool { return isActive(f.attribute) }) {
		for _, heading := range leftOut {
			b.file.noteIfStatus(heading)
		}
	}
}

var statusHeading = regexp.MustCompile(`status|active|enabled|disabled|lock|suspend|terminated|useraccountcontrol`)

// noteIfStatus warns of a column that is left out, if it seems to say who may get in.
func (f *File) noteIfStatus(heading string) {
	if statusHeading.MatchString(scim.NormalizeHeading(heading)) {
		f.note("%s is left out, but seems to say who is active: every new user will count as active, and nobody is deactivated; "+
			"to read it, use --column %s, with --value for its words", scim.Quote(heading), scim.Quote(heading+"=active"))
	}
}
