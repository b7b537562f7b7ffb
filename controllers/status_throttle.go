package controllers

import (
	"context"
	"sync/atomic"
	"time"
)

const (
	// quietAfter is how long provisioning must pause to count as over.
	quietAfter = 100 * time.Millisecond
	// writesWhileBusy is how many of a tenant's routine status writes go ahead each second regardless.
	writesWhileBusy = 5
)

// pacer makes routine status writes yield to provisioning, which would
// otherwise lose up to half of the API server to them.
type pacer struct {
	lastProvisioned atomic.Int64 // Unix nanoseconds
	whileBusy       *allowance
}

func newPacer() *pacer { return &pacer{whileBusy: newAllowance(writesWhileBusy, 1)} }

func (p *pacer) provisioned() { p.lastProvisioned.Store(time.Now().UnixNano()) }

// wait returns once provisioning is quiet, or the tenant may write regardless.
func (p *pacer) wait(ctx context.Context, namespace string) {
	for ctx.Err() == nil {
		untilQuiet := time.Until(time.Unix(0, p.lastProvisioned.Load()).Add(quietAfter))
		if untilQuiet <= 0 || p.whileBusy.take(namespace) {
			return
		}
		time.Sleep(untilQuiet)
	}
}
