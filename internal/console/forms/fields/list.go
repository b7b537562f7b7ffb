package fields

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

const (
	// MaxRows is the most rows in one list.
	MaxRows = 200
	// maxCells and maxBytes bound the stored values that a form edits, so that it can be submitted
	// within the limits on a request's size and on the number of its parameters.
	maxCells = 2000
	maxBytes = 256 << 10
	// newRow is the origin of a row that is not stored. That of any other is its element's fingerprint.
	newRow = "new"
)

// ErrTooManyRows refuses a submission that no form would have made.
var ErrTooManyRows = fmt.Errorf("a form takes at most %d rows in a list, and %d in all", MaxRows, 2*maxCells)

func checkRowCounts(sent url.Values) error {
	total := 0
	for name, origins := range sent {
		if !strings.HasPrefix(name, rowsPrefix) {
			continue
		}
		total += len(origins)
		if len(origins) > MaxRows || total > 2*maxCells {
			return ErrTooManyRows
		}
	}
	return nil
}

// room is what is left of maxCells and maxBytes.
type room struct{ cells, bytes int }

// takes makes room for a slot's stored value, if it can.
func (r *room) takes(s slot) bool {
	a := s.attribute
	if isCountedByParts := a.Type == scim.TypeComplex && !s.isList(); isCountedByParts || isSecret(a) {
		return true
	}
	rows := s.stored.Len()
	cells, bytes := rows*max(1, len(a.SubAttributes)), len(s.stored)
	if s.inWhole { // The outer list has counted them.
		bytes = 0
	}
	if rows > MaxRows || cells > r.cells || bytes > r.bytes {
		return false
	}
	r.cells, r.bytes = r.cells-cells, r.bytes-bytes
	return true
}

// row is one row of a list before it is read.
type row struct {
	// stored is the element that the row edits.
	stored jsonvalue.Value
	// sentKey is empty for a row that was not submitted.
	sentKey  string
	orphaned bool
}

func (r *reader) list(ctx context.Context, s slot) (*Field, jsonvalue.Value) {
	a := s.attribute
	f := r.newField(a, s.key)
	f.Control, f.Required = List, s.required
	elements := slices.Collect(s.stored.Elements())
	storedRows, origins := make([]row, len(elements)), make([]string, len(elements))
	for i, element := range elements {
		storedRows[i], origins[i] = row{stored: element}, fingerprint(string(element))
	}
	f.remember(wasPrefix, fingerprint(strings.Join(origins, " ")))

	roomForRows := r.room
	readRows := func(rows []row) jsonvalue.Value {
		r.room = roomForRows // Each reading replaces the one before.
		return r.readRows(ctx, f, s, rows)
	}
	rows, remaining := r.sentRows(ctx, s, elements, origins)
	next := readRows(rows)
	f.lostRows = fingerprint(strings.Join(remaining, " ")) != r.input(wasPrefix, s)
	f.touched = f.lostRows || slices.ContainsFunc(f.Fields, func(row *Field) bool { return row.touched })
	if !f.touched && !s.orphaned {
		// The list shows what is stored now, and then the empty rows that the person has added.
		added := slices.DeleteFunc(rows, func(w row) bool { return w.stored != jsonvalue.Absent || w.orphaned })
		if r.sent == nil && len(elements) == 0 && (s.required || isUsual(a) && isBuiltin(a)) {
			added = append(added, row{})
		}
		rows = slices.Concat(storedRows, added[:min(len(added), MaxRows-len(storedRows))])
		readRows(rows)
		next = s.stored
	}
	f.changed = next != s.stored || f.contains((*Field).hasErrors)

	limit := MaxRows
	if a.MaxItems != nil {
		limit = min(limit, *a.MaxItems)
	}
	if s.isSent && r.sent.Get(AddRow) == s.sentKey && len(rows) < limit {
		readRows(append(rows, row{}))
		f.Fields[len(rows)].focusFirstControl()
	}
	f.Focus = s.isSent && isRowOf(s.sentKey, r.sent.Get(RemoveRow))
	f.CanAdd = len(f.Fields) < limit
	switch {
	case !f.CanAdd:
		f.Note = fmt.Sprintf("The limit is %d.", limit)
	case len(elements) == 0 && !s.stored.Unassigned():
		f.Note = "The stored value is not a list, and is not shown."
	case len(elements) == 0 && s.fallback != jsonvalue.Absent:
		f.Note = "While this is empty, the default applies: " + strings.Join(r.describe(a, s.fallback), "; ") + "."
	}
	return f, next
}

