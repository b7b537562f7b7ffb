package controllers

import (
	"iter"

	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/ledger"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// rivals queues the other holders of the unique values that one change gives or
// takes. Thousands may share a value, so it takes care that they do not all queue
// each other.
type rivals struct {
	kind   object.Kind
	global ledger.Global
	state  *directory.State
	q      *fairqueue.Queue
	// queued has the claims whose holders are all in the queue.
	queued map[snapshot.Claim]bool
}

func (r *resourceReconciler) newRivals(q *fairqueue.Queue) *rivals {
	return &rivals{r.kind, r.Global, r.View.State(), q, make(map[snapshot.Claim]bool)}
}

// queue handles two versions of a resource, of which either may be nil.
func (rs *rivals) queue(before, after *snapshot.Record) {
	if before != nil && after != nil && !before.Created.Equal(after.Created) {
		// Its age decides for every value, not only for those that changed.
		rs.queueSince(before, nil)
		rs.queueSince(after, nil)
		return
	}
	rs.queueSince(before, after)
	rs.queueSince(after, before)
}

// queueSince handles the claims that record has and other lacks.
func (rs *rivals) queueSince(record, other *snapshot.Record) {
	switch {
	case record == nil:
	case record.Kind == rs.kind:
		for _, claim := range record.ClaimsSince(other) {
			rs.queueHolders(record, claim)
		}
	case other == nil:
		// An id is the only value that the kinds share.
		rs.queueHolders(record, snapshot.IDClaim(record.Name))
	}
}

func (rs *rivals) queueHolders(record *snapshot.Record, claim snapshot.Claim) {
	if rs.queued[claim] || rs.outranked(record, claim) {
		return
	}
	for _, holders := range rs.global.Holders(rs.state, record.Namespace, claim) {
		for holder := range holders {
			if holder.Kind == rs.kind && holder.Key != record.Key {
				rs.q.Enqueue(fairqueue.Prompt, holder.Namespace, holder.Name)
				rs.queued[claim] = true
			}
		}
	}
}

// outranked reports whether an older holder clashes with everything that a record's
// claim does, so that the record decides nothing for the others. One whose tenant
// heeds letter case does not, if the record's tenant ignores it.
func (rs *rivals) outranked(record *snapshot.Record, claim snapshot.Claim) bool {
	for tenant, holders := range rs.global.Holders(rs.state, record.Namespace, claim) {
		oldest := oldestOf(holders)
		if oldest == nil || !oldest.OlderThan(record) {
			continue
		}
		if !claim.Global || claim.CaseExact || !tenant.Catalog.Type(claim.Type).Attribute(claim.Attribute).CaseExact {
			return true
		}
	}
	return false
}

// oldestOf returns the first of one tenant's holders, or nil.
func oldestOf(holders iter.Seq[*snapshot.Record]) *snapshot.Record {
	for holder := range holders {
		return holder
	}
	return nil
}
