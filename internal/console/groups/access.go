package groups

import (
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/console/impact"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/target/selection"
)

// role is one that a group's active members get.
type role struct {
	impact.Role
	// Through leads from the group's parent up to the group that is bound. It is empty if the group itself is.
	Through []records.Ref
}

// target is a ScimTarget on which a group has a bearing.
type target struct {
	Name string
	// TakesEveryone says that the target names no groups, so that membership decides nothing.
	TakesEveryone bool
	// SendsGroup says that the group itself is kept on the other side.
	SendsGroup bool
	UserFilter string
	Through    []records.Ref
}

// pathUp returns the groups through which a group is part of another, and whether it is that one or a part of it.
func pathUp(t *snapshot.Tenant, group *snapshot.Record, ref v1alpha1.GroupReference) (through []records.Ref, found bool) {
	picked, err := grant.Group(t, ref)
	switch {
	case err != nil:
		return nil, false
	case picked.Name == group.Name:
		return nil, true
	}
	for _, step := range t.PathTo(group.Name, picked.Name) {
		through = append(through, records.RefOf(step))
	}
	return through, through != nil
}

// rolesOf returns the roles that follow from a group, its own first.
func rolesOf(t *snapshot.Tenant, group *snapshot.Record) (roles []role) {
	reader := history.Reader{Tenant: t}
	for _, binding := range reader.Bindings() {
		if through, found := pathUp(t, group, binding.Spec.Group); found {
			roles = append(roles, role{impact.RoleOf(binding), through})
		}
	}
	slices.SortStableFunc(roles, func(a, b role) int { return len(a.Through) - len(b.Through) })
	return roles
}

// targetsOf returns the targets that a group's members are sent to because of it, or that the group itself is sent to.
func targetsOf(t *snapshot.Tenant, group *snapshot.Record) (targets []target) {
	for o := range t.Objects(object.Target) {
		if o.Undecodable != nil {
			continue
		}
		spec := o.Typed.(*v1alpha1.ScimTarget).Spec
		selected := selection.Compile(t.Catalog, spec).Select(t)
		found := target{
			Name: o.Name, UserFilter: spec.UserFilter, TakesEveryone: len(spec.Groups) == 0,
			SendsGroup: selected.Settings.SendGroups && selected.Picks(group.Name),
		}
		selectsMembers := false
		for _, ref := range spec.Groups {
			through, isBelow := pathUp(t, group, ref)
			if isBelow && (!selectsMembers || len(through) < len(found.Through)) {
				selectsMembers, found.Through = true, through
			}
		}
		if selectsMembers || found.SendsGroup {
			targets = append(targets, found)
		}
	}
	return targets
}
