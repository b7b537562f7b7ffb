package impact

import (
	"iter"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// candidates returns the ids of the users whom a change can affect. It may have others too.
func candidates(before, after *snapshot.Tenant, changed []object.Key) map[string]bool {
	r := reach{before: before, after: after, users: make(map[string]bool), entered: make(map[string]bool)}
	// Schemas, the lifecycle, bindings and targets apply to everyone.
	isSweeping := slices.ContainsFunc(changed, func(key object.Key) bool { return !key.Kind.IsData() && key.Kind != object.Slice })
	if isSweeping {
		r.addEveryone()
		return r.users
	}

	groups := make(map[string]bool)
	for _, key := range changed {
		switch key.Kind {
		case object.User:
			r.add(key.Name)
		case object.Group:
			groups[key.Name] = true
		case object.Slice:
			for _, slice := range []*snapshot.Part{before.Slice(key.Name), after.Slice(key.Name)} {
				if slice != nil {
					groups[slice.Group()] = true
				}
			}
		}
	}
	if len(groups) > 0 {
		// One rule can push another over the tenant's limits, or make room for it.
		for group := range after.RuleGroups() {
			groups[group.Name] = true
		}
		for id := range groups {
			r.addMoved(id)
		}
		r.addRepicked()
	}
	r.addNamesakes()
	return r.users
}

// reach collects the candidates.
type reach struct {
	before, after *snapshot.Tenant
	users         map[string]bool
	// entered has the groups whose members have all been added.
	entered map[string]bool
}

func (r reach) sides() [2]*snapshot.Tenant { return [2]*snapshot.Tenant{r.before, r.after} }

func (r reach) addEveryone() {
	for _, t := range r.sides() {
		for user := range t.RecordsOf(t.Catalog.Type(scim.UserType)) {
			r.users[user.Name] = true
		}
	}
}

// add adds a user, or everyone who is in a group on either side.
func (r reach) add(id string) {
	for pending := []string{id}; len(pending) > 0; pending = pending[1:] {
		id := pending[0]
		if r.users[id] || r.entered[id] {
			continue
		}
		for _, t := range r.sides() {
			member := t.Member(id)
			if member != nil && member.Kind == object.User {
				r.users[id] = true
				break
			}
			if member != nil {
				r.entered[id] = true
				pending = slices.AppendSeq(pending, t.MembersOf(member))
			}
		}
	}
}

// addMoved adds the direct members that a group has on only one side. Its changed users are not among them, if its rule is the same.
func (r reach) addMoved(id string) {
	was, is := r.before.Record(object.Group, id), r.after.Record(object.Group, id)
	if was == nil || is == nil {
		r.add(id)
		return
	}
	if was.Rule() == nil && is.Rule() == nil {
		// This reads only the slices that differ.
		r.addAll(was.Members.Without(is.Members))
		r.addAll(is.Members.Without(was.Members))
		return
	}
	wasInForce, isInForce := r.before.RuleErr(was) == nil, r.after.RuleErr(is) == nil
	if was.Rule().Same(is.Rule()) && wasInForce == isInForce {
		return
	}
	for member := range r.before.MembersOf(was) {
		if !r.after.HasMember(is, member) {
			r.add(member)
		}
	}
	for member := range r.after.MembersOf(is) {
		if !r.before.HasMember(was, member) {
			r.add(member)
		}
	}
}

func (r reach) addAll(ids iter.Seq[string]) {
	for id := range ids {
		r.add(id)
	}
}

// addRepicked adds the members of the groups that a binding or a target picks on only one side, as after a change of displayName.
func (r reach) addRepicked() {
	var references []v1alpha1.GroupReference
	for _, spec := range grant.Specs(r.after) {
		references = append(references, spec.Group)
	}
	for _, target := range targetsOf(r.after) {
		references = append(references, target.Spec.Groups...)
	}
	for _, ref := range references {
		if was, is := picked(r.before, ref), picked(r.after, ref); was != is {
			r.add(was)
			r.add(is)
		}
	}
}

// picked returns the id of the group that a reference picks, or "".
func picked(t *snapshot.Tenant, ref v1alpha1.GroupReference) string {
	group, err := grant.Group(t, ref)
	if err != nil {
		return ""
	}
	return group.Name
}

// addNamesakes adds the users who have the same name in Kubernetes as a candidate. A role is bound to
// the name, so it stays while any of them is entitled to it, and goes when any of them is suspended.
func (r reach) addNamesakes() {
	mappings := grant.Mappings(r.after)
	subjects := make(map[string]bool)
	for id := range r.users {
		was, is := r.before.Record(object.User, id), r.after.Record(object.User, id)
		for _, m := range mappings {
			if was != nil {
				subjects[subjectOf(m, r.before, was)] = true
			}
			if is != nil && is != was {
				subjects[subjectOf(m, r.after, is)] = true
			}
		}
	}
	if len(subjects) == 0 {
		return
	}

	users := r.after.Catalog.Type(scim.UserType)
	// A look-up in an index costs about as much as reading this many users.
	const lookUpCost = 4
	for _, m := range mappings {
		if !r.after.Indexes(users, m.Attribute) || len(subjects)*lookUpCost > r.after.Count(users) {
			for user := range r.after.RecordsOf(users) {
				if !r.users[user.Name] && subjects[subjectOf(m, r.after, user)] {
					r.users[user.Name] = true
				}
			}
			continue
		}
		for subject := range subjects {
			if value, hasPrefix := strings.CutPrefix(subject, m.Prefix); hasPrefix {
				claim := snapshot.Claim{Type: users.Name, Attribute: m.Attribute.Path(), Key: m.Attribute.Key(jsonvalue.String(value))}
				for user := range r.after.Holders(claim) {
					r.users[user.Name] = true
				}
			}
		}
	}
}

func subjectOf(m grant.Mapping, t *snapshot.Tenant, user *snapshot.Record) string {
	subject, _ := m.Subject(t, user)
	return subject
}
