package transfer

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// table is what the rows of a CSV file share.
type table struct {
	header
	rt *scim.ResourceType
	// columns has nil for a heading that is not imported.
	columns  []*column
	ignored  []bool
	notation Notation
}

type tableRow struct {
	*table
	cells []string
}

func (f *File) readTable(text string, catalog *scim.Catalog, options ReadOptions) (err error) {
	types := catalog.Types
	if options.Type != nil {
		types = []*scim.ResourceType{options.Type}
	}
	t := &table{notation: options.Notation}
	if t.header, err = f.findHeader(withUnixLineEnds(text), types, options); err != nil {
		return err
	}
	if t.rt, err = t.resourceType(); err != nil {
		return err
	}
	if err := f.bindColumns(t, options); err != nil {
		return err
	}
	t.notation.commaDelimited = t.body.delimiter == ','
	f.rejected = t.rejected
	for {
		cells, line, err := t.body.next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if r := (tableRow{t, cells}); !r.blank() && !r.repeatsHeader() {
			f.Rows = append(f.Rows, &Row{Place: fmt.Sprintf("line %d", line), Err: r.shapeErr(), rt: t.rt, content: r})
		}
	}
}

func (r tableRow) blank() bool { return strings.TrimSpace(strings.Join(r.cells, "")) == "" }

// repeatsHeader reports whether the row is a copy of the header, as in concatenated files.
func (r tableRow) repeatsHeader() bool {
	return slices.EqualFunc(r.cells, r.headings, func(cell, heading string) bool { return cellText(strings.TrimPrefix(cell, byteOrderMark)) == heading })
}

var footnote = regexp.MustCompile(`(?i)^(#\s|[[:punct:]]+$|(grand |sub)?totals?(:|$)|(source|notes?):\s|(generated|exported) (on|at|by) |\(?\d+ (rows?|records?)\b)`)

func (r tableRow) shapeErr() error {
	if r.misaligned() {
		return fmt.Errorf("its %d cells do not line up with the headings; a cell that contains %q must be in quotes", len(r.cells), r.body.delimiter)
	}
	if r.isFootnote() {
		return errors.New("looks like a total or a note; delete the line, or give it an id if it is a resource")
	}
	return nil
}

func (r tableRow) isFootnote() bool {
	if id := r.peek(r.rt.IDAttribute).Text(); id != "" && legalID(id) == id {
		return false
	}
	first := slices.IndexFunc(r.headings, func(heading string) bool { return heading != "" && heading != reasonHeading })
	return first < len(r.cells) && footnote.MatchString(r.cells[first]) &&
		!slices.ContainsFunc(r.cells[first+1:], func(cell string) bool { return strings.Trim(cell, "0123456789.,- ") != "" })
}

// misaligned reports whether a row has text under no heading. A row with too few cells counts
// only if the table has secrets, because a missing cell could shift a secret into another
// column.
func (r tableRow) misaligned() bool {
	for i, cell := range r.cells {
		noHeading := i >= len(r.headings) || r.headings[i] == ""
		if noHeading && strings.TrimSpace(cell) != "" {
			return true
		}
	}
	return len(r.cells) < len(r.headings) && r.hasSecrets()
}

// secret reports whether column i may hold a secret. An ignored column counts, because its
// content is unknown.
func (t *table) secret(i int) bool {
	if c := t.columns[i]; c != nil {
		return c.attribute.HoldsSecret()
	}
	return t.ignored[i]
}

func (t *table) hasSecrets() bool {
	for i := range t.columns {
		if t.secret(i) {
			return true
		}
	}
	return false
}

func (r tableRow) peek(a *scim.Attribute) jsonvalue.Value {
	for i, c := range r.columns {
		if c != nil && c.attribute == a && i < len(r.cells) {
			v, _ := r.notation.value(a, cellText(r.cells[i]))
			return v
		}
	}
	return jsonvalue.Absent
}

func (r tableRow) linksByID() bool {
	return !slices.ContainsFunc(r.columns, func(c *column) bool { return c != nil && (c.attribute == r.rt.Members || c.attribute == r.rt.Manager) })
}

func (r tableRow) changes(exported jsonvalue.Value) (jsonvalue.Value, error) {
	var faults []string
	edited, selectors := make(map[*scim.Attribute]jsonvalue.Value), make(map[*scim.Attribute][]string)
	// A whole list comes first, since other columns may add to its elements.
	for _, wholeLists := range []bool{true, false} {
		for i, c := range r.columns[:min(len(r.columns), len(r.cells))] {
			if c == nil || c.attribute == r.rt.IDAttribute || c.wholeList() != wholeLists {
				continue
			}
			holder := c.holder()
			held, touched := edited[holder]
			if !touched {
				held = holder.In(exported)
			}
			text, err := r.text(i)
			if err == nil && !readsBackAs(c.show(held), text) {
				if held, err = c.apply(held, text, r.notation); err == nil {
					edited[holder] = held
				}
			}
			if err != nil {
				faults = append(faults, fmt.Sprintf("%s: %v", scim.Printable(r.headings[i]), err))
			}
			if c.selector != nil {
				selectors[holder] = append(selectors[holder], c.selector.Name)
			}
		}
	}
	if len(faults) > 0 {
		return jsonvalue.Absent, errors.New(strings.Join(faults, "; "))
	}
	changes := jsonvalue.EmptyObject
	for holder, v := range edited {
		v = withoutEmptiedElements(holder.In(exported), v, selectors[holder])
		changes = holder.Set(changes, cmp.Or(v.OrAbsent(), jsonvalue.Null))
	}
	return changes, nil
}

func (r tableRow) text(i int) (string, error) {
	cell, a := r.cells[i], r.columns[i].attribute
	switch trimmed := strings.TrimSpace(cell); {
	case a.HoldsSecret() && trimmed == withheld:
		return "", errWithheld
	case corruptedCell.MatchString(trimmed) && a.Type != scim.TypeDecimal:
		return "", fmt.Errorf("%s is what a spreadsheet leaves of a long number or a failed formula; enter the value again as text, or import it as JSON", a.Show(jsonvalue.String(trimmed)))
	case a.Secret() && a.Type == scim.TypeString && trimmed != "":
		return cell, nil // every character of a password counts
	default:
		return cellText(cell), nil
	}
}

// rejected returns the CSV file of rejected rows. The reason is the first column, so that it
// does not displace the extra cells of a row that has too many.
func (t *table) rejected(rows []*Row) ([]byte, error) {
	oldReason := slices.Index(t.headings, reasonHeading)
	record := func(out []byte, reason string, cells []string) []byte {
		safe := []string{escapeCell(reason)}
		for i, cell := range cells {
			if i == oldReason {
				continue
			}
			if startsFormula(cell) {
				cell = escapeCell(cellText(cell))
			}
			safe = append(safe, cell)
		}
		return appendRecord(out, safe, t.body.delimiter)
	}
	out := []byte(byteOrderMark)
	if !strings.ContainsRune(usualDelimiters, t.body.delimiter) {
		out = fmt.Appendf(out, "sep=%c\n", t.body.delimiter)
	}
	out = record(out, reasonHeading, t.headings)
	for _, row := range rows {
		r := row.content.(tableRow)
		if r.misaligned() && t.hasSecrets() {
			out = record(out, row.reason()+" (its cells are left out, as any might be a secret)", nil)
			continue
		}
		cells := slices.Clone(r.cells)
		for i := range min(len(cells), len(t.columns)) {
			if t.secret(i) && strings.TrimSpace(cells[i]) != "" {
				cells[i] = withheld
			}
		}
		out = record(out, row.reason(), cells)
	}
	return out, nil
}
