package transfer

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

var (
	// corruptedCell matches what a spreadsheet leaves of a failed formula or a long number.
	corruptedCell = regexp.MustCompile(`^(#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|#{3,})|\d([.,]\d+)?E\+\d\d)$`)
	// textFormula is how some programs keep leading zeros: ="007".
	textFormula = regexp.MustCompile(`^="([^"]*)"$`)
)

func startsFormula(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	return strings.ContainsRune("=+-@＝＋－＠", first) || unicode.IsSpace(first) || unicode.IsControl(first)
}

// needsEscape reports whether a spreadsheet would run text as a formula, or an import would
// take it for a corrupted value or a placeholder. It skips leading apostrophes, so that text which already looks
// escaped is escaped again and survives a round trip.
func needsEscape(text string) bool {
	text = strings.TrimLeft(text, "'")
	trimmed := strings.TrimSpace(text)
	hasHexItem := slices.ContainsFunc(strings.Split(trimmed, ";"), hexValue.MatchString)
	return startsFormula(text) || corruptedCell.MatchString(trimmed) || dotNetType.MatchString(trimmed) || hasHexItem
}

// isEscaped reports whether escapeCell has marked a cell as text that is to be taken as it stands.
func isEscaped(cell string) bool { return strings.HasPrefix(cell, "'") && needsEscape(cell[1:]) }

// escapeCell prefixes an apostrophe where needed, which makes a spreadsheet treat the cell as
// text.
func escapeCell(text string) string {
	if needsEscape(text) {
		return "'" + text
	}
	return text
}

// readsBackAs reports whether exporting value and reading the cell back gives text. If so, the
// user did not edit the cell, even if the round trip lost whitespace, a carriage return or a NUL.
func readsBackAs(value, text string) bool {
	return cellText(withUnixLineEnds(escapeCell(withoutNUL(value)))) == text
}

// cellText undoes escapeCell. From a cell that is not escaped it trims whitespace, and unwraps
// a formula such as ="007".
func cellText(cell string) string {
	if isEscaped(cell) {
		return cell[1:]
	}
	cell = strings.TrimSpace(cell)
	if formula := textFormula.FindStringSubmatch(cell); formula != nil {
		return formula[1]
	}
	return cell
}

// withoutNUL drops the one character that a CSV file cannot hold.
func withoutNUL(text string) string { return strings.ReplaceAll(text, "\x00", "") }
