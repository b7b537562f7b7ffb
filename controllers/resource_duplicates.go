package controllers

import (
	"iter"

	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/ledger"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// duplicateEnqueuer queues the other holders of the unique values that one change adds or
// removes, since they may have become duplicates or stopped being duplicates. Thousands
// may share a value, so it takes care that they do not all queue each other.
type duplicateEnqueuer struct {
	kind   object.Kind
	global ledger.Global
	state  *directory.State
	q      *fairqueue.Queue
	// queued has the claims whose holders are all in the queue.
	queued map[snapshot.Claim]bool
}

func (r *resourceReconciler) newDuplicateEnqueuer(q *fairqueue.Queue) *duplicateEnqueuer {
	return &duplicateEnqueuer{kind: r.kind, global: r.global, state: r.view.State(), q: q, queued: make(map[snapshot.Claim]bool)}
}

// queue handles two versions of a resource, of which either may be nil.
func (e *duplicateEnqueuer) queue(before, after *snapshot.Record) {
	ageChanged := before != nil && after != nil && !before.Created.Equal(after.Created)
	if ageChanged {
		// The oldest holder keeps a value, so a new creation time affects all of the resource's values.
		e.queueSince(before, nil)
		e.queueSince(after, nil)
		return
	}
	e.queueSince(before, after)
	e.queueSince(after, before)
}

// queueSince handles the claims that record has and other lacks.
func (e *duplicateEnqueuer) queueSince(record, other *snapshot.Record) {
	switch {
	case record == nil:
	case record.Kind == e.kind:
		for _, claim := range record.ClaimsSince(other) {
			e.queueHolders(record, claim)
		}
	case other == nil:
		// An id is the only value that the kinds share.
		e.queueHolders(record, snapshot.IDClaim(record.Name))
	}
}

func (e *duplicateEnqueuer) queueHolders(record *snapshot.Record, claim snapshot.Claim) {
	if e.queued[claim] || e.hasOlderHolder(record, claim) {
		return
	}
	for _, holders := range e.global.Holders(e.state, record.Namespace, claim) {
		for holder := range holders {
			if holder.Kind == e.kind && holder.Key != record.Key {
				e.q.Enqueue(fairqueue.Prompt, holder.Namespace, holder.Name)
				e.queued[claim] = true
			}
		}
	}
}

// hasOlderHolder reports whether an older resource makes a duplicate of every holder that
// record would. If so, record makes no difference to the others, and they need no queueing.
func (e *duplicateEnqueuer) hasOlderHolder(record *snapshot.Record, claim snapshot.Claim) bool {
	for tenant, holders := range e.global.Holders(e.state, record.Namespace, claim) {
		oldest := oldestOf(holders)
		if oldest == nil || !oldest.OlderThan(record) {
			continue
		}
		// Tenants may disagree on caseExact for a global value. If the older holder's tenant is
		// case-sensitive and the record's is not, the record clashes with more spellings than it does.
		recordClashesWithMore := claim.Global && !claim.CaseExact && tenant.Catalog.Type(claim.Type).Attribute(claim.Attribute).CaseExact
		if !recordClashesWithMore {
			return true
		}
	}
	return false
}

// oldestOf returns the oldest of one tenant's holders, which is the first that is yielded, or nil.
func oldestOf(holders iter.Seq[*snapshot.Record]) *snapshot.Record {
	for holder := range holders {
		return holder
	}
	return nil
}
