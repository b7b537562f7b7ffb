package cli

import (
	"time"

	"github.com/kubescim/kubescim/internal/cli/history"
)

// timeFlag is a flag for a moment, given as how long ago it was or as a timestamp. It is zero if it was not given.
type timeFlag struct{ time.Time }

// Set takes a timestamp without a zone to be in the machine's own, as a clock on the wall is.
func (f *timeFlag) Set(text string) (err error) {
	f.Time, err = history.ParseTime(text, time.Local)
	return err
}

func (f *timeFlag) String() string {
	if f.IsZero() {
		return ""
	}
	return f.UTC().Format(time.RFC3339)
}

func (*timeFlag) Type() string { return "time" }
