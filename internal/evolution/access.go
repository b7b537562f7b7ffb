package evolution

import (
	"slices"

	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

// reliance is something that gives access by users' values: a rule group, or one of the tenant's dates.
type reliance struct {
	// effect ends a sentence about a change that alters those values.
	effect  string
	isDate  bool
	readsIn func(users *scim.ResourceType) ([]*scim.Attribute, error)
}

func reliancesOf(d validation.Definitions) (all []reliance) {
	if lifecycle := d.Lifecycle; lifecycle != nil {
		for _, path := range []string{lifecycle.ActiveFrom, lifecycle.ActiveUntil} {
			all = append(all, reliance{"changes who is active", true, func(users *scim.ResourceType) ([]*scim.Attribute, error) {
				a, err := users.DateAttribute(path)
				return []*scim.Attribute{a}, err
			}})
		}
	}
	for _, group := range d.RuleGroups {
		effect := "changes who is in the rule group " + scim.Quote(group.Label())
		all = append(all, reliance{effect, false, func(users *scim.ResourceType) ([]*scim.Attribute, error) {
			filter, err := users.ReadMemberFilter(group.MemberFilter())
			if err != nil {
				return nil, err
			}
			return filter.Reads(), nil
		}})
	}
	return all
}

// raiseChangesOfAccess gives the class BreaksData to each change that alters who is active or in a rule group.
// A path that does not resolve yet is passed over, so that its schema may come after it.
func (c *comparison) raiseChangesOfAccess() {
	was, is := c.before.Catalog.Type(scim.UserType), c.after.Catalog.Type(scim.UserType)
	if was == is || len(c.changes) == 0 {
		return
	}
	raised := make([]bool, len(c.changes))
	for _, r := range reliancesOf(c.before.Definitions) {
		before, err := r.readsIn(was)
		if err != nil || slices.ContainsFunc(before, isUncomputable) {
			continue
		}
		after, err := r.readsIn(is)
		stopsWorking := err != nil || slices.ContainsFunc(after, isUncomputable)
		if err != nil {
			after = nil
		}
		for _, i := range c.causes(keysOf(slices.Concat(before, after)), stopsWorking) {
			if change := &c.changes[i]; !raised[i] {
				raised[i] = true
				change.Class, change.Detail = BreaksData, change.Detail+"; this "+r.effect
			}
			c.changes[i].AltersActivity = c.changes[i].AltersActivity || r.isDate
		}
	}
}

// causes returns the positions of the changes that alter the values of some attributes, or that keep those from being read.
func (c *comparison) causes(attributes map[validation.AttributeKey]bool, unreadable bool) (positions []int) {
	for i, change := range c.changes {
		altersValues := change.Class == ChangesValues || change.altersComparisons
		if attributes[change.Attribute] && (altersValues || unreadable && change.Class != Safe) {
			positions = append(positions, i)
		}
	}
	// The cause may be a change that is otherwise safe, as a rename is to an expression, or be in another schema.
	for _, isCause := range []func(Change) bool{
		func(change Change) bool { return attributes[change.Attribute] },
		func(change Change) bool { return change.Class != Safe },
		func(Change) bool { return true },
	} {
		if i := slices.IndexFunc(c.changes, isCause); unreadable && len(positions) == 0 && i >= 0 {
			positions = []int{i}
		}
	}
	return positions
}

// keysOf returns the keys of some attributes, of those that they are computed from, and of all that any of them is part of.
func keysOf(attributes []*scim.Attribute) map[validation.AttributeKey]bool {
	keys := make(map[validation.AttributeKey]bool)
	for _, read := range attributes {
		for _, a := range append([]*scim.Attribute{read}, read.Inputs()...) {
			for step := a; step != nil && step.Schema() == a.Schema(); step = step.Parent() {
				keys[validation.KeyOfAttribute(a.Schema().ID, step.LocalPath())] = true
			}
		}
	}
	return keys
}

func isUncomputable(a *scim.Attribute) bool { return a.IsComputed() && !a.IsCompiled() }
