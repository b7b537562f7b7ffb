package snapshot

import (
	"errors"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// Rule is a group's memberFilter and memberSources, under one version of the type User. It is immutable.
type Rule struct {
	Text string
	// Sources is nil if the users of any source can match.
	Sources []string
	// Filter is nil if the rule matches nobody, and Err then says why.
	Filter *scim.MemberFilter
	Err    error

	users *scim.ResourceType
	// readsInternal says that no SCIM client sees all that the filter reads.
	readsInternal bool
}

// ErrListsMembers is the error of a rule in a group that lists members too.
var ErrListsMembers = errors.New("cannot be set together with spec.members or spec.sliced; to have both, nest this group in one that lists the others")

// ruleOf returns a group's rule, or nil if it has none.
func ruleOf(users *scim.ResourceType, group *object.Object) *Rule {
	if group.MemberFilter() == "" {
		return nil
	}
	rule := &Rule{Text: group.MemberFilter(), users: users}
	if sources := group.MemberSources(); sources != jsonvalue.Absent {
		rule.Sources = make([]string, 0, sources.Len())
		for source := range sources.Elements() {
			rule.Sources = append(rule.Sources, source.Text())
		}
	}
	if !group.Document.Find("members").Unassigned() || group.Sliced() != nil {
		rule.Err = ErrListsMembers
	} else if rule.Filter, rule.Err = users.ReadMemberFilter(rule.Text); rule.Err == nil {
		rule.readsInternal = !rule.isShownBy(users)
	}
	return rule
}

// Rule returns the rule of a record, which may be nil. It is nil for anything but a group with a memberFilter.
func (r *Record) Rule() *Rule {
	if r.members() == nil {
		return nil
	}
	return r.Members.rule
}

// Same reports whether two rules, which may be nil, have the same members in any one tenant.
func (rule *Rule) Same(other *Rule) bool {
	if rule == nil || other == nil {
		return rule == other
	}
	sameSources := (rule.Sources == nil) == (other.Sources == nil) && slices.Equal(rule.Sources, other.Sources)
	return rule.Text == other.Text && sameSources && rule.users == other.users && (rule.Err == nil) == (other.Err == nil)
}

// admits reports whether a user's source lets them match. A client that sees only its own users can give
// those any values, so they match only a rule that names their source.
func (rule *Rule) admits(user *Record) bool {
	if rule.Sources == nil {
		return !user.Confined
	}
	return user.Source != "" && slices.Contains(rule.Sources, user.Source)
}

// Inputs returns the stored attributes on which the members depend.
func (rule *Rule) Inputs() (inputs []*scim.Attribute) {
	for _, a := range rule.Filter.Reads() {
		if a != rule.users.SchemasAttribute {
			inputs = append(inputs, a.Inputs()...)
			continue
		}
		for _, extension := range rule.users.SchemaExtensions {
			inputs = append(inputs, rule.users.Root.Sub(extension.Schema))
		}
	}
	return inputs
}

// isShownBy reports whether a client with a type, which may be masked, sees all that the filter reads.
func (rule *Rule) isShownBy(users *scim.ResourceType) bool {
	return !slices.ContainsFunc(slices.Concat(rule.Filter.Reads(), rule.Inputs()), func(a *scim.Attribute) bool { return !users.Shows(a) })
}

// matcher finds the rules that a user matches. Most rules ask for some value, as in department eq
// "Sales", so it looks those up by the user's values, and evaluates only what it finds.
type matcher struct {
	// rules has nil for each slot that the matcher is not about.
	rules []*Rule
	// pinned has the slots of the rules that only users with a certain value can match, and unpinned the others.
	pinned   map[*scim.Attribute]map[string][]int
	unpinned []int
}

func newMatcher(rules []*Rule) *matcher {
	m := &matcher{rules: rules, pinned: make(map[*scim.Attribute]map[string][]int)}
	// Of the values that a rule asks for, the one that the fewest other rules ask for is the best to look it up by.
	askedFor := make(map[scim.Pin]int)
	for _, rule := range rules {
		if rule != nil {
			rule.Filter.Pins(func(pin scim.Pin) int { askedFor[pin]++; return 0 })
		}
	}
	for slot, rule := range rules {
		if rule == nil {
			continue
		}
		pins, isPinned := rule.Filter.Pins(func(pin scim.Pin) int { return askedFor[pin] })
		if !isPinned {
			m.unpinned = append(m.unpinned, slot)
		}
		for _, pin := range pins {
			if m.pinned[pin.Attribute] == nil {
				m.pinned[pin.Attribute] = make(map[string][]int)
			}
			m.pinned[pin.Attribute][pin.Key] = append(m.pinned[pin.Attribute][pin.Key], slot)
		}
	}
	return m
}

// addMatches adds to a set the slots of the rules that a record, which may be nil, matches.
func (m *matcher) addMatches(matched slotBits, user *Record) slotBits {
	if user == nil || user.Kind != object.User || user.Undecodable != nil || len(m.pinned)+len(m.unpinned) == 0 {
		return matched
	}
	values := user.OwnValues()
	// A user with a long list may lead to one rule many times.
	var tried slotBits
	try := func(slots []int) {
		for _, slot := range slots {
			if tried.has(slot) {
				continue
			}
			tried = tried.with(slot)
			if rule := m.rules[slot]; rule.admits(user) && rule.Filter.Matches(values) {
				matched = matched.with(slot)
			}
		}
	}
	try(m.unpinned)
	for a, slotsByKey := range m.pinned {
		a.EachKey(values, func(key string) { try(slotsByKey[key]) })
	}
	return matched
}
