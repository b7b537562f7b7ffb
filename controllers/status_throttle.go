package controllers

import (
	"context"
	"sync/atomic"
	"time"
)

const (
	// idleAfter is how long after its last write the SCIM endpoint counts as idle.
	idleAfter = 100 * time.Millisecond
	// writesWhileBusy is how many routine status writes a tenant may make each second while the endpoint is not idle.
	writesWhileBusy = 5
)

// statusThrottle delays routine status writes while any tenant is writing through the SCIM
// endpoint. Provisioning would otherwise lose up to half of the API server's capacity to them.
type statusThrottle struct {
	lastEndpointWrite atomic.Int64 // Unix nanoseconds
	whileBusy         *tenantLimiter
}

func newStatusThrottle() *statusThrottle {
	return &statusThrottle{whileBusy: newTenantLimiter(writesWhileBusy, 1)}
}

func (t *statusThrottle) recordEndpointWrite() { t.lastEndpointWrite.Store(time.Now().UnixNano()) }

// wait returns once the endpoint is idle, or the tenant's rate limit allows a write.
func (t *statusThrottle) wait(ctx context.Context, namespace string) {
	for ctx.Err() == nil {
		idleAt := time.Unix(0, t.lastEndpointWrite.Load()).Add(idleAfter)
		untilIdle := time.Until(idleAt)
		if untilIdle <= 0 || t.whileBusy.allow(namespace) {
			return
		}
		time.Sleep(untilIdle)
	}
}
