package scim

import (
	"encoding/base64"
	"fmt"
	"math"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// scalar checks one value against a simple type. It returns the value with
// numbers in their shortest spelling and text as its enum spells it, or what was expected instead.
func (a *Attribute) scalar(v jsonvalue.Value) (canonical jsonvalue.Value, expected string) {
	isString := v.Kind() == jsonvalue.KindString
	switch a.Type {
	case TypeBoolean:
		if v.Kind() != jsonvalue.KindBool {
			return jsonvalue.Absent, "a boolean (true or false)"
		}
	case TypeInteger:
		n, err := strconv.ParseInt(v.Text(), 10, 64)
		if v.Kind() != jsonvalue.KindNumber || err != nil {
			return jsonvalue.Absent, "an integer that fits in 64 bits"
		}
		return jsonvalue.Integer(n), ""
	case TypeDecimal:
		if v.Kind() != jsonvalue.KindNumber {
			return jsonvalue.Absent, "a decimal number"
		}
		return decimal(v.Text())
	case TypeDateTime:
		if _, ok := parseDateTime(v.Text()); !isString || !ok {
			return jsonvalue.Absent, "a dateTime such as 2026-01-23T04:56:22Z"
		}
	case TypeBinary:
		if !isString || !isBase64(v.Text()) {
			return jsonvalue.Absent, "a base64 string"
		}
	case TypeReference:
		if _, err := url.Parse(v.Text()); !isString || err != nil {
			return jsonvalue.Absent, "a URI"
		}
	default:
		if !isString && a.Format != FormatDate {
			return jsonvalue.Absent, "a string"
		}
		if a.Format == FormatDate && (!isString || !isDate(v.Text())) {
			return jsonvalue.Absent, "a date such as 2026-01-23"
		}
	}
	return a.declaredSpelling(v), ""
}

// Canonical returns one value of a simple attribute as the known form spells it, or Absent if it has the wrong type.
func (a *Attribute) Canonical(v jsonvalue.Value) jsonvalue.Value {
	canonical, _ := a.scalar(v)
	return canonical
}

// decimal refuses a number that a float64 would hand back changed.
func decimal(literal string) (jsonvalue.Value, string) {
	f, err := strconv.ParseFloat(literal, 64)
	if err != nil || significantDigits(literal) != significantDigits(strconv.FormatFloat(f, 'e', -1, 64)) {
		return jsonvalue.Absent, "a decimal that a 64-bit float holds without rounding (up to 15 digits always fit)"
	}
	format := byte('f')
	switch size := math.Abs(f); {
	case size == 0:
		return jsonvalue.Integer(0), ""
	case size < 1e-6 || size >= 1e21:
		format = 'e'
	}
	return jsonvalue.Number(strconv.FormatFloat(f, format, -1, 64)), ""
}

func significantDigits(literal string) string {
	if exponent := strings.IndexAny(literal, "eE"); exponent >= 0 {
		literal = literal[:exponent]
	}
	return strings.Trim(strings.Replace(literal, ".", "", 1), "-0")
}

// parseDateTime reads an xsd:dateTime. One without a zone is taken as UTC.
func parseDateTime(text string) (time.Time, bool) {
	// time.Parse alone also takes a one-digit hour and a decimal comma.
	if len(text) < len("2006-01-02T15:04:05") || text[13] != ':' || strings.Contains(text, ",") {
		return time.Time{}, false
	}
	t, err := time.Parse(time.RFC3339Nano, text)
	if err != nil {
		t, err = time.Parse("2006-01-02T15:04:05.999999999", text)
	}
	const maxZoneOffset = 14 * 60 * 60 // xsd's limit; time.Parse goes to 24 hours
	_, offset := t.Zone()
	return t, err == nil && max(offset, -offset) <= maxZoneOffset
}

// FormatTime writes a time as meta.created and meta.lastModified show it.
func FormatTime(t time.Time) string {
	// The time package has a quick path for this layout, and none for one with milliseconds.
	text := t.UTC().AppendFormat(make([]byte, 0, 32), time.RFC3339)
	ms := t.Nanosecond() / 1e6
	return string(append(text[:len(text)-1], '.', byte('0'+ms/100), byte('0'+ms/10%10), byte('0'+ms%10), 'Z'))
}

func isBase64(text string) bool {
	encoding := base64.RawStdEncoding
	if strings.ContainsAny(text, "-_") {
		encoding = base64.RawURLEncoding
	}
	if strings.Contains(text, "=") {
		encoding = encoding.WithPadding(base64.StdPadding)
	}
	_, err := encoding.DecodeString(text)
	return err == nil
}

// mismatch says what is wrong with a value of the wrong type.
func (a *Attribute) mismatch(v jsonvalue.Value, expected string) string {
	got := a.Show(v)
	switch v.Kind() {
	case jsonvalue.KindString:
		got = "the string " + got
	case jsonvalue.KindNumber:
		got = "the number " + got
	case jsonvalue.KindBool:
		got = "the boolean " + got
	}
	return fmt.Sprintf("must be %s, not %s", expected, got)
}
