package target

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/time/rate"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/internal/target/state"
)

const (
	// removalPatience is the longest that a removal waits for its mark to be stored.
	removalPatience = 100 * time.Millisecond
	// Acknowledgements are stored a few objects at a time, since losing one only means sending again.
	lazyInterval, lazyObjects = time.Second, 16
	// etcd keeps every version of an object until it compacts, so a target's writes are limited.
	objectsPerSecond, objectsInBurst = 32, 256
	flushTimeout, finalFlushTimeout  = 30 * time.Second, 3 * time.Second
)

// waiter is something that waits for the state to be stored.
type waiter struct{ then func() }

// flusher stores an engine's state, one batch at a time.
type flusher struct {
	// waiters are called once all that has been urged so far is stored. creates counts the intents among that.
	waiters []*waiter
	creates int
	writing bool
	// verifies says that someone else may have touched the state's objects, and epoch is the view's at the last such doubt.
	verifies bool
	epoch    uint64

	limiter             *rate.Limiter
	notBefore, nextLazy time.Time
	// err is that of the latest batch.
	err error
}

func newFlusher() flusher { return flusher{limiter: rate.NewLimiter(objectsPerSecond, objectsInBurst)} }

func (f *flusher) wait(then func()) *waiter {
	w := &waiter{sync.OnceFunc(then)}
	f.waiters = append(f.waiters, w)
	return w
}

// afterStoring calls then once an entry is stored as it is now. If it is already, it only returns nil.
func (e *engine) afterStoring(entry *state.Entry, isRemoval bool, then func()) *waiter {
	if e.stored == nil || !e.state.Urge(entry) {
		return nil
	}
	w := e.flusher.wait(then)
	if isRemoval {
		e.after(removalPatience, w.then)
	}
	return w
}

// verifyIfDoubted has the state checked if some of it may have been deleted, or if the view has been listed again, since etcd may have been restored.
func (e *engine) verifyIfDoubted() {
	if epoch := e.view.State().Epoch(); e.stored.doubted.Swap(false) || epoch != e.flusher.epoch {
		e.flusher.epoch, e.flusher.verifies = epoch, true
	}
}

func (e *engine) startFlush() {
	f, now := &e.flusher, time.Now()
	if e.stored == nil || f.writing || now.Before(f.notBefore) {
		return
	}
	lazy := 0
	if !now.Before(f.nextLazy) && e.state.Changed() {
		lazy, f.nextLazy = lazyObjects, now.Add(lazyInterval)
	}
	if lazy+len(f.waiters) == 0 && !f.verifies {
		return
	}

	batch, waiters := e.state.Take(lazy), f.waiters
	batch.Verify = f.verifies
	f.writing, f.waiters, f.verifies = true, nil, false
	if pause := f.limiter.ReserveN(now, min(batch.Len(), objectsInBurst)).DelayFrom(now); pause > 0 {
		f.notBefore = now.Add(pause)
		e.after(pause, func() {})
	}
	e.inBackground(func() error { return e.write(batch, flushTimeout) }, func(err error) {
		e.state.Finish(batch, err == nil)
		f.writing, f.err = false, err
		switch {
		case errors.Is(err, state.ErrChanged):
			e.fatal = err
		case err != nil:
			f.waiters, f.verifies, f.notBefore = append(waiters, f.waiters...), f.verifies || batch.Verify, time.Now().Add(firstRetry)
		default:
			e.stored.hasState = true
			for _, w := range waiters {
				w.then()
			}
		}
	})
}

func (e *engine) write(batch *state.Batch, timeout time.Duration) error {
	ctx, cancel := context.WithTimeout(e.ctx, timeout)
	defer cancel()
	return e.stored.store.Write(ctx, batch)
}

// flushAll stores what is left, as the engine stops. If that fails, the next engine does what it would after a crash.
func (e *engine) flushAll() {
	if e.stored == nil || e.flusher.writing || !e.state.Changed() {
		return
	}
	if err := e.write(e.state.Take(objectsInBurst), finalFlushTimeout); err != nil {
		log.FromContext(e.ctx).V(1).Info("Cannot store a target's latest acknowledgements", "cause", err.Error())
	}
}
