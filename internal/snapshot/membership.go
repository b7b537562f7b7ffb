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

// contributionOf returns what an id adds to the summary of each group that lists it.
func (t *Tenant) contributionOf(id string) memberSummary {
	r := t.Member(id)
	if r == nil {
		return memberSummary{}
	}
	return memberSummary{1, xxhash.Sum64String(id + "\x00" + r.Type.Name + "\x00" + r.Display())}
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

// MemberCount returns how many of the ids that a group lists exist.
func (t *Tenant) MemberCount(group string) int {
	summary, _ := t.summaries.Get(group)
	return summary.count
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
			for id := range pending[0].Members.All() {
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