func rowKey(listKey string, i int) string { return fmt.Sprintf("%s[%d]", listKey, i) }

func isRowOf(listKey, key string) bool {
	position, found := strings.CutPrefix(key, listKey+"[")
	return found && !strings.Contains(position, ".")
}

// sentRows returns the submitted rows, each with its stored element, and the origins of those that had one.
func (r *reader) sentRows(ctx context.Context, s slot, elements []jsonvalue.Value, origins []string) (rows []row, remaining []string) {
	if !s.isSent {
		return nil, nil
	}
	taken := make([]bool, len(elements))
	for i, origin := range r.sent[rowsPrefix+s.sentKey] {
		w := row{sentKey: rowKey(s.sentKey, i), orphaned: origin != newRow}
		for j := range elements {
			if !taken[j] && origins[j] == origin {
				w.stored, w.orphaned, taken[j] = elements[j], false, true
				break
			}
		}
		if r.sent.Get(RemoveRow) == w.sentKey {
			r.editable(ctx, s.row(w, i), w.stored) // Its controls then count as read, and not as lost.
			continue
		}
		rows = append(rows, w)
		if origin != newRow {
			remaining = append(remaining, origin)
		}
	}
	for i, w := range rows {
		if !w.orphaned {
			continue
		}
		if j := r.mostSimilar(w, elements, taken); j >= 0 {
			rows[i].stored, taken[j] = elements[j], true
		}
	}
	return rows, remaining
}

// mostSimilar finds the element that someone else has made of a row, so that the parts which the form does not show stay with it.
func (r *reader) mostSimilar(w row, elements []jsonvalue.Value, taken []bool) (best int) {
	best, mostShared := -1, 0
	for j, element := range elements {
		shared := 0
		for name, v := range element.Fields() {
			key, text := w.sentKey+"."+name, asTyped(v.Text())
			isShared := text == r.sent.Get(valuePrefix+key) || fingerprint(text) == r.sent.Get(wasPrefix+key)
			if isShared && text != "" && v.Kind() != jsonvalue.KindBool {
				shared++
			}
		}
		if !taken[j] && shared > mostShared {
			best, mostShared = j, shared
		}
	}
	return best
}

// row returns the slot of a list's row at a position.
func (s slot) row(w row, i int) slot {
	return slot{
		attribute: s.attribute, key: rowKey(s.key, i), sentKey: w.sentKey, isSent: w.sentKey != "", stored: w.stored,
		isRow: true, inWhole: true, orphaned: w.orphaned,
	}
}

// readRows gives a list's field its rows, and returns the list that they make.
func (r *reader) readRows(ctx context.Context, f *Field, s slot, rows []row) jsonvalue.Value {
	f.Fields = nil
	var elements []jsonvalue.Value
	for i, w := range rows {
		rowSlot := s.row(w, i)
		field, element := r.editable(ctx, rowSlot, w.stored)
		if field == nil { // Every part is hidden, so the row can only be removed.
			field = r.fixed(rowSlot, w.stored, "")
		}
		field.Label, field.Hint, field.position = fmt.Sprintf("%s %d", f.Label, i+1), "", -1
		// The first row explains the parts, unless they are as plain as an email's.
		if i > 0 || isBuiltin(s.attribute) {
			for part := range field.All() {
				part.Hint = ""
			}
		}
		if element != jsonvalue.Absent {
			field.position = len(elements)
			elements = append(elements, element)
		}
		origin := newRow
		if w.stored != jsonvalue.Absent {
			origin = fingerprint(string(w.stored))
		}
		field.State = append(field.State, Input{rowsPrefix + f.Key, origin})
		f.Fields = append(f.Fields, field)
	}
	return jsonvalue.Array(elements...).OrAbsent()
}

func (f *Field) focusFirstControl() {
	for inner := range f.All() {
		if inner.Control != Group && inner.Control != Fixed {
			inner.Focus = true
			return
		}
	}
}
