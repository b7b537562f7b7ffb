package scimserver

import (
	"maps"
	"sync"
	"sync/atomic"
)

// copyOnWriteMap is a map that is read without a lock, and copied for each change.
type copyOnWriteMap[K comparable, V any] struct {
	entries atomic.Pointer[map[K]V]
	mu      sync.Mutex
}

func (m *copyOnWriteMap[K, V]) snapshot() map[K]V {
	if entries := m.entries.Load(); entries != nil {
		return *entries
	}
	return nil
}

// get returns the value of a key, and first stores what create returns if there is none.
func (m *copyOnWriteMap[K, V]) get(key K, create func() V) V {
	value, found := m.snapshot()[key]
	if !found {
		m.change(func(entries map[K]V) {
			if value, found = entries[key]; !found {
				value = create()
				entries[key] = value
			}
		})
	}
	return value
}

func (m *copyOnWriteMap[K, V]) remove(key K) {
	m.change(func(entries map[K]V) { delete(entries, key) })
}

func (m *copyOnWriteMap[K, V]) change(edit func(map[K]V)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	entries := make(map[K]V)
	maps.Copy(entries, m.snapshot())
	edit(entries)
	m.entries.Store(&entries)
}
