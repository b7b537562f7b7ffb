package controllers

import (
	"maps"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// tenantLimiter is a rate limiter with a token bucket for each tenant, so that none can use up another's tokens.
type tenantLimiter struct {
	rate  rate.Limit
	burst int

	mu      sync.Mutex
	buckets map[string]*rate.Limiter
	pruned  time.Time
}

func newTenantLimiter(perSecond rate.Limit, burst int) *tenantLimiter {
	return &tenantLimiter{rate: perSecond, burst: burst, buckets: make(map[string]*rate.Limiter)}
}

// allow takes one of a tenant's tokens, and reports whether there was one.
func (l *tenantLimiter) allow(namespace string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if time.Since(l.pruned) > time.Minute {
		// Drop the full buckets, whose tenants may be gone. A new bucket starts full, so nothing is lost.
		maps.DeleteFunc(l.buckets, func(_ string, bucket *rate.Limiter) bool { return bucket.Tokens() >= float64(l.burst) })
		l.pruned = time.Now()
	}
	if l.buckets[namespace] == nil {
		l.buckets[namespace] = rate.NewLimiter(l.rate, l.burst)
	}
	return l.buckets[namespace].Allow()
}
