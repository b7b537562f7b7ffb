package snapshot

import (
	"iter"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// membership says that a group lists an id.
type membership struct{ member, group string }

func (a membership) less(b membership) bool {
	if a.member != b.member {
		return a.member < b.member
	}
	return a.group < b.group
}

// memberSummary is the count and digest of those members of a group that exist. The digest
// is part of the group's ETag. Both are sums over the members, so a change to one member
// updates them without reading the others.
type memberSummary struct {
	count  int
	digest uint64
}

func (s memberSummary) plus(other memberSummary) memberSummary {
	return memberSummary{s.count + other.count, s.digest + other.digest}
}

func (s memberSummary) minus(other memberSummary) memberSummary {
	return memberSummary{s.count - other.count, s.digest - other.digest}
}

// Member returns the user or group that an id in a members list stands for, or nil.
func (t *Tenant) Member(id string) *Record {
	for r := range t.byID.under(id) {
		if r.Kind != object.Resource {
			return r
		}
	}
	return nil
}

// contributionOf returns what an id adds to the summary of each group that has it.
func (t *Tenant) contributionOf(id string) memberSummary { return t.Member(id).contribution() }

func (r *Record) contribution() memberSummary {
	if r == nil {
		return memberSummary{}
	}
	return memberSummary{1, xxhash.Sum64String(r.Name + "\x00" + r.Type.Name + "\x00" + r.Display())}
}

// updateSummaries corrects the summaries of the groups that list an id, after its record has changed.
func (t *Tenant) updateSummaries(id string, before memberSummary) {
	if change := t.contributionOf(id).minus(before); change != (memberSummary{}) {
		for group := range t.GroupsListing(id) {
			t.adjustSummary(group, change)
		}
	}
}

// updateMemberships brings the membership index, the group's summary and damagedGroups
// up to date after a group's members have changed. Either side may be nil.
func (t *Tenant) updateMemberships(group string, before, after *Members) {
	var change memberSummary
	for id := range before.Without(after) {
		if _, listed := t.memberships.Delete(membership{id, group}); listed {
			change = change.minus(t.contributionOf(id))
		}
	}
	for id := range after.Without(before) {
		if _, listed := t.memberships.Set(membership{id, group}); !listed {
			change = change.plus(t.contributionOf(id))
		}
	}
	t.adjustSummary(group, change)
	t.damagedGroups = slices.DeleteFunc(slices.Clone(t.damagedGroups), func(name string) bool { return name == group })
	if after != nil && len(after.Lost) > 0 {
		t.damagedGroups = append(t.damagedGroups, group)
	}
}

// lostSliceErr returns an error if looking up a pin could miss matches because a group has
// lost a slice. Any damaged group affects a pin on members.value. A pin on groups.value is
// affected if its group is damaged, or contains a damaged group at any depth.
func (t *Tenant) lostSliceErr(v *Viewer, rt *scim.ResourceType, pin scim.Pin) error {
	for _, name := range t.damagedGroups {
		affected := isMemberID(rt, pin.Attribute)
		if rt.Groups != nil && pin.Attribute == rt.Groups.Sub("value") {
			ancestors, _ := t.groupsSeenBy(v, name)
			affected = name == pin.Key || slices.ContainsFunc(ancestors, func(group *Record) bool { return group.Name == pin.Key })
		}
		if group := t.Record(object.Group, name); affected && v.Sees(group) {
			return group.MembersErr()
		}
	}
	return nil
}

// DamagedGroups returns the ids of the groups that have lost a slice. The caller must not change the list.
func (t *Tenant) DamagedGroups() []string { return t.damagedGroups }

// HasDamagedGroup reports whether any group has lost a slice.
func (t *Tenant) HasDamagedGroup() bool { return len(t.damagedGroups) > 0 }

func (t *Tenant) adjustSummary(group string, change memberSummary) {
	summary, _ := t.summaries.Get(group)
	summary = summary.plus(change)
	if summary.count == 0 {
		t.summaries.Delete(group)
	} else {
		t.summaries.Set(group, summary)
	}
}

func (t *Tenant) summaryOf(group string) memberSummary {
	if slot, hasRule := t.matched.slotOf[group]; hasRule {
		return t.matched.summaries[slot]
	}
	summary, _ := t.summaries.Get(group)
	return summary
}

// MemberCount returns how many of a group's direct members exist.
func (t *Tenant) MemberCount(group string) int { return t.summaryOf(group).count }

// MembersOf yields the ids of the direct members of a group: those that it lists, or else those that its rule matches.
func (t *Tenant) MembersOf(group *Record) iter.Seq[string] {
	slot, inForce := t.matched.slotOf[group.Name]
	if !inForce || group.Rule() == nil {
		return group.Members.All()
	}
	return func(yield func(string) bool) {
		t.matched.byUser.Scan(func(id string, matched slotSet) bool { return !matched.has(slot) || yield(id) })
	}
}

// HasMember reports whether MembersOf yields an id.
func (t *Tenant) HasMember(group *Record, id string) bool {
	if slot, inForce := t.matched.slotOf[group.Name]; inForce && group.Rule() != nil {
		return t.matched.of(id).has(slot)
	}
	return group.Members.Has(id)
}

// parentsOf yields, by name, the groups that an id is a direct member of, by list or by rule.
func (t *Tenant) parentsOf(id string) iter.Seq[string] {
	matching := t.GroupsMatching(id)
	if len(matching) == 0 {
		return t.GroupsListing(id)
	}
	all := slices.AppendSeq(matching, t.GroupsListing(id))
	slices.Sort(all)
	return slices.Values(all)
}

// GroupsListing yields the names of the groups that list an id, whether or not it exists.
func (t *Tenant) GroupsListing(id string) iter.Seq[string] {
	return func(yield func(string) bool) {
		t.memberships.Ascend(membership{member: id}, func(m membership) bool { return m.member == id && yield(m.group) })
	}
}

// Descendants yields each user and group that a group contains, at any depth, once.
func (t *Tenant) Descendants(group *Record) iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		seen := map[string]bool{group.Name: true}
		for pending := []*Record{group}; len(pending) > 0; pending = pending[1:] {
			for id := range t.MembersOf(pending[0]) {
				member := t.Member(id)
				if member == nil || seen[id] {
					continue
				}
				seen[id] = true
				if !yield(member) {
					return
				}
				if member.Kind == object.Group {
					pending = append(pending, member)
				}
			}
		}
	}
}
