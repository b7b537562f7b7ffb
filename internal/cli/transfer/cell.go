package transfer

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

var (
	// spoilt matches what a spreadsheet leaves of a failed formula or a long number.
	spoilt = regexp.MustCompile(`^(#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|#{3,})|\d([.,]\d+)?E\+\d\d)$`)
	// textFormula is how some programs keep leading zeros: ="007".
	textFormula = regexp.MustCompile(`^="([^"]*)"$`)
)

func startsFormula(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	return strings.ContainsRune("=+-@＝＋－＠", first) || unicode.IsSpace(first) || unicode.IsControl(first)
}

// needsGuard looks past apostrophes, so that text which only looks guarded comes back whole.
func needsGuard(text string) bool {
	text = strings.TrimLeft(text, "'")
	return startsFormula(text) || spoilt.MatchString(strings.TrimSpace(text))
}

// guard makes a spreadsheet take a cell as text.
func guard(text string) string {
	if needsGuard(text) {
		return "'" + text
	}
	return text
}

// readsBackAs reports whether text is what exporting and reading a value gives.
// Such a cell was not edited, even if the way there lost a blank or a carriage return.
func readsBackAs(value, text string) bool { return cellText(withUnixLineEnds(guard(value))) == text }

// cellText undoes guard, and drops the blanks around any other cell.
func cellText(cell string) string {
	if text, guarded := strings.CutPrefix(cell, "'"); guarded && needsGuard(text) {
		return text
	}
	cell = strings.TrimSpace(cell)
	if formula := textFormula.FindStringSubmatch(cell); formula != nil {
		return formula[1]
	}
	return cell
}
