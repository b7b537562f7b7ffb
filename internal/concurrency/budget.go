package concurrency

import "sync"

// Budget shares an amount among keys. A key may hold at most half of what the others
// leave, so there is always some for the next: of 100, one key may take 50, and a second
// then 25. Take never waits, because holders that waited for more could deadlock.
// The zero Budget is ready to use.
type Budget struct {
	mu    sync.Mutex
	taken int64
	held  map[string]int64
}

// Take gives key n more out of total, if it may have that much.
func (b *Budget) Take(key string, n, total int64) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	own := b.held[key]
	if others := b.taken - own; own+n > (total-others)/2 {
		return false
	}
	if b.held == nil {
		b.held = make(map[string]int64)
	}
	b.held[key] += n
	b.taken += n
	return true
}

// Return gives back what Take gave.
func (b *Budget) Return(key string, n int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.taken -= n
	b.held[key] -= n
	if b.held[key] == 0 {
		delete(b.held, key)
	}
}
