package controllers

import (
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/wait"
)

const (
	firstGrantRetry = time.Second
	// delayPerFailure lengthens the first delay of a tenant with many failing writes.
	delayPerFailure = 50 * time.Millisecond
	// maxDoublings takes a delay of 1 s to 16 s.
	maxDoublings = 4
	retryJitter  = 0.25
)

// grantBackoff spaces the retries of grants that keep failing, as those into an
// absent namespace do. The delay doubles, and also grows with the number of the
// tenant's writes that fail, so that all its retries settle at about one write a
// second. A change to a ScimRoleBinding or its audience is reconciled without the delay.
type grantBackoff struct {
	mu      sync.Mutex
	failing map[types.NamespacedName]grantFailures
	// byTenant is the sum of a tenant's failing writes.
	byTenant map[string]int
}

type grantFailures struct {
	// writes is how many failed in the latest attempt, and attempts how many attempts in a row had any.
	writes, attempts int
}

func newGrantBackoff() *grantBackoff {
	return &grantBackoff{failing: make(map[types.NamespacedName]grantFailures), byTenant: make(map[string]int)}
}

// record notes how many writes of an attempt failed. It returns the delay before the next, or 0 if none is needed.
func (b *grantBackoff) record(key types.NamespacedName, failed int) time.Duration {
	b.mu.Lock()
	defer b.mu.Unlock()
	before := b.failing[key]
	b.byTenant[key.Namespace] += failed - before.writes
	total := b.byTenant[key.Namespace]
	if total == 0 {
		delete(b.byTenant, key.Namespace)
	}
	if failed == 0 {
		delete(b.failing, key)
		return 0
	}
	b.failing[key] = grantFailures{writes: failed, attempts: before.attempts + 1}
	first := max(firstGrantRetry, time.Duration(total)*delayPerFailure)
	return wait.Jitter(first<<min(before.attempts, maxDoublings), retryJitter)
}

// isBackingOff reports whether a ScimRoleBinding is waiting to retry grants that failed.
func (b *grantBackoff) isBackingOff(key types.NamespacedName) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.failing[key].writes > 0
}
