package scim

import (
	"fmt"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Format says what kind of text a string holds. Empty means any.
type Format string

// FormatDate is a calendar date. Such dates sort as their text does.
const FormatDate Format = "date"

func isDate(text string) bool {
	_, err := time.Parse(time.DateOnly, text)
	return err == nil
}

// dateOf returns the calendar date of a dateTime as it is written, and any other value as it is.
func dateOf(v jsonvalue.Value) jsonvalue.Value {
	if _, isDateTime := parseDateTime(v.Text()); isDateTime {
		return jsonvalue.String(v.Text()[:len(time.DateOnly)])
	}
	return v
}

// Period returns when a date or a dateTime starts and ends, which for a dateTime is the same
// moment. One that names no zone is read in the given one.
func Period(v jsonvalue.Value, zone *time.Location) (start, end time.Time, ok bool) {
	text := v.Text()
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return startOfDay(day, zone), startOfDay(day.AddDate(0, 0, 1), zone), true
	}
	moment, ok := parseDateTime(text)
	if local, err := time.ParseInLocation("2006-01-02T15:04:05.999999999", text, zone); err == nil {
		moment = local
	}
	return moment, moment, ok
}

// startOfDay returns the first moment of a calendar day in a zone. Where the clocks change at midnight,
// that hour is skipped or comes twice, and time.Date does not say which side it takes.
func startOfDay(day time.Time, zone *time.Location) time.Time {
	midnight := time.Date(day.Year(), day.Month(), day.Day(), 0, 0, 0, 0, zone)
	changed, nextChange := midnight.ZoneBounds()
	if midnight.Day() != day.Day() {
		return nextChange
	}
	if justBefore := changed.Add(-time.Second); !changed.IsZero() && justBefore.Format(time.DateOnly) == day.Format(time.DateOnly) {
		_, earlierOffset := justBefore.Zone()
		return day.Add(-time.Duration(earlierOffset) * time.Second)
	}
	return midnight
}

// DateAttribute returns the attribute at a path of spec.lifecycle, or says why it cannot hold a
// user's date. IsUnknownPath tells the errors that a later schema may cure.
func (t *ResourceType) DateAttribute(path string) (*Attribute, error) {
	a, err := Reader{Internal: true}.attributeAt(t, path)
	switch {
	case err != nil:
		return nil, err
	case a.Type != TypeDateTime && a.Format != FormatDate:
		return nil, fmt.Errorf("%s must have the type dateTime, or be a string with format: date", a.path)
	case a.InList():
		return nil, fmt.Errorf("%s must be a single value, and not in a list", a.path)
	case !a.Stored() || a.Confidential():
		return nil, fmt.Errorf("%s must be stored in clear, and not be computed, sensitive, writeOnly or never returned", a.path)
	default:
		return a, nil
	}
}

// StoredAt returns the value at a path in a stored document, whatever the schemas say. A path
// without a URI is looked for in the extensions too.
func StoredAt(document jsonvalue.Value, path string) jsonvalue.Value {
	if !IsURI(path) {
		v := document
		for name := range strings.SplitSeq(path, ".") {
			v = v.Find(name)
		}
		if !v.Unassigned() {
			return v
		}
	}
	for uri, extension := range document.Fields() {
		if !IsURI(uri) {
			continue
		}
		if v := StoredAt(extension, strings.TrimPrefix(FoldName(path), FoldName(uri)+":")); v != jsonvalue.Absent {
			return v
		}
	}
	return jsonvalue.Absent
}

// IsOmittedFrom reports whether the document of a PUT says nothing of an attribute that is
// not inside a list. A null, for it or for what it is part of, asks for it to be cleared.
func (a *Attribute) IsOmittedFrom(sent jsonvalue.Value) bool {
	for _, step := range a.chain {
		if sent = sent.Get(step.Name); sent == jsonvalue.Null {
			return false
		}
	}
	return sent == jsonvalue.Absent
}
