package transfer

import (
	"fmt"
	"maps"
	"slices"

	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/store"
	"github.com/kubescim/kubescim/internal/validation"
)

// CheckRemovalGuard fails if more users would lose something than the tenant's removal guard allows
// one source. The guard itself holds no write through Kubernetes. missing may be nil.
// The plan's tenant needs its ScimRoleBindings and ScimClusters, for a changed subject to count.
func (p *Plan) CheckRemovalGuard(missing *Missing) error {
	settings := validation.GuardOf(p.tenant.Config())
	if !settings.On {
		return nil
	}
	losers := p.losers(missing)
	if len(losers) <= settings.Limit {
		return nil
	}
	names := make([]string, len(losers))
	for i, id := range losers {
		names[i] = p.nameOf(id)
	}
	slices.Sort(names)
	return fmt.Errorf("more users would lose access, a group or a role than the limit of %d in spec.removalGuard; they are %d: %s",
		settings.Limit, len(losers), scim.Summarize(names, ", "))
}

// losers returns the ids of the users who would lose something.
func (p *Plan) losers(missing *Missing) []string {
	p.deactivateRejected()
	ids := make(map[string]bool)
	for _, s := range slices.Concat(p.steps, p.deactivations) {
		if s.Err != nil || s.edit.Record == nil || !changesSomething(s.edit) {
			continue
		}
		for _, id := range guard.OfUpdate(p.tenant, s.edit.Record, s.edit.Known, removedMembers(s.edit)).Users(p.tenant) {
			ids[id] = true
		}
	}
	if missing != nil && missing.HeldBack == nil {
		for _, user := range missing.Users {
			if user.Active() {
				ids[user.Name] = true
			}
		}
	}
	return slices.Collect(maps.Keys(ids))
}

// removedMembers returns the ids that an edit takes out of a group.
func removedMembers(e store.Edit) (ids []string) {
	if e.Members == nil || e.Record == nil {
		return nil
	}
	stays := make(map[string]bool, len(e.Members))
	for _, id := range e.Members {
		stays[id] = true
	}
	for id := range e.Record.Members.All() {
		if !stays[id] {
			ids = append(ids, id)
		}
	}
	return ids
}
