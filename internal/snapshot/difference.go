package snapshot

import (
	"iter"
	"maps"
	"slices"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// Change says that objects of one kind were stored or deleted in one tenant.
type Change struct {
	Kind          object.Kind
	Names         []string
	Before, After *Tenant
	// Steps are the single writes that led from Before to After, in order. Several may be about
	// one object, and may cancel out. Only the view sets them.
	Steps []Step
	// Relisted says that some steps come from a list, so that each may stand for any number of writes.
	Relisted bool
	// Replayed says that After has derived other resources again, at a later time. A user's date may have passed meanwhile.
	Replayed bool
}

// Step is one write of an object. Before is nil for a create, and After for a delete.
type Step struct{ Before, After *object.Object }

// Difference is what two snapshots of a tenant disagree on. It compares served values and
// never versions, because versions mislead in three ways: a new status changes nothing that
// is served, a schema's new default changes a resource without writing it, and a
// generation can be reused after a restore of etcd.
type Difference struct {
	Before, After *Tenant
	// Records are the resources that came or went, or whose values, activity or members differ.
	Records []RecordDifference
}

// RecordDifference is one resource in two snapshots. One side may be nil.
type RecordDifference struct {
	Before, After *Record
	// byRule is how the users who match a group's rule differ. They can, even if the two records are the same.
	byRule movement
}

// Difference compares the two sides of a change. It reads only the resources
// that the change names, unless the change is to the schemas, the lifecycle or a rule.
func (c Change) Difference() Difference {
	d := Difference{Before: c.Before, After: c.After}
	candidates := c.candidates()
	movements := c.ruleMovements(candidates)
	for group := range movements {
		candidates[object.Key{Kind: object.Group, Name: group}] = true
	}
	for key := range candidates {
		r := RecordDifference{Before: c.Before.Record(key.Kind, key.Name), After: c.After.Record(key.Kind, key.Name)}
		if key.Kind == object.Group {
			r.byRule = movements[key.Name]
		}
		if r.differs() {
			d.Records = append(d.Records, r)
		}
	}
	return d
}

// Rederives reports whether a change may have replaced records that it does not name, as one of the schemas or the lifecycle does.
func (c Change) Rederives() bool {
	return c.Before.Catalog != c.After.Catalog || c.Before.lifecycle != c.After.lifecycle
}

// ChangedStandings returns the users who are on both sides of a change, and not at the same place among their dates.
func (c Change) ChangedStandings() (users []RecordDifference) {
	if c.Before.lifecycle == nil && c.After.lifecycle == nil {
		return nil
	}
	for key := range c.candidates() {
		r := RecordDifference{Before: c.Before.Record(key.Kind, key.Name), After: c.After.Record(key.Kind, key.Name)}
		if !r.Replaced() && r.Before.Standing() != r.After.Standing() {
			users = append(users, r)
		}
	}
	return users
}

// candidates returns the resources whose records a change may have replaced.
func (c Change) candidates() map[object.Key]bool {
	keys := make(map[object.Key]bool)
	switch {
	case c.Rederives() || c.Replayed:
		for r := range c.After.byID.changesSince(c.Before.byID) {
			keys[object.Key{Kind: r.Kind, Name: r.Name}] = true
		}
	case c.Kind.IsData():
		for _, name := range c.Names {
			keys[object.Key{Kind: c.Kind, Name: name}] = true
		}
	case c.Kind == object.Slice:
		for _, name := range c.Names {
			for _, slice := range []*Part{c.Before.Slice(name), c.After.Slice(name)} {
				if slice != nil {
					keys[object.Key{Kind: object.Group, Name: slice.Group()}] = true
				}
			}
		}
	}
	return keys
}

func (r RecordDifference) differs() bool {
	if r.Before == r.After {
		return r.byRule != movement{}
	}
	return r.Replaced() || !r.Before.servesSame(r.After) || r.ActivityChanged() || r.Before.Suspended() != r.After.Suspended() ||
		r.LostMembers() || r.GainedMembers()
}

// Latest returns the later side, or the earlier one of a resource that is gone.
func (r RecordDifference) Latest() *Record {
	if r.After == nil {
		return r.Before
	}
	return r.After
}

// Replaced reports whether the resource came or went, has another creation time, or is
// undecodable on only one side. The creation time counts because an id that two
// resources share belongs to the older one.
func (r RecordDifference) Replaced() bool {
	if r.Before == nil || r.After == nil {
		return true
	}
	return !r.Before.Created.Equal(r.After.Created) || (r.Before.Undecodable == nil) != (r.After.Undecodable == nil)
}

// ActivityChanged reports whether a user is active on only one side. An absent one is not active.
func (r RecordDifference) ActivityChanged() bool { return r.Before.Active() != r.After.Active() }

// LostMembers reports whether a group no longer has a member, or its list of lost slices has changed.
func (r RecordDifference) LostMembers() bool {
	before, after := r.Before.members(), r.After.members()
	onBothSides := before != nil && after != nil
	if onBothSides && !slices.Equal(before.Lost, after.Lost) {
		return true
	}
	return r.byRule.lost || yieldsAny(before.Without(after))
}

// GainedMembers reports whether a group has a member that it did not.
func (r RecordDifference) GainedMembers() bool {
	return r.byRule.gained || yieldsAny(r.After.members().Without(r.Before.members()))
}

func yieldsAny(ids iter.Seq[string]) bool {
	for range ids {
		return true
	}
	return false
}

// ValueChanged reports whether the principal value of an attribute differs, in a
// resource that has the attribute's type on both sides.
func (d Difference) ValueChanged(r RecordDifference, a *scim.Attribute) bool {
	before, after := &Representation{Tenant: d.Before, Record: r.Before}, &Representation{Tenant: d.After, Record: r.After}
	return a.PrimaryValue(before.Value(a)) != a.PrimaryValue(after.Value(a))
}

// AffectedGroups returns the ids of the groups affected by the differences that matters accepts:
// each such group itself, and every group that contains such a user or group at any depth.
// A group that has lost a slice is assumed to contain every user.
//
// It searches only the later snapshot. If a chain of memberships exists only in the
// earlier one, then a group in the chain has lost members, and so has a difference of its
// own. The chain from the top down to the first such group is in both snapshots.
func (d Difference) AffectedGroups(matters func(RecordDifference) bool) map[string]bool {
	ids := make(map[string]bool)
	directParents := make(map[string]*Record)
	for _, r := range d.Records {
		latest := r.Latest()
		if latest.Kind == object.Resource || !matters(r) {
			continue
		}
		containing := slices.Collect(d.After.parentsOf(latest.Name))
		if latest.Kind == object.Group {
			ids[latest.Name] = true
		} else {
			containing = append(containing, d.After.damagedGroups...)
		}
		for _, name := range containing {
			directParents[name] = d.After.Record(object.Group, name)
		}
	}
	for _, group := range d.After.withAncestors(nil, slices.Collect(maps.Values(directParents))) {
		ids[group.Name] = true
	}
	return ids
}
