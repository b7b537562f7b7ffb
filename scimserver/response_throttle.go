package scimserver

import (
	"context"
	"runtime"

	"github.com/kubescim/kubescim/internal/concurrency"
)

// unthrottledBytes is how much of a response is sent before throttling begins.
const unthrottledBytes = 1 << 20

var largeResponsePool = &concurrency.Pool{Seats: runtime.GOMAXPROCS(0), Lead: 1, Heavy: true}

// responseThrottle keeps a large response within its tenant's share of the processors.
// Each chunk is encoded while holding a seat in largeResponsePool. The seat is released
// before the chunk is sent, so that a client that reads slowly holds none.
// A nil responseThrottle never waits.
type responseThrottle struct {
	shares    *concurrency.Shares
	namespace string

	sent  int
	leave func()
}

// wait records the size of the chunk that was just sent, and waits until the next may be encoded.
func (t *responseThrottle) wait(size int) {
	if t == nil {
		return
	}
	t.sent += size
	if t.sent >= unthrottledBytes {
		// The wait ignores the request's context, since a response that stopped here would look
		// complete. If the client has gone, sending the next chunk fails and ends the response.
		t.leave, _ = t.shares.Enter(context.Background(), largeResponsePool, t.namespace, 1)
	}
}

// release gives up the seat, if one is held.
func (t *responseThrottle) release() {
	if t != nil && t.leave != nil {
		t.leave()
		t.leave = nil
	}
}
