package validation

import (
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// maxMemberSources bounds a list that is searched for each user who matches.
const maxMemberSources = 100

// checkRule checks a group's memberFilter and memberSources. A path that no schema defines is only a notice, since the schema may be yet to arrive.
func checkRule(group *snapshot.Record) (faults scim.Faults) {
	add := func(kind scim.FaultKind, field, format string, args ...any) {
		f := specFault(kind, fmt.Sprintf(format, args...), field)
		f.Evidence = jsonvalue.String(f.Detail + group.MemberFilter())
		faults = append(faults, f)
	}
	rule, hasSources := group.Rule(), group.MemberSources() != jsonvalue.Absent
	switch {
	case rule == nil && group.MemberFilter() != "":
		add(scim.FaultValue, "memberFilter", "needs the attribute members, which the tenant's schema for Group leaves out")
	case rule == nil && hasSources:
		add(scim.FaultValue, "memberSources", "needs spec.memberFilter; to have all of a source's users, use the filter id pr")
	case rule == nil:
	case scim.IsUnknownPath(rule.Err):
		add(scim.FaultNotice, "memberFilter", "%v; the group has no members until a schema defines it", rule.Err)
	case rule.Err != nil:
		add(scim.FaultValue, "memberFilter", "%v", rule.Err)
	}
	switch {
	case rule == nil || !hasSources:
	case len(rule.Sources) == 0 || slices.Contains(rule.Sources, ""):
		add(scim.FaultValue, "memberSources", "must name at least one source, and have no empty name; leave it out to match the users of any source")
	case len(rule.Sources) > maxMemberSources:
		add(scim.FaultValue, "memberSources", "has %d entries, which is over the limit of %d", len(rule.Sources), maxMemberSources)
	}
	return faults
}

// UnknownSources returns a notice for each of a group's memberSources that no client and no user has.
func UnknownSources(t *snapshot.Tenant, group *snapshot.Record) []Finding {
	if group.Rule() == nil || t.Config() == nil {
		return nil
	}
	var known []string
	for _, client := range t.Config().Spec.Clients {
		known = append(known, snapshot.SourceOf(&client))
	}
	var fs findings
	for _, source := range group.Rule().Sources {
		if !slices.Contains(known, source) && !t.HasUsersOf(source) {
			fs.notice("spec.memberSources", "no client and no user has the source %s yet%s", scim.Quote(source), scim.SuggestIfNear(source, slices.Values(known)))
		}
	}
	return fs
}

// checkRoomForRule refuses a write that takes the tenant past its limits on rules, or further past them. before may be nil.
func checkRoomForRule(t *snapshot.Tenant, before, after *snapshot.Record) scim.Faults {
	if after.Rule() == nil || before.Rule() != nil && termsOf(after) <= termsOf(before) {
		return nil
	}
	groups, terms := 1, termsOf(after)
	for other := range t.RuleGroups() {
		if other.Name != after.Name {
			groups, terms = groups+1, terms+termsOf(other)
		}
	}
	addsGroup := before.Rule() == nil
	if terms <= snapshot.MaxRuleTerms && (groups <= snapshot.MaxRuleGroups || !addsGroup) {
		return nil
	}
	return scim.Faults{specFault(scim.FaultValue, fmt.Sprintf("%v: there would be %d groups, with %d", snapshot.ErrOverRuleLimit, groups, terms), "memberFilter")}
}

func termsOf(group *snapshot.Record) int {
	if filter := group.Rule().Filter; filter != nil {
		return filter.Terms()
	}
	return 0
}

// RulePreview says how many members a group would gain and lose by a write that gives it a rule, changes that or takes
// it away. It returns nothing for any other write. It reads all of the tenant's users, and names none.
func RulePreview(t *snapshot.Tenant, written *snapshot.Record) []Finding {
	stored := t.Record(object.Group, written.Name)
	if written.Kind != object.Group || written.Rule().Same(stored.Rule()) {
		return nil
	}
	next := t.With(written.Object)
	staying := 0
	if stored != nil {
		group := next.Record(object.Group, written.Name)
		for id := range t.MembersOf(stored) {
			if t.Member(id) != nil && group != nil && next.HasMember(group, id) {
				staying++
			}
		}
	}
	was, is := t.MemberCount(written.Name), next.MemberCount(written.Name)
	members := fmt.Sprint(is, " members")
	if is == 1 {
		members = "1 member"
	}
	var fs findings
	fs.notice("spec.memberFilter", "%d would join and %d would leave, so the group would have %s", is-staying, was-staying, members)
	return fs
}
