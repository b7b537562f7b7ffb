// Package selection says what a ScimTarget should have: which users and groups (selection.go),
// and which of their values (mapping.go, field.go). It makes no request.
//
// It may import grant and the layers below it.
package selection

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unique"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/target/preset"
)

// Rules is a target's spec under one version of a tenant's schemas. It is immutable.
type Rules struct {
	Spec     v1alpha1.ScimTargetSpec
	Settings preset.Settings
	Catalog  *scim.Catalog
	// Problems are those of the filter, the attributes and the types.
	Problems []Problem

	// mappings has, by name, the types whose values can be sent.
	mappings map[string]*Mapping
	// users is there even if it has problems, for matching the accounts of leavers.
	users Mapping
	// filter is nil if there is none, or it has a problem.
	filter *scim.MemberFilter
}

// Compile resolves a spec against a tenant's schemas.
func Compile(catalog *scim.Catalog, spec v1alpha1.ScimTargetSpec) *Rules {
	r := &Rules{Spec: spec, Settings: preset.Of(spec), Catalog: catalog, mappings: make(map[string]*Mapping)}
	users := catalog.Type(scim.UserType)
	if r.users, r.Problems = userMapping(users, spec, r.Settings); len(r.Problems) == 0 {
		r.mappings[scim.UserType] = &r.users
	}
	r.mappings[scim.GroupType] = new(groupMapping(catalog.Type(scim.GroupType), r.Settings))

	if spec.UserFilter != "" {
		var err error
		if r.filter, err = users.ReadMemberFilter(spec.UserFilter); err != nil {
			r.Problems = append(r.Problems, Problem{"spec.userFilter", err.Error(), scim.IsUnknownPath(err)})
		}
	}
	for i, name := range spec.ResourceTypes {
		switch rt := typeNamed(catalog, name); {
		case rt == nil:
			r.Problems = append(r.Problems, Problem{fmt.Sprintf("spec.resourceTypes[%d]", i), "the tenant has no resource type " + scim.Quote(name), true})
		case object.KindOf(rt.Name) == object.Resource:
			r.mappings[rt.Name] = new(wholeMapping(rt))
		}
	}
	return r
}

func typeNamed(catalog *scim.Catalog, name string) *scim.ResourceType {
	if i := slices.IndexFunc(catalog.Types, func(rt *scim.ResourceType) bool { return scim.SameName(rt.Name, name) }); i >= 0 {
		return catalog.Types[i]
	}
	return nil
}

// Everything returns the rules that select every resource, with all of its values that may be sent.
func Everything(catalog *scim.Catalog) *Rules {
	r := Compile(catalog, v1alpha1.ScimTargetSpec{})
	for _, rt := range catalog.Types {
		r.mappings[rt.Name] = new(wholeMapping(rt))
	}
	return r
}

// Mapping returns what is sent of a type. It is nil if the type is not sent, or its attributes have a problem.
func (r *Rules) Mapping(typeName string) *Mapping { return r.mappings[typeName] }

// Matching returns the mapping by which the other side's users or groups are matched.
func (r *Rules) Matching(kind object.Kind) *Mapping {
	if kind == object.User {
		return &r.users
	}
	return r.mappings[scim.GroupType]
}

// IsProtected reports whether a spec.protected lists an account or a group, by its id or its name on the other side. Either may be empty.
func IsProtected(protected []string, remoteID, name string) bool {
	return slices.ContainsFunc(protected, func(listed string) bool {
		return listed != "" && (listed == remoteID || strings.EqualFold(listed, name))
	})
}

// Origin says that an entry of spec.groups has picked a group.
type Origin struct {
	GroupID string
	// DisplayName is the name that the entry gives, or empty if it gives the id.
	DisplayName string
}

// Via is the Origin through which a resource is selected. Its zero value stands for none.
type Via = unique.Handle[Origin]

// Verdict says whether a resource is selected.
type Verdict int

// The verdicts.
const (
	Unselected Verdict = iota
	Selected
	// Unsure is for a resource of which a fault hides whether it is. Nothing is given or taken on that guess.
	Unsure
)

// Selection is a target's rules at one moment of its tenant. It is immutable.
type Selection struct {
	*Rules
	Tenant *snapshot.Tenant
	// GroupProblems are those of spec.groups, and of the groups that are sent.
	GroupProblems []Problem

	// picked has the groups that spec.groups picks, by id.
	picked map[string]Via
	// lacksGroup says that an entry of spec.groups picks none.
	lacksGroup bool
	// uncertain has the groups whose members are known only in part.
	uncertain map[string]bool
}

