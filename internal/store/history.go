package store

import (
	"cmp"
	"context"
	"slices"

	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// records reports whether the store puts a write into the history. The leader records those that are no client's, from the view.
func (s *Store) records(target Target) bool {
	return target.Client != "" && s.History.On(target.Tenant)
}

// recordOf returns the record that a commit has stored, and nothing later. written ends with its object.
func (d *draft) recordOf(result Result, written []*object.Object) *snapshot.Record {
	stored := written[len(written)-1]
	if result.After != nil && result.After.LastModified.Equal(stored.LastModified) {
		return result.After
	}
	return d.tenant.NewRecord(stored)
}

// recordUpdates records what the requests of one commit have done. before is nil for a create, and after if nothing was written.
func (s *Store) recordUpdates(ctx context.Context, updates []*update, tenant *snapshot.Tenant, before, after *snapshot.Record) {
	for _, u := range updates {
		if u.err != nil || !s.records(u.target) {
			continue
		}
		// Requests share a commit only to change members, so there each has changed what its own members say.
		changed := after != nil && (len(updates) == 1 || len(u.members.added)+len(u.members.removed) > 0)
		switch {
		case changed:
			e := journal.Change(u.target.author(), before, after)
			e.Added, e.Removed, e.AllMembers = u.members.added, u.members.removed, u.members.replacesAll && before != nil
			e.Ignored, e.Detail = u.leftAlone.Attributes, u.detail
			s.History.Record(ctx, tenant, e)
		case len(u.leftAlone.Attributes) > 0:
			e := journal.About(journal.Ignored, u.target.author(), before)
			e.Ignored = u.leftAlone.Attributes
			s.History.Record(ctx, tenant, e)
		}
		if before != nil {
			s.recordConfirmation(ctx, u, tenant, before, cmp.Or(after, before), changed)
		}
	}
}

// recordConfirmation records the removals that a request asked for, and that were made before it. Another
// request in the same commit may have made them, so the entry is about the resource as that commit has left it.
func (s *Store) recordConfirmation(ctx context.Context, u *update, tenant *snapshot.Tenant, before, after *snapshot.Record, changed bool) {
	e := journal.About(journal.Confirmed, u.target.author(), after)
	if u.said.Active == jsonvalue.False && before.Deactivated() {
		e.Values = []journal.Value{journal.Inactive}
	}
	if len(u.said.NonMembers) > 0 {
		removedNow := sets.New(u.members.removed...)
		e.Removed = slices.DeleteFunc(possibleIDs(u.said.NonMembers), func(id string) bool { return removedNow.Has(id) || after.Members.Has(id) })
	}
	e.AllMembers = u.members.replacesAll && !changed
	if len(e.Values)+len(e.Removed) > 0 || e.AllMembers {
		s.History.Record(ctx, tenant, e)
	}
}

// possibleIDs returns those of a client's texts that can be the name of an object.
func possibleIDs(texts []string) []string {
	return slices.DeleteFunc(slices.Clone(texts), func(text string) bool { return !object.IsName(text) })
}

// absence returns the entry for a removal from a resource that does not exist. Undo must
// know of such a removal, or it would bring a leaver back with the resource.
func absence(target Target) journal.Entry {
	return journal.Entry{
		Event: journal.Confirmed, Actor: target.author(), Type: target.Type.Name, ID: target.ID, Absent: true, OwnOnly: target.Viewer.OnlySource() != "",
	}
}

// recordAbsence records an entry from absence, unless the 404 was for a resource that is only out of the client's sight.
func (s *Store) recordAbsence(ctx context.Context, target Target, e journal.Entry) {
	exists := s.view.State().Object(target.key()) != nil
	if s.records(target) && object.IsName(target.ID) && !exists {
		s.History.Record(ctx, target.Tenant, e)
	}
}

func (s *Store) recordMissedUpdate(ctx context.Context, u *update) {
	e := absence(u.target)
	if u.said.Active == jsonvalue.False {
		e.Values = []journal.Value{journal.Inactive}
	}
	e.Removed = possibleIDs(u.said.NonMembers)
	// With nothing stored to compare with, the list itself is the only record of who is to stay.
	if u.said.AllMembers {
		e.AllMembers, e.Added = true, possibleIDs(u.said.Members)
	}
	if len(e.Values)+len(e.Removed) > 0 || e.AllMembers {
		s.recordAbsence(ctx, u.target, e)
	}
}

// recordUnknownOutcome records a gap for a failed write that may be stored after all, since the leader leaves a client's writes to the store.
func (s *Store) recordUnknownOutcome(ctx context.Context, target Target, result sendResult) {
	if result.mayBeStored && s.records(target) {
		s.History.Record(ctx, target.Tenant, journal.Entry{
			Event: journal.Gap, Share: journal.Changes, Actor: target.author(), Type: target.Type.Name, ID: target.ID,
			Detail: "the API server did not answer a write, which may have been stored",
		})
	}
}
