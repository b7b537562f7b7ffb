package concurrency

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestRetry(t *testing.T) {
	const second = time.Second
	for name, c := range map[string]struct {
		retry    Retry
		patience time.Duration
		// want is the second at which each attempt starts.
		want []int
	}{
		"doubles its pause":          {Retry{Pause: second, MaxAttempts: 4}, time.Hour, []int{0, 1, 3, 7}},
		"up to the longest":          {Retry{Pause: second, MaxPause: 3 * second, MaxAttempts: 5}, time.Hour, []int{0, 1, 3, 6, 9}},
		"tries again at once":        {Retry{Pause: second, FirstAtOnce: true, MaxAttempts: 4}, time.Hour, []int{0, 0, 1, 3}},
		"starts none too late":       {Retry{Pause: second, Within: 6 * second}, time.Hour, []int{0, 1, 3}},
		"stops with its context":     {Retry{Pause: second}, 5 * second, []int{0, 1, 3}},
		"always makes the first one": {Retry{Pause: second}, 0, []int{0}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithTimeout(t.Context(), c.patience)
				defer cancel()
				var got []int
				start := time.Now()
				for range c.retry.Attempts(ctx) {
					got = append(got, int(time.Since(start)/second))
				}
				if !slices.Equal(got, c.want) {
					t.Errorf("the attempts start at %v, want %v", got, c.want)
				}
			})
		})
	}
}
