package undo

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
)

var errCrossed = errors.New("someone else confirmed a removal during the run, so that access was taken away again")

// newConfirmations returns the removals that others have confirmed since the plan was made, for the resources
// that it changes. Such a removal changes no object, so no write's precondition would notice it.
func (p *Plan) newConfirmations(ctx context.Context) (map[*resource][]journal.Entry, error) {
	entries, err := journal.History{API: p.api, Namespace: p.tenant.Namespace}.Read(ctx, journal.Query{
		Shares: []journal.Share{journal.Confirmations}, Since: p.options.Since,
		Keep: func(e *journal.Entry) bool {
			return !p.confirmations[e.Sequence] && p.eventOf(e, p.options).by == byOther
		},
	})
	if err != nil {
		return nil, fmt.Errorf("reading the history again: %w", err)
	}
	confirmed := make(map[*resource][]journal.Entry)
	for _, e := range entries {
		if r := p.byKey[resourceKey{e.Type, e.ID}]; r != nil && r.changes() && e.Event == journal.Confirmed {
			confirmed[r] = append(confirmed[r], e)
		}
	}
	return confirmed, nil
}

// leaveNewlyConfirmed gives up on the resources that have a new confirmation.
func (p *Plan) leaveNewlyConfirmed(ctx context.Context) error {
	confirmed, err := p.newConfirmations(ctx)
	for r := range confirmed {
		if r.err == nil {
			r.err, p.failed[r.id] = errChanged, true
		}
	}
	return err
}

// yieldToLateRemovals takes away the access that the run has given back although someone had just confirmed its
// removal. Their entry was still on its way, and their source will not send the removal again.
func (p *Plan) yieldToLateRemovals(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	concurrency.Sleep(ctx, historyDelay)
	confirmed, err := p.newConfirmations(ctx)
	for r, entries := range confirmed {
		var failure error
		switch ids := r.addedDespite(entries); {
		case len(ids) > 0:
			failure = p.changeMembers(ctx, r, nil, ids)
		case p.hasActivated(r):
			failure = p.deactivate(ctx, r)
		default:
			continue
		}
		r.err = errCrossed
		if failure != nil {
			r.err = fmt.Errorf("someone else confirmed a removal during the run, and you must make it again, since undo could not: %w", failure)
		}
	}
	return err
}

func (p *Plan) hasActivated(r *resource) bool {
	if r.kind() != object.User || r.stored == nil {
		return false
	}
	wasInactive := r.current == nil || r.current.Deactivated()
	return wasInactive && !p.tenant.NewRecord(r.stored).Deactivated()
}

// addedDespite returns the members that the run has added to a group, and that confirmations say are none.
func (r *resource) addedDespite(confirmations []journal.Entry) []string {
	if len(r.added) == 0 {
		return nil
	}
	allowed := setOf(r.added)
	for _, e := range confirmations {
		for _, id := range e.Removed {
			delete(allowed, id)
		}
		// A list of all members that was given after the run's write has included those that it added.
		if confirmsDelete(&e) || e.AllMembers && e.Previous.Before(r.stored.LastModified) {
			listed := setOf(e.Added)
			maps.DeleteFunc(allowed, func(id string, _ bool) bool { return !listed[id] })
		}
	}
	return slices.DeleteFunc(slices.Clone(r.added), func(id string) bool { return allowed[id] })
}
