// Package mapping says how the columns of a table become attributes. It reads and
// writes the file of `kubescim import --mapping`, and holds the mappings of other
// directories' exports in the same format.
//
// It deals only in text: package transfer looks the paths up in a tenant's schemas.
//
// It may import only scim.
package mapping

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Mapping is how to read one kind of file.
type Mapping struct {
	// Type is the name or endpoint of the rows' resource type.
	Type Setting
	// Match is the path of the attribute that identifies a row's resource.
	Match                                   Setting
	Sheet, Encoding, DateOrder, DecimalMark Setting

	// Columns give a heading the path of an attribute. A heading may have several.
	Columns []Rule
	// Fallbacks are columns that are read only where the attribute's other columns are empty.
	Fallbacks []Rule
	// KnownAs are the headings of columns by which other rows name a row, such as its DN.
	KnownAs []Rule
	// Ignore are the headings of columns, or the keys of JSON resources, to leave out.
	Ignore []Rule
	// Where gives a heading the words that its cell may have. A row with any other is skipped.
	Where []Rule
	// Values replace words in a column's cells.
	Values []Replacement
	// Constants give every row a value.
	Constants []Constant

	// Name and RecognizedBy are set only in the mapping of a known export.
	Name         Setting
	RecognizedBy []Rule
}

// Origin says where a part of a mapping was given: a flag, or a file and line.
type Origin string

// Setting is one text of a mapping.
type Setting struct {
	Text   string
	Origin Origin
}

// Rule is about the column with a heading. Text is a path or a word, as the rule's list says.
type Rule struct {
	Heading, Text string
	Origin        Origin
}

// Replacement reads a word in one column as a value.
type Replacement struct {
	Heading, Word, Value string
	Origin               Origin
}

// Constant is the value of an attribute in every row.
type Constant struct {
	Path, Value string
	Origin      Origin
}

// SameText compares headings and words as people do: without regard to letter case or surrounding blanks.
func SameText(a, b string) bool { return strings.EqualFold(strings.TrimSpace(a), strings.TrimSpace(b)) }

// About returns those of the rules that are about a heading.
func About(heading string, rules []Rule) (found []Rule) {
	for _, rule := range rules {
		if SameText(rule.Heading, heading) {
			found = append(found, rule)
		}
	}
	return found
}

// Reading returns the rules that read a column as an attribute, its fallbacks last.
func (m *Mapping) Reading(heading string) []Rule {
	return slices.Concat(About(heading, m.Columns), About(heading, m.Fallbacks))
}

// Places reports whether the mapping says where a column goes, or that it goes nowhere.
func (m *Mapping) Places(heading string) bool {
	return len(m.Reading(heading))+len(About(heading, m.Ignore)) > 0
}

// Consults reports whether the mapping uses a column for something other than an attribute's value.
func (m *Mapping) Consults(heading string) bool {
	return len(About(heading, m.KnownAs))+len(About(heading, m.Where)) > 0
}

// Check returns an error for each setting that has none of its legal values.
func (m *Mapping) Check() error {
	return errors.Join(m.DateOrder.oneOf("the date order", "dmy", "mdy"), m.DecimalMark.oneOf("the decimal mark", ".", ","))
}

func (s Setting) oneOf(what, first, second string) error {
	if slices.Contains([]string{"", first, second}, s.Text) {
		return nil
	}
	return s.Origin.Errorf("%s must be %q or %q, not %q", what, first, second, s.Text)
}

// Errorf returns an error that names the origin.
func (o Origin) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", o, fmt.Errorf(format, args...))
}

// Or returns the setting, or another if it is not set.
func (s Setting) Or(other Setting) Setting {
	if s.Text == "" {
		return other
	}
	return s
}
