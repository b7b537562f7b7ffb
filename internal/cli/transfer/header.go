package transfer

import (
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
		// These are most likely the headings, and --print-mapping lists them as a start.
		f.Unplaced = first.headings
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
	for _, v := range vocabularies {
		known := 0
		for _, heading := range h.headings {
			if v.knows(heading, options) {
				known++
			}
		}
		if known > h.known {
			h.known, h.types = known, nil
		}
		if known == h.known {
			h.types = append(h.types, v.rt)
		}
	}
}

// knows reports whether a heading could be read as one of the type's attributes.
func (v vocabulary) knows(heading string, options ReadOptions) bool {
	isColumn := func(path string) bool {
		_, err := v.column(strings.TrimSpace(path))
		return err == nil
	}
	reads := func(m *mapping.Mapping) bool {
		rules := slices.Concat(mapping.About(heading, m.Columns), mapping.About(heading, m.Fallbacks))
		return slices.ContainsFunc(rules, func(rule mapping.Rule) bool { return isColumn(rule.Text) })
	}
	for _, m := range options.given() {
		if m.Places(heading) {
			// An ignored column still shows the type, if it is named after an attribute.
			return reads(m) || len(mapping.About(heading, m.Ignore)) > 0 && isColumn(heading)
		}
	}
	if isColumn(heading) {
		return true
	}
	return v.rt.Name == scim.UserType && (commonPath(heading) != "" || slices.ContainsFunc(mapping.Exports(), reads))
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
