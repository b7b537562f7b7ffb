package transfer

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/transfer/mapping"
	"github.com/kubescim/kubescim/internal/scim"
)

// maxTitleLines is how far down the header is looked for.
const maxTitleLines = 30

// place is a line of a CSV file, or a row of a sheet.
type place struct {
	unit   string
	number int
}

func (p place) String() string { return fmt.Sprint(p.unit, " ", p.number) }

// recordReader reads the records below a header.
type recordReader interface {
	// next returns a record and the number of its line or row, or io.EOF.
	next() (cells []string, number int, err error)
	// endedInRecord reports whether the file ended without ending the latest record.
	endedInRecord() bool
}

// header is a record that may hold the headings.
type header struct {
	headings []string
	place    place
	// delimiter is that of a CSV file. A sheet has a comma, for its file of rejected rows.
	delimiter rune
	body      recordReader
	// known is the highest number of headings that any one resource type recognises, and types are
	// the resource types that reach that number.
	known int
	types []*scim.ResourceType
}

// findHeader chooses the candidate that has the most known headings.
func (f *File) findHeader(candidates iter.Seq[header], types []*scim.ResourceType, options ReadOptions) (best header, err error) {
	vocabularies := vocabulariesOf(types)
	var first header
	for candidate := range candidates {
		candidate.score(vocabularies, options)
		if candidate.known > best.known {
			best = candidate
		}
		onFirstLine := first.body == nil || candidate.place == first.place
		if onFirstLine && (first.body == nil || len(candidate.headings) > len(first.headings)) {
			first = candidate
		}
	}
	if best.known == 0 {
		// --print-mapping lists the first line's cells as a start, unless they are a person's, perhaps with a password.
		if !slices.ContainsFunc(first.headings, func(cell string) bool { return strings.ContainsAny(cell, "@0123456789") }) {
			f.Unplaced = first.headings
		}
		return best, errNoHeader
	}
	if first.place != best.place {
		f.note("the header is on %s; the %ss above it were skipped", best.place, best.place.unit)
	}
	return best, nil
}

var errNoHeader = headingsError("no header was found: a table needs a line of attribute names, such as userName,displayName; for other headings use --column")

func (h *header) score(vocabularies []vocabulary, options ReadOptions) {
	for i, heading := range h.headings {
		h.headings[i] = strings.TrimSpace(cellText(heading))
	}
	mostOwn := 0
	for _, v := range vocabularies {
		own, borrowed := 0, 0
		for _, heading := range h.headings {
			if v.knows(heading, options) {
				own++
			} else if v.rt.Name == scim.UserType && isShipped(heading, options) {
				borrowed++
			}
		}
		// Of two types that know as many headings, the one whose own attributes they name wins.
		better := cmp.Or(cmp.Compare(own+borrowed, h.known), cmp.Compare(own, mostOwn))
		if better > 0 {
			h.known, h.types, mostOwn = own+borrowed, nil, own
		}
		if better >= 0 {
			h.types = append(h.types, v.rt)
		}
	}
}

// knows reports whether a heading names one of the type's attributes, or the user has mapped it to one.
func (v vocabulary) knows(heading string, options ReadOptions) bool {
	isColumn := func(path string) bool {
		_, err := v.column(strings.TrimSpace(path))
		return err == nil
	}
	for _, m := range options.given() {
		if rules := m.Reading(heading); len(rules) > 0 {
			return slices.ContainsFunc(rules, func(rule mapping.Rule) bool { return isColumn(rule.Text) })
		}
	}
	return isColumn(heading)
}

// isShipped reports whether a shipped mapping reads a heading that the user has not placed.
func isShipped(heading string, options ReadOptions) bool {
	if slices.ContainsFunc(options.given(), func(m *mapping.Mapping) bool { return m.Places(heading) }) {
		return false
	}
	return commonPath(heading) != "" || slices.ContainsFunc(mapping.Exports(), func(m *mapping.Mapping) bool { return len(m.Reading(heading)) > 0 })
}

func (h header) resourceType() (*scim.ResourceType, error) {
	if len(h.types) == 1 {
		return h.types[0], nil
	}
	var names []string
	for _, rt := range h.types {
		names = append(names, rt.Name)
	}
	return nil, fmt.Errorf("the headings on %s fit %s alike; choose with --type", h.place, strings.Join(names, " and "))
}

// ErrHeadings is matched by the error for a table with headings that cannot be read.
var ErrHeadings = errors.New("the headings cannot be read")

type headingsError string

func (e headingsError) Error() string        { return string(e) }
func (e headingsError) Is(target error) bool { return target == ErrHeadings }
