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
	return a.member < b.member || a.member == b.member && a.group < b.group
}

// memberSummary is the count and digest of those members of a group that exist. Being a sum, it follows a
// change to one member without a look at the others.
type memberSummary struct {
	count  int
	digest uint64
}

func (r memberSummary) plus(other memberSummary, sign int) memberSummary {
	return memberSummary{r.count + sign*other.count, r.digest + uint64(sign)*other.digest}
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
	if change := t.contributionOf(id).plus(before, -1); change != (memberSummary{}) {
		for group := range t.Listing(id) {
			t.adjustSummary(group, change)
		}
	}
}

func (t *Tenant) relink(group string, before, after *Members) {
	var change memberSummary
	for id := range before.Without(after) {
		if _, listed := t.memberships.Delete(membership{id, group}); listed {
			change = change.plus(t.contributionOf(id), -1)
		}
	}
	for id := range after.Without(before) {
		if _, listed := t.memberships.Set(membership{id, group}); !listed {
			change = change.plus(t.contributionOf(id), +1)
		}
	}
	t.adjustSummary(group, change)
	t.damaged = slices.DeleteFunc(slices.Clone(t.damaged), func(name string) bool { return name == group })
	if after != nil && len(after.Lost) > 0 {
		t.damaged = append(t.damaged, group)
	}
}

// lookUpErr returns an error if a lost slice may hold matches that the
// membership index, asked for a pin, would leave out.
func (t *Tenant) lookUpErr(rt *scim.ResourceType, pin scim.Pin) error {
	for _, name := range t.damaged {
		affected := isMemberID(rt, pin.Attribute)
		if rt.Groups != nil && pin.Attribute == rt.Groups.Sub("value") {
			above, _ := t.GroupsOf(name)
			affected = name == pin.Key || slices.ContainsFunc(above, func(group *Record) bool { return group.Name == pin.Key })
		}
		if affected {
			return t.Record(object.Group, name).MembersErr()
		}
	}
	return nil
}

// HasDamagedGroup reports whether any group has lost a slice.
func (t *Tenant) HasDamagedGroup() bool { return len(t.damaged) > 0 }

func (t *Tenant) adjustSummary(group string, change memberSummary) {
	r, _ := t.summaries.Get(group)
	if r = r.plus(change, +1); r.count == 0 {
		t.summaries.Delete(group)
	} else {
		t.summaries.Set(group, r)
	}
}

// MemberCount returns how many of the ids that a group lists exist.
func (t *Tenant) MemberCount(group string) int {
	r, _ := t.summaries.Get(group)
	return r.count
}

// Listing yields the names of the groups that list an id, whether or not it exists.
func (t *Tenant) Listing(id string) iter.Seq[string] {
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
				if seen[id] = true; !yield(member) {
					return
				}
				if member.Kind == object.Group {
					pending = append(pending, member)
				}
			}
		}
	}
}
