package snapshot

import (
	"maps"
	"slices"

	"github.com/kubescim/kubescim/internal/object"
)

// movement says whether users have stopped or started to match a group's rule.
type movement struct{ lost, gained bool }

// RuleGroups returns the names of the rule groups whose members, or whose rules' errors, a change may alter.
func (c Change) RuleGroups() []string {
	if c.Before.matched.rulesInForce == c.After.matched.rulesInForce && c.Before.Catalog == c.After.Catalog {
		if len(c.After.matched.slotOf) == 0 {
			return nil
		}
		return slices.Collect(maps.Keys(c.ruleMovements(c.candidates())))
	}
	var names []string
	for group := range c.After.RuleGroups() {
		names = append(names, group.Name)
	}
	return names
}

// ruleMovements compares who matches each group's rule. candidates are the resources whose records may differ.
func (c Change) ruleMovements(candidates map[object.Key]bool) map[string]movement {
	before, after := c.Before.matched, c.After.matched
	if before.byUser.Len()+after.byUser.Len() == 0 {
		return nil
	}
	// Many users match the same rules, so each pair of sets is compared once.
	pairs := make(map[[2]slotSet]bool)
	if before.rulesInForce == after.rulesInForce {
		for key := range candidates {
			pairs[[2]slotSet{before.of(key.Name), after.of(key.Name)}] = true
		}
	} else {
		for _, side := range []ruleMembers{before, after} {
			side.byUser.Scan(func(id string, _ slotSet) bool {
				pairs[[2]slotSet{before.of(id), after.of(id)}] = true
				return true
			})
		}
	}
	movements := make(map[string]movement)
	for pair := range pairs {
		for _, group := range before.groupsNotIn(pair[0], after.rulesInForce, pair[1]) {
			movements[group] = movement{lost: true, gained: movements[group].gained}
		}
		for _, group := range after.groupsNotIn(pair[1], before.rulesInForce, pair[0]) {
			movements[group] = movement{lost: movements[group].lost, gained: true}
		}
	}
	return movements
}

// groupsNotIn returns the groups in some slots that are not in the given slots of other rules.
func (f *rulesInForce) groupsNotIn(slots slotSet, other *rulesInForce, otherSlots slotSet) (groups []string) {
	for slot := range slots.all() {
		if otherSlot, inForce := other.slotOf[f.groups[slot]]; !inForce || !otherSlots.has(otherSlot) {
			groups = append(groups, f.groups[slot])
		}
	}
	return groups
}
