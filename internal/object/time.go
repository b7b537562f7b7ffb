package object

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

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

// ParsePeriod reads a length of time that is not negative, such as 90m, 720h, 30d or 1d12h.
func ParsePeriod(text string) (time.Duration, error) {
	const day = 24 * time.Hour
	malformed := fmt.Errorf("must be a length of time such as 90m, 720h or 30d, not %q", text)
	days, rest, hasDays := strings.Cut(text, "d")
	switch {
	case !hasDays:
		days, rest = "0", text
	case rest == "":
		rest = "0"
	}
	n, err := strconv.ParseUint(days, 10, 16)
	if err != nil {
		return 0, malformed
	}
	period, err := time.ParseDuration(rest)
	if err != nil || period < 0 || period > math.MaxInt64-time.Duration(n)*day {
		return 0, malformed
	}
	return time.Duration(n)*day + period, nil
}
