package store

import (
	"errors"
	"net/http"

	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

func (s *Store) guards(target Target, tenant *snapshot.Tenant) bool {
	return target.Client != "" && !target.Unguarded && s.Guard.Watches(tenant)
}

// guardUpdate returns the error for a change that the removal guard holds.
func (s *Store) guardUpdate(d *draft, p proposal, said scim.Statement) error {
	if !s.guards(d.target, d.tenant) {
		return nil
	}
	removal := guard.OfUpdate(d.tenant, d.record, p.next, p.memberChange.removed)
	return s.judge(d.target, guard.Write{Tenant: d.tenant, Removal: removal, Said: said, Unsaid: d.omittedDates, Members: p.members.ids()})
}

func (s *Store) guardDelete(target Target, tenant *snapshot.Tenant, record *snapshot.Record) error {
	if !s.guards(target, tenant) {
		return nil
	}
	return s.judge(target, guard.Write{Tenant: tenant, Removal: guard.OfDelete(record)})
}

func (s *Store) judge(target Target, w guard.Write) error {
	w.Client, w.Source = target.Client, target.Source
	verdict, err := s.Guard.Judge(w)
	switch {
	case err != nil:
		return errors.Join(Unavailable("the removal guard cannot reach its count"), err)
	case verdict == guard.Held:
		return WithRetryAfter(RetryAfterIntervention, scim.Errorf(http.StatusTooManyRequests,
			"the removal guard holds this request, because its source has removed too many users in a short time; nothing was changed, and an administrator must decide with kubescim removals"))
	case verdict == guard.Full:
		return WithRetryAfter(RetryAfterIntervention, scim.Errorf(http.StatusTooManyRequests,
			"the removal guard refuses this request, and its holds are too full to record it; nothing was changed, so send it again once an administrator has decided with kubescim removals"))
	default:
		return nil
	}
}
