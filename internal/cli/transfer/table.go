package transfer

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/transfer/mapping"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// table is what the rows of a CSV file or a sheet share.
type table struct {
	*layout
	file      *File
	delimiter rune
	notation  notation
	// secret marks the columns that may hold a secret. One that is left out counts, because its content is unknown.
	secret []bool
}

// tableRow is one record of a table.
type tableRow struct {
	*table
	cells []string
}

func (f *File) readTable(h header, options ReadOptions) error {
	l, err := f.newLayout(h, options)
	if err != nil {
		return err
	}
	t := &table{layout: l, file: f, delimiter: h.delimiter, notation: f.notation(), secret: make([]bool, len(l.headings))}
	t.notation.commaDelimited = h.delimiter == ','
	for i := range l.headings {
		fields := l.fieldsOf(i)
		leftOut := l.ignored[i] && len(fields) == 0 && l.where[i] == nil && !slices.Contains(l.knownAs, i)
		t.secret[i] = leftOut || slices.ContainsFunc(fields, func(f *field) bool { return f.attribute.HoldsSecret() })
	}
	f.rejected = t.rejected
	if slices.Contains(l.headings, reasonHeading) {
		f.Incomplete = errOnlyRejectedRows
	}
	for {
		cells, number, err := h.body.next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		r, at := tableRow{t, cells}, place{h.place.unit, number}
		if r.blank() || r.repeatsHeader() {
			continue
		}
		isShort := len(cells) < len(l.headings)
		// People leave out a row's last empty cells too, so only a caller that relies on every row is told.
		if options.KeepPartial && isShort && h.body.endedInRecord() {
			return cutShortError{fmt.Errorf("the file ends in the middle of %s", at)}
		}
		if options.KeepPartial && h.body.endedInRecord() {
			f.note("%s has no line end; see that the file was not cut off there", at)
		}
		row := &Row{Place: at.String(), Err: r.shapeErr(), rt: l.rt, content: r}
		if row.Err == nil && options.KeepPartial && isShort {
			row.Err = fmt.Errorf("has %d cells for %d headings, so they may be shifted", len(cells), len(l.headings))
		}
		if row.Err == nil {
			row.Skipped, row.Err = r.failedCondition()
		}
		f.Rows = append(f.Rows, row)
	}
}

// failedCondition says which of the mapping's conditions the row does not meet, or returns "".
// A damaged cell is an error, since a row that is skipped counts as not listed.
func (r tableRow) failedCondition() (string, error) {
	for _, i := range slices.Sorted(maps.Keys(r.where)) {
		heading := scim.Printable(r.headings[i])
		if i >= len(r.cells) || r.cells[i] == uncalculated || corruptedCell.MatchString(cellText(r.cells[i])) {
			return "", fmt.Errorf("%s: has no usable value, and the mapping chooses rows by it", heading)
		}
		if !slices.ContainsFunc(r.where[i], func(rule mapping.Rule) bool { return mapping.SameText(rule.Text, cellText(r.cells[i])) }) {
			return fmt.Sprintf("its %s is not one that the mapping reads", heading), nil
		}
	}
	return "", nil
}

func (r tableRow) blank() bool { return strings.TrimSpace(strings.Join(r.cells, "")) == "" }

// repeatsHeader reports whether the row is a copy of the header, as in concatenated files.
func (r tableRow) repeatsHeader() bool {
	return slices.EqualFunc(r.cells, r.headings, func(cell, heading string) bool { return cellText(strings.TrimPrefix(cell, byteOrderMark)) == heading })
}

var footnote = regexp.MustCompile(`(?i)^(#\s|[[:punct:]]+$|(grand |sub)?totals?(:|$)|(source|notes?):\s|(generated|exported) (on|at|by) |\(?\d+ (rows?|records?)\b)`)

func (r tableRow) shapeErr() error {
	if slices.ContainsFunc(r.cells, func(cell string) bool { return cell != withoutNUL(cell) }) {
		return errors.New("has a NUL character; remove it, or import the row as JSON")
	}
	if r.misaligned() {
		return fmt.Errorf("its %d cells do not line up with the headings; a cell that contains %q must be in quotes", len(r.cells), r.delimiter)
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
	first := slices.IndexFunc(r.headings, isDataHeading)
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
	return len(r.cells) < len(r.headings) && slices.Contains(r.secret, true)
}

func (r tableRow) peek(a *scim.Attribute) (held jsonvalue.Value) {
	for _, f := range r.fields {
		if f.holder() != a {
			continue
		}
		if text, given, err := r.text(f); given && err == nil {
			if v, err := f.apply(held, text, r.notation); err == nil {
				held = v
			}
		}
	}
	return held.OrAbsent()
}

func (r tableRow) linksByID() bool {
	return !slices.ContainsFunc(r.fields, func(f *field) bool {
		return f.attribute == r.rt.Members || f.attribute == r.rt.Manager || f.declared.Heading != "" && isLink(r.rt, f.attribute)
	})
}

func (r tableRow) aliases() (aliases []string) {
	for _, i := range r.knownAs {
		if i < len(r.cells) {
			text, _ := decodeHex(cellText(r.cells[i]), false)
			aliases = append(aliases, text)
		}
	}
	return aliases
}

func (r tableRow) changes(exported jsonvalue.Value) (jsonvalue.Value, error) {
	var faults []string
	edited, selectors := make(map[*scim.Attribute]jsonvalue.Value), make(map[*scim.Attribute][]string)
	for turn := range turns {
		for _, f := range r.fields {
			if f.attribute == r.rt.IDAttribute || f.turn() != turn {
				continue
			}
			holder := f.holder()
			held, touched := edited[holder]
			if !touched {
				held = holder.In(exported)
			}
			text, given, err := r.text(f)
			if isNew := exported == jsonvalue.Absent; isNew && text == "" && f.declared.Default != "" {
				text, given = f.declared.Default, true
			}
			if err == nil && given && !readsBackAs(f.show(held), text) {
				if held, err = f.apply(held, text, r.notation); err == nil {
					edited[holder] = held
				}
			}
			// An export has an empty cell for each user without active, and that is no news.
			if isActive(f.attribute) && given && text == "" && r.peek(r.rt.IDAttribute) == jsonvalue.Absent {
				r.file.note("%s is empty in some rows, and a user without active counts as active", r.nameOf(f))
			}
			if err != nil {
				faults = append(faults, fmt.Sprintf("%s: %v", r.nameOf(f), err))
			}
			if f.selector != nil {
				selectors[holder] = append(selectors[holder], f.selector.Name)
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

const turns = 3

// turn returns when a field is applied. A whole list comes first, since other columns may add to its
// elements. The choice of the primary element comes last, when all of them are there.
func (f *field) turn() int {
	switch {
	case f.wholeList():
		return 0
	case f.namesPrimary():
		return 2
	default:
		return 1
	}
}

// nameOf returns the headings of the columns that give a field.
func (t *table) nameOf(f *field) string {
	var names []string
	for _, s := range f.sources {
		if !s.isConstant() {
			names = append(names, scim.Printable(t.headings[s.index]))
		}
	}
	return cmp.Or(strings.Join(names, " and "), f.path())
}