// Select resolves the rules' groups in a tenant that has the rules' catalog.
func (r *Rules) Select(t *snapshot.Tenant) *Selection {
	s := &Selection{Rules: r, Tenant: t, picked: make(map[string]Via), uncertain: make(map[string]bool)}
	for i, ref := range r.Spec.Groups {
		group, err := grant.Group(t, ref)
		if err != nil {
			s.GroupProblems = append(s.GroupProblems, Problem{fmt.Sprintf("spec.groups[%d]", i), describeMissing(ref, err), true})
			s.lacksGroup = true
			continue
		}
		s.picked[group.Name] = unique.Make(Origin{group.Name, ref.DisplayName})
	}
	for _, id := range t.DamagedGroups() {
		s.doubt(t.Record(object.Group, id), "has lost a ScimGroupSlice")
	}
	for group := range t.RuleGroups() {
		if t.RuleErr(group) != nil {
			s.doubt(group, "has a memberFilter that is not in force")
		}
	}
	return s
}

func describeMissing(ref v1alpha1.GroupReference, err error) string {
	name := scim.Quote(ref.ID + ref.DisplayName)
	if errors.Is(err, grant.ErrAmbiguousGroup) {
		return "several groups have the displayName " + name
	}
	return "there is no group " + name
}

// doubt marks a group as uncertain, and those that contain it.
func (s *Selection) doubt(group *snapshot.Record, why string) {
	containing, _ := s.Tenant.GroupsOf(group.Name)
	affected := slices.DeleteFunc(append(containing, group), func(g *snapshot.Record) bool { return !s.Picks(g.Name) })
	for _, g := range affected {
		s.uncertain[g.Name] = true
	}
	if len(affected) > 0 {
		s.GroupProblems = append(s.GroupProblems, Problem{"spec.groups", fmt.Sprintf("the group %s %s, so it removes nobody", scim.Quote(group.Label()), why), true})
	}
}

// Picks reports whether a group is selected, if it exists.
func (s *Selection) Picks(groupID string) bool {
	_, isPicked := s.picked[groupID]
	return isPicked || len(s.Spec.Groups) == 0
}

// At returns the selection in a later snapshot, in which only users have changed.
func (s *Selection) At(t *snapshot.Tenant) *Selection {
	later := *s
	later.Tenant = t
	return &later
}

// SameGroups reports whether two selections pick, and doubt, the same groups.
func (s *Selection) SameGroups(other *Selection) bool {
	return maps.Equal(s.picked, other.picked) && maps.Equal(s.uncertain, other.uncertain)
}

// Uncertain reports whether a group may have members that cannot be seen.
func (s *Selection) Uncertain(groupID string) bool { return s.uncertain[groupID] }

// Lost reports whether the spec still has the entry behind an origin, and that no longer picks
// its group. The group has then been deleted or renamed, which may well be a mistake. So may
// any entry that picks nothing be a misspelling of the one that the origin had.
func (s *Selection) Lost(via Via) bool {
	if via == (Via{}) {
		return s.lacksGroup
	}
	if s.Picks(via.Value().GroupID) {
		return false
	}
	return s.lacksGroup || slices.ContainsFunc(s.Spec.Groups, func(ref v1alpha1.GroupReference) bool {
		return ref.ID == via.Value().GroupID || ref.DisplayName != "" && ref.DisplayName == via.Value().DisplayName
	})
}

// Choice is what a selection makes of a resource.
type Choice struct {
	Verdict Verdict
	Via     Via
	// Groups are the ids of the selected groups that a user is in, at any depth.
	Groups []string
}

// Choose judges a record, which may be nil. earlier is the origin through which it was last selected, and is kept while it holds.
func (s *Selection) Choose(record *snapshot.Record, earlier Via) Choice {
	switch {
	case record == nil:
		return Choice{}
	case record.Type == nil:
		return Choice{Verdict: Unsure} // Absence never deletes data, and this type's definition is absent.
	case record.Kind == object.User:
		return s.chooseUser(record, earlier)
	case record.Kind == object.Group && s.Picks(record.Name):
		return Choice{Verdict: Selected, Via: s.picked[record.Name]}
	case record.Kind == object.Resource && s.Mapping(record.Type.Name) != nil:
		return Choice{Verdict: Selected}
	default:
		return Choice{}
	}
}

func (s *Selection) chooseUser(user *snapshot.Record, earlier Via) Choice {
	c := Choice{Verdict: Selected}
	groups, _ := s.Tenant.GroupsOf(user.Name)
	for _, group := range groups {
		if !s.Picks(group.Name) {
			continue
		}
		c.Groups = append(c.Groups, group.Name)
		if via := s.picked[group.Name]; c.Via == (Via{}) || via == earlier {
			c.Via = via
		}
	}
	if len(s.Spec.Groups) > 0 && len(c.Groups) == 0 {
		mayBeUnseenMember := earlier != (Via{}) && len(s.uncertain) > 0 && s.uncertain[earlier.Value().GroupID]
		if !mayBeUnseenMember {
			return Choice{}
		}
		c.Verdict = Unsure
	}
	if s.Spec.UserFilter == "" {
		return c
	}
	switch values := user.OwnValues(); {
	case s.filter == nil || user.Undecodable != nil || !s.filter.CanJudge(values):
		c.Verdict = Unsure
	case !s.filter.Matches(values):
		return Choice{}
	}
	return c
}
