package impact

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Role is what one ScimRoleBinding, or one binding of a ScimCluster, gives and takes. A user whose
// name in Kubernetes changes loses it under the old name, and gains it under the new.
type Role struct {
	// Kind is Role or ClusterRole.
	Kind, Name string
	// Cluster is the name of the ScimCluster, or empty for the directory's own cluster.
	Cluster string
	// Namespaces is empty for a role that is granted cluster-wide.
	Namespaces []string
	Binding    string
	// Problem says why the binding is not Ready, in which case the role may not move as listed.
	Problem string
	Movement
}

// RoleOf describes the role that a binding gives, with nobody gaining or losing it.
func RoleOf(b history.Binding) Role {
	ref := grant.RoleOf(b.Spec)
	role := Role{Kind: ref.Kind, Name: ref.Name, Cluster: b.Cluster, Namespaces: grant.PlacesOf(b.Spec), Binding: b.Name, Problem: b.Problem}
	if slices.Contains(role.Namespaces, "") {
		role.Namespaces = nil
	}
	return role
}

func (r Role) key() string {
	return fmt.Sprintf("%q %q %q %q %q", r.Cluster, r.Name, r.Kind, r.Namespaces, r.Binding)
}

// roleTally finds the candidates' part of each binding's audience on both sides. It asks of each
// candidate what grant.Resolve asks of each member, since resolving would read every member.
type roleTally struct {
	before, after roleSide
	roles         map[string]*roleHolders
}

// roleHolders has, by subject, the candidates who hold one role before the change and after it.
type roleHolders struct {
	role          Role
	before, after map[string]*user
}

// roleSide is the bindings on one side of the change.
type roleSide struct {
	tenant  *snapshot.Tenant
	barred  map[string]bool
	byGroup map[string][]audience
}

// audience is one binding's on one side.
type audience struct {
	mapping  grant.Mapping
	subjects map[string]*user
}

func newRoleTally(before, after *snapshot.Tenant) *roleTally {
	tally := &roleTally{roles: make(map[string]*roleHolders)}
	tally.before = tally.side(before, func(h *roleHolders) map[string]*user { return h.before })
	tally.after = tally.side(after, func(h *roleHolders) map[string]*user { return h.after })
	return tally
}

func (tally *roleTally) side(t *snapshot.Tenant, subjectsOf func(*roleHolders) map[string]*user) roleSide {
	side := roleSide{tenant: t, barred: grant.SuspendedSubjects(t), byGroup: make(map[string][]audience)}
	reader := history.Reader{Tenant: t}
	for _, binding := range reader.Bindings() {
		group := picked(t, binding.Spec.Group)
		mapping, err := grant.MappingOf(t, binding.Spec.Subject)
		if group == "" || err != nil || binding.Object.Terminating {
			continue
		}
		role := RoleOf(binding)
		holders := tally.roles[role.key()]
		if holders == nil {
			holders = &roleHolders{role: role, before: make(map[string]*user), after: make(map[string]*user)}
			tally.roles[role.key()] = holders
		}
		side.byGroup[group] = append(side.byGroup[group], audience{mapping, subjectsOf(holders)})
	}
	return side
}

func (tally *roleTally) add(u *user) {
	tally.before.add(u, u.before)
	tally.after.add(u, u.after)
}

func (side roleSide) add(u *user, s standing) {
	if len(side.byGroup) == 0 || !s.record.Active() {
		return
	}
	for _, group := range s.groups {
		for _, a := range side.byGroup[group.Name] {
			subject, bindable := a.mapping.Subject(side.tenant, s.record)
			// Of several users with one subject, the first stands for all.
			if bindable && !side.barred[subject] && a.subjects[subject] == nil {
				a.subjects[subject] = u
			}
		}
	}
}

func (tally *roleTally) result() (roles []Role) {
	for _, h := range tally.roles {
		for subject, u := range h.before {
			if h.after[subject] == nil {
				h.role.Lose.add(u, subject)
			}
		}
		for subject, u := range h.after {
			if h.before[subject] == nil {
				h.role.Gain.add(u, subject)
			}
		}
		if !h.role.Empty() {
			roles = append(roles, h.role)
		}
	}
	slices.SortFunc(roles, func(a, b Role) int { return cmp.Compare(a.key(), b.key()) })
	return roles
}
