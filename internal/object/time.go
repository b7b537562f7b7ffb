package object

import "time"

// ParseTime reads an annotation's time. It refuses one that cannot be served,
// because in UTC its year no longer has the four digits of RFC 3339.
func ParseTime(text string) (t time.Time, ok bool) {
	t, err := time.Parse(time.RFC3339Nano, text)
	return t, err == nil && fitsRFC3339(t)
}

func fitsRFC3339(t time.Time) bool {
	year := t.UTC().Year()
	return year >= 0 && year <= 9999
}

// ChangeTime returns the time to record for a write. It is after previous even if clocks
// disagree, so that every change shows in meta.lastModified. The exception is a previous
// at the very end of the year 9999, after which RFC 3339 has no time.
func ChangeTime(previous time.Time) time.Time {
	now := time.Now().UTC().Truncate(time.Millisecond)
	if earliest := previous.Add(time.Millisecond); now.Before(earliest) && fitsRFC3339(earliest) {
		return earliest
	}
	return now
}
