package snapshot

import (
	"fmt"
	"iter"
	"slices"

	"github.com/tidwall/btree"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// The members of rule groups are kept by user, and not by group. Each rule in force has a numbered
// slot, and each user has one bit for each slot. So a user takes at most 125 bytes however many
// rules match everyone, and a write of a user evaluates the rules for that user alone. The price is
// that listing a group's members reads every user's bits, which takes a millisecond for 100,000.

// A tenant's oldest rule groups are in force, as far as these limits go.
const (
	MaxRuleGroups = 1000
	// MaxRuleTerms is for all filters together, since every write of a user may have to evaluate them all.
	MaxRuleTerms = 10_000
)

// ErrOverRuleLimit is the error of a rule for which the tenant's older ones leave no room.
var ErrOverRuleLimit = fmt.Errorf("is over the tenant's limit of %d rule groups, with %d comparisons and operators in all", MaxRuleGroups, MaxRuleTerms)

// rulesInForce is immutable. Slots differ between replicas, so nothing that is served may depend on them.
type rulesInForce struct {
	// groups has the name of the group in each slot, or "".
	groups  []string
	slotOf  map[string]int
	matcher *matcher
}

var noRules = &rulesInForce{matcher: newMatcher(nil)}

// ruleMembers says who matches which rule.
type ruleMembers struct {
	*rulesInForce
	// byUser has the users who match any.
	byUser *btree.Map[string, slotSet]
	// summaries are by slot.
	summaries []memberSummary
}

func newRuleMembers() ruleMembers {
	return ruleMembers{rulesInForce: noRules, byUser: btree.NewMap[string, slotSet](treeOptions.Degree)}
}

func (m ruleMembers) fork() ruleMembers {
	return ruleMembers{m.rulesInForce, m.byUser.Copy(), slices.Clone(m.summaries)}
}

func (m ruleMembers) of(id string) slotSet {
	matched, _ := m.byUser.Get(id)
	return matched
}

func (m ruleMembers) store(id string, matched slotSet) {
	if matched == (slotSet{}) {
		m.byUser.Delete(id)
	} else {
		m.byUser.Set(id, matched)
	}
}

// names returns the groups in some slots, sorted.
func (f *rulesInForce) names(slots slotSet) (groups []string) {
	for slot := range slots.all() {
		groups = append(groups, f.groups[slot])
	}
	slices.Sort(groups)
	return groups
}

// rematch evaluates the rules for an id whose record has changed. before is what the id added to a summary until now.
func (t *Tenant) rematch(id string, before memberSummary) {
	m := t.matched
	if len(m.slotOf) == 0 {
		return
	}
	// Member may be a group that has the same id as a user. Then that user is nobody's member.
	was, is, after := m.of(id), m.matcher.addMatches(nil, t.Member(id)).set(), t.contributionOf(id)
	for slot := range was.all() {
		m.summaries[slot] = m.summaries[slot].minus(before)
	}
	for slot := range is.all() {
		m.summaries[slot] = m.summaries[slot].plus(after)
	}
	if was != is {
		m.store(id, is)
	}
}

// applyRules puts the rules of the tenant's groups in force. It reads each user once, and evaluates only the new rules.
func (t *Tenant) applyRules() {
	old, wanted := t.matched.rulesInForce, t.groupsInForce()
	size := max(len(old.groups), len(wanted))
	next := &rulesInForce{groups: make([]string, size), slotOf: make(map[string]int, len(wanted))}
	rules, newRules, summaries := make([]*Rule, size), make([]*Rule, size), make([]memberSummary, size)
	var newGroups []*Record
	for _, group := range wanted {
		if slot, had := old.slotOf[group.Name]; had && old.matcher.rules[slot].Same(group.Rule()) {
			next.groups[slot], next.slotOf[group.Name], rules[slot], summaries[slot] = group.Name, slot, group.Rule(), t.matched.summaries[slot]
		} else {
			newGroups = append(newGroups, group)
		}
	}
	if len(newGroups) == 0 && len(next.slotOf) == len(old.slotOf) {
		return
	}
	for _, group := range newGroups {
		slot := slices.Index(rules, nil)
		next.groups[slot], next.slotOf[group.Name], rules[slot], newRules[slot] = group.Name, slot, group.Rule(), group.Rule()
	}
	next.matcher = newMatcher(rules)
	t.matched.rulesInForce, t.matched.summaries = next, summaries

	added := newMatcher(newRules)
	var bits slotBits
	for user := range prefetched(t.byID.records()) {
		if user.Kind != object.User {
			continue
		}
		bits = added.addMatches(bits[:0], user)
		if len(bits) > 0 && t.Member(user.Name) != user {
			continue
		}
		if len(bits) > 0 {
			contribution := user.contribution()
			for slot := range bits.set().all() {
				summaries[slot] = summaries[slot].plus(contribution)
			}
		}
		was := t.matched.of(user.Name)
		for slot := range was.all() {
			if isKept := rules[slot] != nil && newRules[slot] == nil; isKept {
				bits = bits.with(slot)
			}
		}
		if is := bits.set(); is != was {
			t.matched.store(user.Name, is)
		}
	}
}

// groupsInForce returns the groups whose rules work and fit the limits.
func (t *Tenant) groupsInForce() (groups []*Record) {
	terms := 0
	for group := range t.RuleGroups() {
		if filter := group.Rule().Filter; filter != nil && len(groups) < MaxRuleGroups && terms+filter.Terms() <= MaxRuleTerms {
			groups, terms = append(groups, group), terms+filter.Terms()
		}
	}
	return groups
}

// RuleGroups yields the groups that have a memberFilter, oldest first.
func (t *Tenant) RuleGroups() iter.Seq[*Record] {
	return t.tables[t.Catalog.Type(scim.GroupType)].withRule.records()
}

// RuleErr says why the rule of one of the tenant's groups matches nobody. It is nil for a group without one.
func (t *Tenant) RuleErr(group *Record) error {
	rule := group.Rule()
	if _, inForce := t.matched.slotOf[group.Name]; rule == nil || inForce {
		return nil
	}
	if rule.Err != nil {
		return rule.Err
	}
	return ErrOverRuleLimit
}

// GroupsMatching returns the names of the rule groups that an id is a member of, sorted.
func (t *Tenant) GroupsMatching(id string) []string { return t.matched.names(t.matched.of(id)) }

// GroupsThatWouldMatch is GroupsMatching for a record of the tenant's type User that is not stored.
func (t *Tenant) GroupsThatWouldMatch(user *Record) []string {
	return t.matched.names(t.matched.matcher.addMatches(nil, user).set())
}

// RulesUnder returns GroupsThatWouldMatch under schemas that are not yet in force. It leaves out
// the rules that are not in force today. It also returns the groups whose rules would stop working.
func (t *Tenant) RulesUnder(catalog *scim.Catalog) (groupsOf func(user *Record) []string, broken []string) {
	rules := make([]*Rule, len(t.matched.groups))
	for name, slot := range t.matched.slotOf {
		if rule := ruleOf(catalog.Type(scim.UserType), t.Object(object.Group, name)); rule.Filter != nil {
			rules[slot] = rule
		} else {
			broken = append(broken, name)
		}
	}
	proposed := newMatcher(rules)
	return func(user *Record) []string { return t.matched.names(proposed.addMatches(nil, user).set()) }, broken
}
