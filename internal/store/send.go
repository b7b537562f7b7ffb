package store

import (
	"context"
	"time"

	"github.com/kubescim/kubescim/internal/concurrency"
)

// queueTimeout is how long a write waits for its turn.
const queueTimeout = 10 * time.Second

// resend is how a write is sent again when the API server cannot be reached.
var resend = concurrency.Retry{Pause: 50 * time.Millisecond, Within: 4 * time.Second}

// sent is what became of a write.
type sent struct {
	err      error
	attempts int
	// doubtful means that an attempt got no answer, and so may have been stored.
	doubtful bool
}

// send makes a write, and repeats it while the API server or the webhook is
// unreachable. That is safe because a write names its object and version.
func (s *Store) send(ctx context.Context, namespace string, size int, write func(context.Context) error) (result sent) {
	leave, err := s.enterWrites(ctx, namespace, size)
	if err != nil {
		return sent{err: err}
	}
	defer leave()
	// A write that is given up half-way would hold its unique values until they expire.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), writeTimeout)
	defer cancel()
	for result.attempts = range resend.Attempts(ctx) {
		result.err = write(ctx)
		unanswered := result.err != nil && !refused(result.err)
		result.doubtful = result.doubtful || unanswered && !undelivered(result.err)
		if !unanswered || etcdFull(result.err) {
			break
		}
	}
	return result
}
