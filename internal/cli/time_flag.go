package cli

import (
	"errors"
	"time"

	"github.com/kubescim/kubescim/internal/object"
)

// timeFlag is a flag for a moment, given as how long ago it was or as a timestamp. It is zero if it was not given.
type timeFlag struct{ time.Time }

// localLayouts are the timestamps without a zone that people type. They are in the machine's own zone, as a clock on the wall is.
var localLayouts = []string{"2006-01-02T15:04:05", "2006-01-02T15:04", time.DateTime, "2006-01-02 15:04", time.DateOnly}

func (f *timeFlag) Set(text string) error {
	if ago, err := object.ParsePeriod(text); err == nil {
		f.Time = time.Now().Add(-ago)
		return nil
	}
	for _, layout := range append([]string{time.RFC3339, "2006-01-02 15:04:05Z07:00"}, localLayouts...) {
		if at, err := time.ParseInLocation(layout, text, time.Local); err == nil {
			f.Time = at
			return nil
		}
	}
	return errors.New("give how long ago, such as 90m, 12h or 30d, or a time such as 2026-01-23T04:56:22Z, 2026-01-23 04:56 or 2026-01-23")
}

func (f *timeFlag) String() string {
	if f.IsZero() {
		return ""
	}
	return f.UTC().Format(time.RFC3339)
}

func (*timeFlag) Type() string { return "time" }
