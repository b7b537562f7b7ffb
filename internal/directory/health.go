package directory

import (
	"errors"
	"slices"
	"time"
)

// staleAfter is how long the view may be behind a write before it stops serving.
const staleAfter = 10 * time.Second

var errNotDelivering = errors.New("the watch on the API server has not delivered a write that this replica answered")

// undeliveredFor returns how long a barrier has stood that only the watches can
// be blamed for. One in a tenant with a backlog is that tenant's own trouble.
func (v *View) undeliveredFor(s *State) time.Duration {
	for _, b := range v.barriers.standing(s) {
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

// writeIsOverdue reports whether watches that seem well have long owed the view a
// write. A watch in trouble has a deadline of its own, and its list may yet bring the write.
func (v *View) writeIsOverdue(s *State) bool {
	inTrouble := func(f *feed) bool { return f.watchdog.Trouble() != nil }
	return v.undeliveredFor(s) > staleAfter && !slices.ContainsFunc(v.feeds[:], inTrouble)
}

// Lag returns how long a watch has been in trouble, or has owed the view a write. It is usually 0.
func (v *View) Lag() (lag time.Duration) {
	if undelivered := v.undeliveredFor(v.State()); undelivered > 0 {
		lag = watchLag + undelivered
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

// relistIfUndelivered has every kind listed again when a barrier has stood for too long.
func (v *View) relistIfUndelivered() {
	if v.writeIsOverdue(v.State()) {
		for _, f := range v.feeds {
			f.watchdog.Suspect(errNotDelivering)
		}
	}
}
