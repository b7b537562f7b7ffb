package target

import (
	"cmp"
	"iter"
	"sync"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/target/selection"
	"github.com/kubescim/kubescim/internal/target/state"
)

const (
	// sweptAtOnce takes a few milliseconds, which is the longest that a deactivation waits for a sweep.
	sweptAtOnce = 200
	// manyChanges is how many resources one change must touch to count as a sweep.
	manyChanges = 1000
)

// inbox has the changes that the view has reported, and the engine has not yet looked at.
type inbox struct {
	mu      sync.Mutex
	changes []snapshot.Change
	arrived chan struct{}
}

// trigger says why a resource is evaluated.
type trigger int

const (
	// byChange is for a change in the directory that someone may be waiting for.
	byChange trigger = iota
	bySweep
	// bySurvey is for an inactive user who may have an account that is not linked.
	bySurvey
	// byEngine is for a change of the resource's entry.
	byEngine
)

type dirtyKey struct {
	state.Key
	trigger trigger
	// deleted is the last record of a resource that has just gone, for its name.
	deleted *snapshot.Record
}

// notice is called by the view.
func (e *engine) notice(change snapshot.Change) {
	if change.After.Namespace != e.namespace {
		return
	}
	e.inbox.mu.Lock()
	defer e.inbox.mu.Unlock()
	e.inbox.changes = append(e.inbox.changes, change)
	select {
	case e.inbox.arrived <- struct{}{}:
	default:
	}
}

func (e *engine) takeChanges() {
	e.inbox.mu.Lock()
	changes := e.inbox.changes
	e.inbox.changes = nil
	e.inbox.mu.Unlock()
	for _, change := range changes {
		e.apply(change)
	}
}

// adopt puts a selection in force.
func (e *engine) adopt(selected *selection.Selection) {
	e.planner.Selection = selected
	if e.application != nil {
		e.application.WithholdDetails.Store(selected.Matching(object.User).SendsPII() || selected.Matching(object.Group).SendsPII())
	}
}

// apply moves the engine to the tenant after a change, and makes dirty what that may affect.
func (e *engine) apply(change snapshot.Change) {
	before := e.planner.Selection
	switch {
	case change.After.Catalog != before.Catalog:
		e.adopt(e.compile(change.After.Catalog).Select(change.After))
	case change.Kind == object.Group || change.Kind == object.Slice || change.Replayed:
		e.planner.Selection = before.Select(change.After)
	default:
		e.planner.Selection = before.At(change.After)
	}
	e.active = e.active || change.Kind != object.Target

	affected := affectedBy(change)
	sweepsAll := e.planner.Rules != before.Rules || change.Kind != object.User && !e.planner.SameGroups(before)
	if sweepsAll {
		e.sweep()
	}
	for _, key := range affected {
		isLeaver := key.Kind == object.User && !change.After.Record(key.Kind, key.ID).Active()
		switch {
		case len(affected) < manyChanges || isLeaver:
			d := dirtyKey{Key: key, trigger: byChange}
			if change.After.Record(key.Kind, key.ID) == nil {
				d.deleted = change.Before.Record(key.Kind, key.ID)
			}
			e.dirty = append(e.dirty, d)
		case !sweepsAll:
			e.swept = append(e.swept, key)
		}
	}
}

// affectedBy returns the resources that a change has altered, and the users whose groups it may have.
func affectedBy(change snapshot.Change) (keys []state.Key) {
	add := func(member *snapshot.Record) {
		if member.Kind == object.User {
			keys = append(keys, state.Key{Kind: member.Kind, ID: member.Name})
		}
	}
	addBelow := func(t *snapshot.Tenant, group *snapshot.Record) {
		if group != nil && group.Members != nil {
			for member := range t.Descendants(group) {
				add(member)
			}
		}
	}
	addListed := func(t *snapshot.Tenant, ids iter.Seq[string]) {
		for id := range ids {
			if member := t.Member(id); member != nil {
				add(member)
				addBelow(t, member)
			}
		}
	}
	for _, r := range change.Difference().Records {
		latest := r.Latest()
		keys = append(keys, state.Key{Kind: latest.Kind, ID: latest.Name})
		switch {
		case latest.Kind != object.Group:
		case r.Replaced() || latestRule(r) != nil && change.Kind != object.User:
			// The users who move between rule groups by a write of their own are among the differences themselves.
			addBelow(change.Before, r.Before)
			addBelow(change.After, r.After)
		default:
			addListed(change.Before, r.Before.Members.Without(r.After.Members))
			addListed(change.After, r.After.Members.Without(r.Before.Members))
		}
	}
	return keys
}

// latestRule returns a group's rule on the later side that has one, or nil.
func latestRule(r snapshot.RecordDifference) *snapshot.Rule {
	return cmp.Or(r.After.Rule(), r.Before.Rule())
}

// sweep has every resource evaluated again.
func (e *engine) sweep() {
	e.swept = e.planner.Keys()
	// A task that has no entry may be for a resource that is gone.
	for key := range e.tasks {
		if e.state.Get(key) == nil && e.planner.Tenant.Record(key.Kind, key.ID) == nil {
			e.swept = append(e.swept, key)
		}
	}
}

func (e *engine) sweepSome(turn sweepTurns) {
	defer func() { <-turn }()
	n := min(len(e.swept), sweptAtOnce)
	for _, key := range e.swept[:n] {
		e.evaluate(key, bySweep)
	}
	if e.swept = e.swept[n:]; len(e.swept) == 0 {
		e.swept = nil
	}
	e.active = true
}

// touch has a resource evaluated again, after a change of its entry.
func (e *engine) touch(key state.Key) {
	e.dirty = append(e.dirty, dirtyKey{Key: key, trigger: byEngine})
}

func (e *engine) evaluateDirty() {
	for len(e.dirty) > 0 {
		dirty := e.dirty
		e.dirty, e.active = nil, true
		for _, d := range dirty {
			e.evaluate(d.Key, d.trigger)
			if t := e.tasks[d.Key]; t != nil && d.deleted != nil {
				t.name, t.title = d.deleted.Label(), d.deleted.Title()
			}
		}
	}
}
