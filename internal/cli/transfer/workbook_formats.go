package transfer

import (
	"regexp"
	"strings"

	"github.com/xuri/excelize/v2"
)

const (
	dateFormat     = "yyyy-mm-dd"
	dateTimeFormat = "yyyy-mm-dd hh:mm:ss"
	// noFormat is the id of no number format, for which the library gives a cell's value as it is stored.
	noFormat = -1
)

// useUnambiguousFormats changes, in memory, how a workbook's cells are shown. A workbook stores
// a date or a code such as 007 as a number, and only the cell's format tells which it is.
//
//   - A date is shown with the year first, whatever order its format has.
//   - A format of digits, such as 00000, stays, and so does one for a time of day.
//   - Any other number is shown as it is stored, with no rounding, unit or separator.
func useUnambiguousFormats(workbook *excelize.File) error {
	if workbook.Styles == nil || workbook.Styles.CellXfs == nil {
		return nil
	}
	count := len(workbook.Styles.CellXfs.Xf)
	formatIDs := map[string]*int{"": new(noFormat)}
	for _, format := range []string{dateFormat, dateTimeFormat} {
		index, err := workbook.NewStyle(&excelize.Style{CustomNumFmt: &format})
		if err != nil {
			return err
		}
		formatIDs[format] = workbook.Styles.CellXfs.Xf[index].NumFmtID
	}
	codes := make(map[int]string)
	for _, custom := range workbook.Styles.NumFmts.NumFmt {
		codes[custom.NumFmtID] = custom.FormatCode
	}
	for i := range count {
		style := &workbook.Styles.CellXfs.Xf[i]
		if style.NumFmtID == nil {
			continue
		}
		code, isCustom := codes[*style.NumFmtID]
		if !isCustom {
			code = builtInFormat(*style.NumFmtID)
		}
		if format, replaces := formatInPlaceOf(code); replaces {
			style.NumFmtID = formatIDs[format]
		}
	}
	return nil
}

// builtInFormat returns a format of the same sort as a built-in one (ECMA-376 part 1, section 18.8.30).
func builtInFormat(id int) string {
	switch {
	case id == 22:
		return dateTimeFormat
	case id >= 18 && id <= 21, id >= 45 && id <= 47, id == 32, id == 33:
		return "hh:mm:ss"
	case id >= 14 && id <= 17, id >= 27 && id <= 36, id >= 50 && id <= 58:
		return dateFormat
	default:
		return "General"
	}
}

var (
	// formatLiteral matches the parts of a format that show no part of the value.
	formatLiteral = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|(?i:general)`)
	digitsFormat  = regexp.MustCompile(`^0[0 -]+$`)
)

// formatInPlaceOf returns the format by which to show cells that have another. It is "" for the value as it is stored.
func formatInPlaceOf(code string) (format string, replaces bool) {
	sections := strings.Split(strings.ToLower(formatLiteral.ReplaceAllString(code, "")), ";")
	hasDate, hasTime := strings.ContainsAny(sections[0], "yd"), strings.ContainsAny(sections[0], "hs")
	switch {
	case hasDate && hasTime:
		return dateTimeFormat, true
	case hasDate:
		return dateFormat, true
	default:
		return "", !hasTime && !digitsFormat.MatchString(sections[0])
	}
}
