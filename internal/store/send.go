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

// sendResult is what became of a write.
type sendResult struct {
	err      error
	attempts int
	// mayBeStored means that an attempt got no answer, so nobody knows whether it was stored.
	mayBeStored bool
}

// send makes a write, and repeats it while the API server or the webhook is
// unreachable. That is safe because a write names its object and version.
func (s *Store) send(ctx context.Context, namespace string, size int, write func(context.Context) error) (result sendResult) {
	leave, err := s.enterWrites(ctx, namespace, size)
	if err != nil {
		return sendResult{err: err}
	}
	defer leave()
	// A write that is given up half-way would hold its unique values until they expire.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), writeTimeout)
	defer cancel()
	for result.attempts = range resend.Attempts(ctx) {
		result.err = write(ctx)
		unanswered := result.err != nil && !refused(result.err)
		result.mayBeStored = result.mayBeStored || MayBeStored(result.err)
		if !unanswered || etcdFull(result.err) {
			break
		}
	}
	return result
}
