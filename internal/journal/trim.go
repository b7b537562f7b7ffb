package journal

import (
	"context"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/validation"
)

// Reach is how far back the shares of a history go.
type Reach struct {
	// Shares has those that are not empty.
	Shares []v1alpha1.HistoryStatus
	// TrimAfter is how long from now Trim will next have something to do, or 0 if the history is empty.
	TrimAfter time.Duration
}

// Trim drops what the settings no longer allow, and returns what is left.
func (h History) Trim(ctx context.Context, settings validation.HistorySettings) (Reach, error) {
	listed, err := h.store().List(ctx, "")
	if err != nil {
		return Reach{}, err
	}
	if !settings.On() {
		for _, journal := range listed {
			if err := h.store().Delete(ctx, journal); err != nil {
				return Reach{}, err
			}
		}
		return Reach{}, nil
	}
	for _, share := range Shares {
		retention := retentionOf(share, settings)
		if err := h.log(share, settings).Trim(ctx, listed, time.Now().Add(-retention), slackOf(retention)); err != nil {
			return Reach{}, err
		}
	}
	// What Trim has changed comes back through the watch, and is reported by the next call.
	return reachOf(listed, settings), nil
}

func retentionOf(share Share, settings validation.HistorySettings) time.Duration {
	if share == Copies {
		return max(settings.Retention, CopiesKeptFor)
	}
	return settings.Retention
}

// slackOf returns how long an entry may outlive its retention, so that entries are dropped many at a time.
func slackOf(retention time.Duration) time.Duration { return min(retention/10, time.Hour) }

func reachOf(listed []*shard.Shard, settings validation.HistorySettings) (reach Reach) {
	for _, share := range Shares {
		var oldest time.Time
		for _, journal := range listed {
			if journal.Log() == string(share) && journal.Bytes() > 0 && (oldest.IsZero() || journal.Oldest().Before(oldest)) {
				oldest = journal.Oldest()
			}
		}
		if oldest.IsZero() {
			continue
		}
		reach.Shares = append(reach.Shares, v1alpha1.HistoryStatus{Share: string(share), Since: metav1.NewTime(oldest.Truncate(time.Second))})
		retention := retentionOf(share, settings)
		due := max(time.Until(oldest.Add(retention).Add(slackOf(retention))), 0) + time.Second
		if reach.TrimAfter == 0 || due < reach.TrimAfter {
			reach.TrimAfter = due
		}
	}
	return reach
}
