package transfer

import (
	"fmt"
	"slices"
	"strings"
)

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
		return appendRecord(out, safe, t.delimiter)
	}
	out := []byte(byteOrderMark)
	if !strings.ContainsRune(usualDelimiters, t.delimiter) {
		out = fmt.Appendf(out, "sep=%c\n", t.delimiter)
	}
	out = record(out, reasonHeading, t.headings)
	for _, row := range rows {
		r := row.content.(tableRow)
		if r.misaligned() && slices.Contains(t.secret, true) {
			out = record(out, row.reason()+" (its cells are left out, as any might be a secret)", nil)
			continue
		}
		cells := slices.Clone(r.cells)
		for i := range min(len(cells), len(t.headings)) {
			if t.secret[i] && strings.TrimSpace(cells[i]) != "" {
				cells[i] = withheld
			}
		}
		out = record(out, row.reason(), cells)
	}
	return out, nil
}
