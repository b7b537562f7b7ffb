package journal

import (
	"context"
	"time"

	"github.com/kubescim/kubescim/internal/validation"
)

// RoomForCopies returns the size of the share that SCIM deletes depend on, and about how many bytes
// of it a new copy could take. The rest holds copies that must still be kept.
func (h History) RoomForCopies(ctx context.Context, settings validation.HistorySettings) (free, size int, err error) {
	log := h.log(Copies, settings)
	journals, err := log.List(ctx, log.Name)
	if err != nil {
		return 0, 0, err
	}
	free = log.MaxBytes
	for _, journal := range journals {
		if time.Since(journal.Newest()) < log.KeepFor {
			free -= journal.Bytes()
		}
	}
	return max(free, 0), log.MaxBytes, nil
}
