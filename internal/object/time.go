package object

import "time"

// ParseTime reads an annotation's time. It refuses one that cannot be served,
// because in UTC its year no longer has the four digits of RFC 3339.
func ParseTime(text string) (t time.Time, ok bool) {
	t, err := time.Parse(time.RFC3339Nano, text)
	return t, err == nil && servable(t)
}

func servable(t time.Time) bool {
	year := t.UTC().Year()
	return year >= 0 && year <= 9999
}

// ChangeTime returns the time of a write. It is after previous even if clocks
// disagree, so that every change shows in meta, unless no later time can be served.
func ChangeTime(previous time.Time) time.Time {
	now := time.Now().UTC().Truncate(time.Millisecond)
	if earliest := previous.Add(time.Millisecond); now.Before(earliest) && servable(earliest) {
		return earliest
	}
	return now
}
