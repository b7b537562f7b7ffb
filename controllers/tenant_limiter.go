package controllers

import (
	"maps"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// allowance is a token bucket for each tenant, so that none can use up another's.
type allowance struct {
	rate  rate.Limit
	burst int

	mu      sync.Mutex
	buckets map[string]*rate.Limiter
	pruned  time.Time
}

func newAllowance(perSecond rate.Limit, burst int) *allowance {
	return &allowance{rate: perSecond, burst: burst, buckets: make(map[string]*rate.Limiter)}
}

// take reports whether a tenant had a token.
func (a *allowance) take(namespace string) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if time.Since(a.pruned) > time.Minute {
		// A full bucket is as good as a new one, and its tenant may be gone.
		maps.DeleteFunc(a.buckets, func(_ string, bucket *rate.Limiter) bool { return bucket.Tokens() >= float64(a.burst) })
		a.pruned = time.Now()
	}
	if a.buckets[namespace] == nil {
		a.buckets[namespace] = rate.NewLimiter(a.rate, a.burst)
	}
	return a.buckets[namespace].Allow()
}
