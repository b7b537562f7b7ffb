package history

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/validation"
)

// gapLead is how long a gap with no known start is taken to have lasted. It is recorded when a replica or a leader is back.
const gapLead = 10 * time.Minute

// gapMatters reports whether a gap may hide entries of some shares within a period.
func gapMatters(gap journal.Entry, p Period, shares []journal.Share) bool {
	// A restart is recorded among the changes, but can lose entries of any share.
	isRestart := gap.From.IsZero() && gap.ID == "" && !gap.IsCutOff()
	from := gap.From
	if from.IsZero() && !gap.IsCutOff() {
		from = gap.Time.Add(-gapLead)
	}
	return (isRestart || slices.Contains(shares, gap.Share)) && p.overlaps(from, gap.Time)
}

// WhyOff says why no history is being kept, or returns "".
func (r *Reader) WhyOff() string {
	switch config := r.Tenant.Config(); {
	case config == nil:
		return fmt.Sprintf("history is off, because namespace %s has no ScimTenant", r.Tenant.Namespace)
	case !validation.HistoryOf(config).On():
		return "history is off, because the ScimTenant's spec.history.retention is 0s"
	case validation.Restoring(config):
		return "history is off until the tenant's restore has ended"
	default:
		return ""
	}
}

// reach returns a warning if history is off, and if it or one of its shares does not go back to the start of a period.
// entries has the gaps that matter.
func (r *Reader) reach(ctx context.Context, p Period, entries []journal.Entry) (warnings []string, err error) {
	if off := r.WhyOff(); off != "" {
		return []string{off}, nil
	}
	asked := p.Since
	if asked.IsZero() {
		asked = p.Until
	}
	if asked.IsZero() {
		return nil, nil
	}
	start, err := r.start(ctx)
	if err != nil {
		return nil, err
	}
	if asked.Before(start) {
		warnings = append(warnings, fmt.Sprintf("the history does not reach back to %s: it begins at %s", FormatTime(asked), FormatTime(start)))
	}
	for _, e := range entries {
		if e.IsCutOff() && asked.Before(e.Time) && start.Before(e.Time) {
			warnings = append(warnings, fmt.Sprintf("the history of %s does not reach back to %s: it begins at %s", e.Share, FormatTime(asked), FormatTime(e.Time)))
		}
	}
	return warnings, nil
}

// start returns the time since which the history is complete, apart from its gaps.
func (r *Reader) start(ctx context.Context) (time.Time, error) {
	oldest, err := r.history.Oldest(ctx)
	if len(oldest) == 0 {
		return time.Now(), err
	}
	// A share may have had nothing to record, so the oldest entry of any shows since when history has been on.
	began := slices.MinFunc(slices.Collect(maps.Values(oldest)), time.Time.Compare)
	if expiry := time.Now().Add(-validation.HistoryOf(r.Tenant.Config()).Retention); began.Before(expiry) {
		return expiry, nil
	}
	return began, nil
}
