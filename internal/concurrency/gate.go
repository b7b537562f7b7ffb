package concurrency

import (
	"context"
	"errors"
	"slices"
	"sync"
)

// ErrGateFull says that too many are already waiting.
var ErrGateFull = errors.New("too many are waiting")

// Gate admits a number of callers for each key, and queues the rest in order.
// The zero Gate is ready to use.
type Gate struct {
	mu    sync.Mutex
	lanes map[string]*lane
}

// lane is the state of one key. Closing a waiting caller's channel admits it.
type lane struct {
	inside, limit int
	waiting       []chan struct{}
}

// Enter waits until fewer than limit callers with the key are inside, unless
// maxWaiting already wait. After a nil error the caller must call Leave.
func (g *Gate) Enter(ctx context.Context, key string, limit, maxWaiting int) error {
	turn, err := g.join(key, limit, maxWaiting)
	if turn == nil {
		return err
	}
	select {
	case <-turn:
		return nil
	case <-ctx.Done():
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	l := g.lanes[key]
	if i := slices.Index(l.waiting, turn); i >= 0 {
		l.waiting = slices.Delete(l.waiting, i, i+1)
		return ctx.Err()
	}
	return nil // The caller was admitted just as ctx ended, so it holds a place.
}

// TryEnter is Enter for a caller that will not wait.
func (g *Gate) TryEnter(key string, limit int) bool {
	_, err := g.join(key, limit, 0)
	return err == nil
}

// join admits the caller, refuses it, or queues it. Only in the last case does it return
// a channel, which is closed on admission.
func (g *Gate) join(key string, limit, maxWaiting int) (turn chan struct{}, err error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	l := g.lanes[key]
	if l == nil {
		if g.lanes == nil {
			g.lanes = make(map[string]*lane)
		}
		l = new(lane)
		g.lanes[key] = l
	}
	l.limit = max(limit, 1)
	l.admit()
	switch {
	case l.inside < l.limit:
		l.inside++
		return nil, nil
	case len(l.waiting) >= maxWaiting:
		return nil, ErrGateFull
	}
	turn = make(chan struct{})
	l.waiting = append(l.waiting, turn)
	return turn, nil
}

// Leave gives up a place that Enter gave.
func (g *Gate) Leave(key string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	l := g.lanes[key]
	l.inside--
	l.admit()
	if l.inside == 0 {
		delete(g.lanes, key)
	}
}

func (l *lane) admit() {
	for l.inside < l.limit && len(l.waiting) > 0 {
		close(l.waiting[0])
		l.waiting = l.waiting[1:]
		l.inside++
	}
}
