package journal

import (
	"maps"
	"slices"
	"time"
)

// Totals is what a history adds up to. Readers share it, and must not change it.
type Totals struct {
	// Hours has those in which anything was counted, oldest first.
	Hours []Hour
	// LastByClient and LastBySource say when each last sent a write that was not refused, even one that changed nothing.
	LastByClient, LastBySource map[string]time.Time
	// Actors has the name of every client, source and Kubernetes user, and Types that of every type. Both are sorted.
	Actors, Types []string
}

// Hour counts the entries of one hour. None is counted twice.
type Hour struct {
	// Start is a whole hour in UTC.
	Start time.Time
	// Changes are the writes that took no access away, and Removals the entries for which TakesAccess is true.
	Changes, Removals int
	// Refusals are the requests that were refused or ignored.
	Refusals int
}

// Totals adds the history up, once for each snapshot.
func (s *Snapshot) Totals() Totals {
	s.totalsOnce.Do(func() { s.totals = s.addUp() })
	return s.totals
}

func (s *Snapshot) addUp() Totals {
	t := Totals{LastByClient: make(map[string]time.Time), LastBySource: make(map[string]time.Time)}
	hour := func(o *Outline) *Hour {
		if len(t.Hours) == 0 || o.Time.Before(t.Hours[len(t.Hours)-1].Start) {
			t.Hours = append(t.Hours, Hour{Start: o.Time.UTC().Truncate(time.Hour)})
		}
		return &t.Hours[len(t.Hours)-1]
	}
	actors, types, seen := make(map[string]bool), make(map[string]bool), make(map[*Traits]bool)
	for o := range s.Outlines(Position{}) {
		switch {
		case o.TakesAccess:
			hour(o).Removals++
		case o.Cause != nil:
			hour(o).Refusals++
		case slices.Contains([]Event{Created, Changed, Deleted, Lifted, Started}, o.Event):
			hour(o).Changes++
		}
		// The newest entry with some traits comes first, and the others would add nothing.
		if seen[o.Traits] {
			continue
		}
		seen[o.Traits] = true
		actors[o.Actor.Client], actors[o.Actor.Source], actors[o.Actor.User], types[o.Type] = true, true, true, true
		// A held removal is carried out when a person approves it, however long its client has been silent.
		wasApproved := o.Actor.Client != "" && o.Actor.User != ""
		if o.Event != Refused && !wasApproved {
			noteFirst(t.LastByClient, o.Actor.Client, o.Time)
			noteFirst(t.LastBySource, o.Actor.Source, o.Time)
		}
	}
	slices.Reverse(t.Hours)
	delete(actors, "")
	delete(types, "")
	t.Actors, t.Types = slices.Sorted(maps.Keys(actors)), slices.Sorted(maps.Keys(types))
	return t
}

func noteFirst(times map[string]time.Time, name string, t time.Time) {
	if _, has := times[name]; !has && name != "" {
		times[name] = t
	}
}
