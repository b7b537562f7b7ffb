package validation

import (
	"slices"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const groupsAttribute = "groups"

// ChangesGroups reports whether the user would join or leave a rule group.
func (b Breakage) ChangesGroups() bool { return b.Fault.At.String() == groupsAttribute }

// accessFaults returns a fault for each way in which a change of the definitions gives a user access or
// takes it away. It also reports whether the user would no longer be kept inactive by something that does so today.
func (s scan) accessFaults(before, after *snapshot.Record) (faults scim.Faults, activated bool) {
	add := func(attribute, detail string) {
		faults = append(faults, scim.Fault{Kind: scim.FaultValue, At: scim.Location{{Name: attribute}}, Detail: detail})
	}
	if before.IsOutdated() { // A date that has just passed is not the change's doing.
		before = s.tenant.NewRecord(before.Object)
	}
	if before.Deactivated() && !after.Deactivated() {
		add("active", "is false only by default, so the user would become active; store active: false first")
	}
	wasWithin, isWithin := before.Standing() == snapshot.Within, after.Standing() == snapshot.Within
	if isWithin && !wasWithin {
		add("active", "would no longer be false because of the user's dates; store those dates first")
	}
	activated = len(faults) > 0
	if wasWithin && !isWithin && s.isHarmful(scim.Fault{Kind: scim.FaultValue}) {
		add("active", "would be false, because "+after.Standing().Describe())
	}
	was, is := s.tenant.GroupsThatWouldMatch(before), s.ruleGroupsOf(after)
	if slices.Equal(was, is) {
		return faults, activated
	}
	verb, groups := "leave", slices.DeleteFunc(slices.Clone(was), func(group string) bool { return slices.Contains(is, group) })
	if len(groups) == 0 {
		verb, groups = "join", slices.DeleteFunc(is, func(group string) bool { return slices.Contains(was, group) })
	}
	add(groupsAttribute, "the user would "+verb+" the rule group "+nameInMessage(s.tenant.Record(object.Group, groups[0])))
	return faults, activated
}
