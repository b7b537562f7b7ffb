package live

import (
	"context"
	"maps"
	"sync"
	"time"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
)

const (
	// derivePatience is how long a page waits for the work. In a tenant of a few thousand that is always enough.
	derivePatience = 120 * time.Millisecond
	// derivedKeptFor is how long a value that no page asks for may keep an old snapshot in memory.
	derivedKeptFor = 10 * time.Minute
)

// Derived is a value that takes too long for a request to work out, such as a target's plan for 100,000 users.
type Derived[V any] struct {
	Value V
	// AsOf is when the work on Value began. It is zero, and so is Value, until the first has ended.
	AsOf time.Time
	// Current says that Value is that of the inputs which were given. If it is not, a page must say so.
	Current bool
}

// derivations has a tenant's derived values, by name.
type derivations struct {
	mu     sync.Mutex
	byName map[string]*derivation
}

// derivation is the latest outcome under one name. Its types are those of Derive.
type derivation struct {
	inputs, value any
	err           error
	asOf          time.Time
	lastUsed      time.Time
	// done is set while work is going on, and is closed when that ends.
	done chan struct{}
}

// Derive returns the value that is kept under a name. Unless that was worked out from the same inputs, it starts work in
// the background, and waits a moment for it. The tenant's Version changes when the work ends, so a live page asks again.
// Only one piece of work runs under a name, and none while no page asks. It fails if work has panicked.
func Derive[I comparable, V any](t *Tenant, name string, inputs I, work func() V) (Derived[V], error) {
	ctx, cancel := context.WithTimeout(t.lifetime, derivePatience)
	defer cancel()
	for {
		d := t.derive(name, inputs, func() any { return work() })
		isCurrent := d.inputs == any(inputs)
		if !isCurrent {
			select {
			case <-d.done:
				continue
			case <-ctx.Done():
			}
		}
		value, _ := d.value.(V) // There is none until the first work has ended.
		return Derived[V]{Value: value, AsOf: d.asOf, Current: isCurrent}, d.err
	}
}

// derive starts work if it is needed and none is going on, and returns a copy of the derivation.
func (t *Tenant) derive(name string, inputs any, work func() any) derivation {
	all := &t.derivations
	all.mu.Lock()
	defer all.mu.Unlock()
	if all.byName == nil {
		all.byName = make(map[string]*derivation)
	}
	if all.byName[name] == nil {
		all.byName[name] = new(derivation)
	}
	d := all.byName[name]
	d.lastUsed = time.Now()
	if d.inputs == inputs || d.done != nil {
		return *d
	}
	done := make(chan struct{})
	d.done = done
	go func() {
		defer close(done)
		defer t.changed()
		var value any
		began := time.Now()
		err := panics.Catch(t.lifetime, func() error { value = work(); return nil })
		all.mu.Lock()
		defer all.mu.Unlock()
		d.inputs, d.value, d.err, d.asOf, d.done = inputs, value, err, began, nil
	}()
	return *d
}

func (all *derivations) forgetUnused() {
	all.mu.Lock()
	defer all.mu.Unlock()
	maps.DeleteFunc(all.byName, func(_ string, d *derivation) bool { return time.Since(d.lastUsed) > derivedKeptFor })
}
