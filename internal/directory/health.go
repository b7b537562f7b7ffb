package directory

import (
	"errors"
	"slices"
	"time"
)

// staleAfter is how long the view may be behind a write before it stops serving.
const staleAfter = 10 * time.Second

var errNotDelivering = errors.New("the watch on the API server has not delivered a write that this replica answered")

// undeliveredWriteAge returns the age of the oldest read barrier that is waiting for a
// watch, or 0. It skips tenants with a backlog: their write may have been delivered and
// still be in their queue, and one slow tenant must not make the replica unready.
func (v *View) undeliveredWriteAge(s *State) time.Duration {
	for _, b := range v.barriers.pending(s) {
		if _, behind := s.backlogs.Get(b.namespace); !behind {
			return time.Since(b.since)
		}
	}
	return 0
}

// Ready returns an error if the view is too far behind to serve from, or may be wrong.
func (v *View) Ready() error {
	s := v.State()
	if !s.Synced() {
		return errors.New("the directory is still being loaded")
	}
	for _, f := range v.feeds {
		if err := f.watchdog.Ready(); err != nil {
			return err
		}
	}
	if v.writeIsOverdue(s) {
		return errNotDelivering
	}
	return nil
}

// writeIsOverdue reports whether the watches seem healthy, yet have not delivered a write
// within staleAfter. It is false while any watch is in trouble, because the watchdog has
// its own deadline for that, and the relist may still deliver the write.
func (v *View) writeIsOverdue(s *State) bool {
	inTrouble := func(f *feed) bool { return f.watchdog.Trouble() != nil }
	return v.undeliveredWriteAge(s) > staleAfter && !slices.ContainsFunc(v.feeds, inTrouble)
}

// Lag returns the longest time that a watch has been in trouble, or has left one of this
// replica's writes undelivered. It is usually 0.
func (v *View) Lag() (lag time.Duration) {
	if undelivered := v.undeliveredWriteAge(v.State()); undelivered > 0 {
		lag = watchLag + undelivered // AwaitOrHoldReads waited watchLag before it set the barrier.
	}
	for _, f := range v.feeds {
		if trouble := f.watchdog.Trouble(); trouble != nil {
			lag = max(lag, time.Since(trouble.Since))
		}
	}
	return lag
}

// Backlogs returns, for each tenant that is behind the watches, how long its oldest update has waited.
func (v *View) Backlogs() map[string]time.Duration {
	ages := make(map[string]time.Duration)
	v.State().backlogs.Scan(func(namespace string, b backlog) bool {
		ages[namespace] = b.age()
		return true
	})
	return ages
}

// relistIfUndelivered has every kind listed again when a write is overdue. A barrier does
// not record which kinds it is waiting for.
func (v *View) relistIfUndelivered() {
	if v.writeIsOverdue(v.State()) {
		for _, f := range v.feeds {
			f.watchdog.Suspect(errNotDelivering)
		}
	}
}
