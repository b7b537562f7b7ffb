package transfer

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// notation says how a table writes numbers and dates. Where it does not say, a
// cell that could be read in two ways is rejected.
type notation struct {
	// decimalMark is "." or ",".
	decimalMark string
	// dateOrder is "dmy" or "mdy".
	dateOrder string
	// commaDelimited is evidence of a decimal point: locales with a decimal comma use semicolons.
	commaDelimited bool
	// separator, if set, stands between a list's items in place of the usual ones.
	separator string
}

func (f *File) notation() notation {
	return notation{decimalMark: f.Mapping.DecimalMark.Text, dateOrder: f.Mapping.DateOrder.Text}
}

func (n notation) scalar(a *scim.Attribute, text string) (v jsonvalue.Value, err error) {
	switch a.Type {
	case scim.TypeBoolean:
		v, err = boolean(a, text)
	case scim.TypeInteger, scim.TypeDecimal:
		v, err = n.number(text, a.Type == scim.TypeInteger)
	case scim.TypeDateTime:
		v, err = n.dateTime(text)
	default:
		v = jsonvalue.String(text)
	}
	if a.Format == scim.FormatDate {
		v, err = n.date(text)
	}
	if err != nil {
		return jsonvalue.Absent, fmt.Errorf("%s %w", a.Show(jsonvalue.String(text)), err)
	}
	return v, nil
}

var (
	withPoint = regexp.MustCompile(`^([+-]?)(\d*|[1-9]\d{0,2}(?:[, ]\d{3})+)(?:\.(\d+))?([eE][+-]?\d+)?$`)
	withComma = regexp.MustCompile(`^([+-]?)(\d*|[1-9]\d{0,2}(?:[. ]\d{3})+)(?:,(\d+))?([eE][+-]?\d+)?$`)

	normalizeSeparators = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "'", " ", "’", " ", "\u2212", "-")
	withoutGroups       = strings.NewReplacer(",", "", ".", "", " ", "")
)

func (n notation) number(text string, integer bool) (jsonvalue.Value, error) {
	text = normalizeSeparators.Replace(text)
	point, comma := numberLiteral(withPoint, text), numberLiteral(withComma, text)
	// A text such as 1.234 fits both forms. A comma-delimited file suggests a decimal point,
	// but not for an integer, or for a text that itself has a comma.
	impliesPoint := n.commaDelimited && !integer && !strings.Contains(text, ",")
	literal := point
	switch {
	case n.decimalMark == "." || point == comma:
	case n.decimalMark == "," || point == "":
		literal = comma
	case comma != "" && !impliesPoint:
		return jsonvalue.Absent, errors.New("may have a decimal mark or a thousands separator; say which with --decimal-mark")
	}
	if literal == "" {
		return jsonvalue.Absent, errors.New("is not a number")
	}
	return scim.ParseJSON([]byte(literal))
}

// numberLiteral returns text as a JSON number, or "" if it does not have the form.
func numberLiteral(form *regexp.Regexp, text string) string {
	parts := form.FindStringSubmatch(text)
	if parts == nil || parts[2]+parts[3] == "" {
		return ""
	}
	sign, whole, fraction, exponent := parts[1], parts[2], parts[3], parts[4]
	whole = strings.TrimLeft(withoutGroups.Replace(whole), "0")
	if whole == "" {
		whole = "0"
	}
	fraction = strings.TrimRight(fraction, "0")
	if fraction != "" {
		fraction = "." + fraction
	}
	return strings.TrimPrefix(sign, "+") + whole + fraction + exponent
}

var (
	// zeroDate is how some programs write "none", as in 0000-00-00 or 00/00/0000 00:00.
	zeroDate    = regexp.MustCompile(`^0+[-/.]0+[-/.]0+([ T][0:.]+Z?)?$`)
	yearLast    = regexp.MustCompile(`^(\d\d?)([./-])(\d\d?)[./-](\d{4})\b(.*)$`)
	dateLayouts = []string{"2006-1-2", "2006/1/2", "2-Jan-2006", "2 Jan 2006", "2 January 2006", "Jan 2, 2006", "January 2, 2006"}
	timeLayouts = []string{"", " 15:04", "T15:04", " 15:04:05", " 15:04:05Z07:00", " 15:04:05 -0700", " 15:04:05 UTC", " 3:04 PM", " 3:04:05 PM"}
)

// date takes every spelling that dateTime does. It drops a time of day, as a spreadsheet adds one.
func (n notation) date(text string) (jsonvalue.Value, error) {
	v, err := n.dateTime(text)
	if v == jsonvalue.Absent {
		return v, err
	}
	return jsonvalue.String(v.Text()[:len(time.DateOnly)]), nil
}

// dateTime returns text unchanged if SCIM accepts it. It converts other formats to RFC 3339,
// and assumes UTC where they have no zone.
func (n notation) dateTime(text string) (jsonvalue.Value, error) {
	if zeroDate.MatchString(text) {
		return jsonvalue.Absent, nil
	}
	const ldapTime = "20060102150405Z0700"
	if t, err := time.Parse(ldapTime, text); err == nil {
		return jsonvalue.String(t.Format(time.RFC3339Nano)), nil
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05"} {
		if _, err := time.Parse(layout, text); err == nil {
			return jsonvalue.String(text), nil
		}
	}
	if parts := yearLast.FindStringSubmatch(text); parts != nil {
		day, _ := strconv.Atoi(parts[1])
		month, _ := strconv.Atoi(parts[3])
		inferredMonthFirst := n.dateOrder == "" && month > 12
		// A date with dots, such as 1.2.2026, is taken to have the day first.
		ambiguous := day <= 12 && day != month && parts[2] != "."
		switch {
		case n.dateOrder == "mdy" || inferredMonthFirst:
			day, month = month, day
		case n.dateOrder == "" && ambiguous:
			return jsonvalue.Absent, errors.New("may have the day or the month first; say which with --date-order")
		}
		text = fmt.Sprintf("%s-%d-%d%s", parts[4], month, day, parts[5])
	}
	for _, date := range dateLayouts {
		for _, clock := range timeLayouts {
			if t, err := time.Parse(date+clock, text); err == nil {
				return jsonvalue.String(t.Format(time.RFC3339Nano)), nil
			}
		}
	}
	return jsonvalue.Absent, errors.New("is not a date such as 2026-01-23 or 2026-01-23T04:56:22Z")
}
