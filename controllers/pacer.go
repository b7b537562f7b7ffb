package controllers

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// quietAfter is how long provisioning must pause to count as over.
	quietAfter = 100 * time.Millisecond
	// busyInterval spaces the routine status writes that go ahead regardless.
	busyInterval = 200 * time.Millisecond
)

// pacer makes routine status writes yield to provisioning, which would
// otherwise lose up to half of the API server to them.
type pacer struct {
	lastProvisioned atomic.Int64 // Unix nanoseconds

	mu        sync.Mutex
	lastGiven time.Time
}

func (p *pacer) provisioned() { p.lastProvisioned.Store(time.Now().UnixNano()) }

// wait returns at once if provisioning is quiet, and else to one caller each busyInterval.
func (p *pacer) wait(ctx context.Context) {
	for pause := p.takeTurn(); pause > 0 && ctx.Err() == nil; pause = p.takeTurn() {
		time.Sleep(pause)
	}
}

// takeTurn returns 0 if the caller may go ahead, and else how long to wait before it asks again.
func (p *pacer) takeTurn() time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	pause := min(time.Until(time.Unix(0, p.lastProvisioned.Load()).Add(quietAfter)), time.Until(p.lastGiven.Add(busyInterval)))
	if pause <= 0 {
		p.lastGiven = time.Now()
	}
	return max(pause, 0)
}
