// Package impact says whom a change would affect, so that a page can show that before the change is confirmed.
//
// Of compares a tenant with the tenant as it would be. It first narrows the users down to those whom
// the change can reach (candidates.go), and then compares each one's activity and groups (this file),
// roles (roles.go) and targets (targets.go). It makes no request.
//
// A form that asks for a confirmation carries the Digest of what it has shown (preview.go). Its handler
// works the impact out again, and writes only if the digest is still the same:
//
//	effect := impact.Of(r.Snapshot, proposed)
//	if !impact.Confirmed(r, effect) {
//		return r.Render(...) // with impact.Show(r, effect), for {{template "impact" .}} inside the form
//	}
//
// It may import page and records, and all that they import.
package impact

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"

	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Impact is what a change does to people's access. Its lists have only what changes, in a fixed order.
type Impact struct {
	// Affected counts the users who appear anywhere below.
	Affected int
	// Activity has the existing users who become active, and those who become inactive.
	Activity Movement
	Groups   []Group
	Roles    []Role
	Targets  []Target
}

// Movement is who gains something and who loses it.
type Movement struct{ Gain, Lose People }

// Empty reports whether nobody gains or loses.
func (m Movement) Empty() bool { return m.Gain.Count+m.Lose.Count == 0 }

// Group is a group that users join or leave: directly, through a nested group or by its rule.
type Group struct {
	records.Ref
	// New says that the change creates the group.
	New bool
	Movement
}

// Of returns the impact of storing some objects in a tenant. They may be of any kind, and new.
func Of(before *snapshot.Tenant, stored ...*object.Object) *Impact {
	return OfChanges(before, stored, nil)
}

// OfChanges is Of for a change that also deletes.
func OfChanges(before *snapshot.Tenant, stored []*object.Object, deleted []object.Key) *Impact {
	changed := slices.Clone(deleted)
	for _, o := range stored {
		changed = append(changed, o.Key)
	}
	return Between(before, before.Changed(stored, deleted), changed...)
}

// Between is Of for a caller that has the later snapshot already. changed must name every
// object that was stored or deleted on the way to it.
func Between(before, after *snapshot.Tenant, changed ...object.Key) *Impact {
	var (
		impact   Impact
		affected = make(map[string]bool)
		groups   = make(map[string]*Group)
		roles    = newRoleTally(before, after)
		targets  = newTargetTally(before, after)
	)
	groupOf := func(r *snapshot.Record) *Group {
		if groups[r.Name] == nil {
			isNew := before.Record(object.Group, r.Name) == nil
			groups[r.Name] = &Group{Ref: refOf(cmp.Or(after.Record(object.Group, r.Name), r), isNew), New: isNew}
		}
		return groups[r.Name]
	}
	// The snapshot's trees are ordered by id, and are much faster to search in that order.
	for _, id := range slices.Sorted(maps.Keys(candidates(before, after, changed))) {
		u := &user{before: standingIn(before, id), after: standingIn(after, id), affected: affected}
		if was, is := u.before.record, u.after.record; was != nil && is != nil {
			impact.Activity.note(u, was.Active(), is.Active())
		}
		for _, group := range u.before.groups {
			if !u.after.isIn(group.Name) {
				groupOf(group).Lose.add(u, "")
			}
		}
		for _, group := range u.after.groups {
			if !u.before.isIn(group.Name) {
				groupOf(group).Gain.add(u, "")
			}
		}
		roles.add(u)
		targets.add(u)
	}

	for _, group := range groups {
		impact.Groups = append(impact.Groups, *group)
	}
	slices.SortFunc(impact.Groups, func(a, b Group) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID)) })
	impact.Roles, impact.Targets = roles.result(), targets.result()
	impact.Affected = len(affected)
	return &impact
}

// note records a user who has something on only one side of the change.
func (m *Movement) note(u *user, had, has bool) {
	switch {
	case has && !had:
		m.Gain.add(u, "")
	case had && !has:
		m.Lose.add(u, "")
	}
}

// Empty reports whether the change neither gives nor takes anything.
func (i *Impact) Empty() bool { return i.Affected == 0 }

// Takes reports whether anyone loses something.
func (i *Impact) Takes() bool { return i.has(func(m Movement) bool { return m.Lose.Count > 0 }) }

// Gives reports whether anyone gains something.
func (i *Impact) Gives() bool { return i.has(func(m Movement) bool { return m.Gain.Count > 0 }) }

func (i *Impact) has(test func(Movement) bool) bool {
	return test(i.Activity) ||
		slices.ContainsFunc(i.Groups, func(g Group) bool { return test(g.Movement) }) ||
		slices.ContainsFunc(i.Roles, func(r Role) bool { return test(r.Movement) }) ||
		slices.ContainsFunc(i.Targets, func(t Target) bool { return test(t.Movement) })
}

// Digest identifies who gains and loses what, including the people who are counted and not named. It leaves
// out display names, and the ids of resources that the change creates, which may be drawn anew for each attempt.
func (i *Impact) Digest() string {
	digest := sha256.New()
	write := func(what string, m Movement) {
		fmt.Fprintf(digest, "%q %d %x %d %x\n", what, m.Gain.Count, m.Gain.sum, m.Lose.Count, m.Lose.sum)
	}
	write("active", i.Activity)
	for _, g := range i.Groups {
		if g.New {
			write("new group", g.Movement)
		} else {
			write("group "+g.ID, g.Movement)
		}
	}
	for _, r := range i.Roles {
		write("role "+r.key(), r.Movement)
	}
	for _, t := range i.Targets {
		write("target "+t.Name, t.Movement)
	}
	return hex.EncodeToString(digest.Sum(nil)[:16])
}
