package history

import (
	"errors"
	"time"

	"github.com/kubescim/kubescim/internal/object"
)

// timeLayouts are the timestamps that people type.
var timeLayouts = []string{
	time.RFC3339, "2006-01-02 15:04:05Z07:00",
	"2006-01-02T15:04:05", "2006-01-02T15:04", time.DateTime, "2006-01-02 15:04", time.DateOnly,
}

// ParseTime reads a moment that is given as how long ago it was, or as a timestamp. zone is for a timestamp that has none.
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	if ago, err := object.ParsePeriod(text); err == nil {
		return time.Now().Add(-ago), nil
	}
	for _, layout := range timeLayouts {
		if at, err := time.ParseInLocation(layout, text, zone); err == nil {
			return at, nil
		}
	}
	return time.Time{}, errors.New("give how long ago, such as 90m, 12h or 30d, or a time such as 2026-01-23T04:56:22Z, 2026-01-23 04:56 or 2026-01-23")
}
