package scimserver

import (
	"context"
	"runtime"

	"github.com/kubescim/kubescim/internal/concurrency"
)

// freeAnswer is how many bytes of an answer are written without a turn.
const freeAnswer = 1 << 20

var longAnswers = &concurrency.Pool{Seats: runtime.GOMAXPROCS(0), Lead: 1, Heavy: true}

// answerTurns keeps a long answer within its tenant's share of the processors. Each piece
// is written in a turn and sent outside of it, so that a slow reader holds no seat.
// A nil answerTurns never waits.
type answerTurns struct {
	shares    *concurrency.Shares
	namespace string

	sent  int
	leave func()
}

// next is told the size of the piece that was sent, and waits until another may be written.
func (t *answerTurns) next(size int) {
	if t == nil {
		return
	}
	if t.sent += size; t.sent >= freeAnswer {
		// The wait does not end with the request, since an answer that stopped here would look complete.
		// Sending the next piece shows whether the client has gone.
		t.leave, _ = t.shares.Enter(context.Background(), longAnswers, t.namespace, 1)
	}
}

// end gives up the turn, if one is held.
func (t *answerTurns) end() {
	if t != nil && t.leave != nil {
		t.leave()
		t.leave = nil
	}
}
