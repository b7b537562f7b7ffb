package concurrency

import (
	"context"
	"iter"
	"math"
	"time"

	"k8s.io/apimachinery/pkg/util/wait"
)

// Retry says when work is tried again. Its zero fields set no limit.
type Retry struct {
	// Pause is the first pause. Each later one is twice as long, up to MaxPause.
	Pause, MaxPause time.Duration
	// Jitter lengthens each pause at random, by up to this many times itself.
	Jitter float64
	// FirstAtOnce leaves out the pause before the second attempt.
	FirstAtOnce bool

	MaxAttempts int
	// Within limits how long after the start of the first attempt another may start.
	Within time.Duration
}

// Attempts yields the number of each attempt, from 1, and pauses between them. It always
// yields the first, and stops when a limit is reached or ctx ends. The caller returns from
// inside the loop when the work succeeds, so the code after the loop handles giving up.
func (r Retry) Attempts(ctx context.Context) iter.Seq[int] {
	return func(yield func(int) bool) {
		backoff := wait.Backoff{Duration: r.Pause, Cap: r.MaxPause, Jitter: r.Jitter, Factor: 2, Steps: math.MaxInt}
		start := time.Now()
		for attempt := 1; yield(attempt) && attempt != r.MaxAttempts; attempt++ {
			var pause time.Duration
			if attempt > 1 || !r.FirstAtOnce {
				pause = backoff.Step()
			}
			tooLate := r.Within > 0 && time.Since(start)+pause > r.Within
			if tooLate || !Sleep(ctx, pause) {
				return
			}
		}
	}
}

// Sleep reports whether the whole time passed before ctx ended.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}
