package grant

import (
	"errors"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Effect is the most that a change can do to an audience.
type Effect int

const (
	// Unaffected means that the audience is as it was.
	Unaffected Effect = iota
	// Grows means that everyone who was in the audience still is.
	Grows
	// MayShrink means that someone may have to lose the role.
	MayShrink
)

// Effects tells what one change does to a tenant's audiences, without resolving any.
type Effects struct {
	difference snapshot.Difference
	// sweeping says that any audience may have changed in any way, as when User or Group has new schemas.
	sweeping bool
	// growing caches the groups that may have gained a subject.
	growing map[string]bool
	// shrinking caches the groups that may have lost one, for each attribute that subjects are named by.
	shrinking map[*scim.Attribute]map[string]bool
}

// EffectsOf returns the effects of a change, or nil if it can have none.
func EffectsOf(change snapshot.Change) *Effects {
	redefines := func(name string) bool { return change.Before.Catalog.Type(name) != change.After.Catalog.Type(name) }
	if redefines(scim.UserType) || redefines(scim.GroupType) {
		return &Effects{sweeping: true}
	}
	// The subjects of suspended users are kept out of every binding, whatever groups those users are in.
	if HasSpecs(change.Kind) && change.After.CountSuspended() > 0 && !slices.Equal(Mappings(change.Before), Mappings(change.After)) {
		return &Effects{sweeping: true}
	}
	affectsMembers := change.Kind == object.User || change.Kind == object.Group || change.Kind == object.Slice || change.Rederives()
	if !affectsMembers {
		return nil
	}
	difference := change.Difference()
	if len(difference.Records) == 0 {
		return nil
	}
	if slices.ContainsFunc(difference.Records, func(r snapshot.RecordDifference) bool { return r.Before.Suspended() || r.After.Suspended() }) {
		return &Effects{sweeping: true}
	}
	return &Effects{difference: difference, shrinking: make(map[*scim.Attribute]map[string]bool)}
}

// On returns the effect on the audience of one ScimRoleBinding.
func (e *Effects) On(spec v1alpha1.ScimRoleBindingSpec) Effect {
	if e.sweeping {
		return MayShrink
	}
	was, wasErr := Group(e.difference.Before, spec.Group)
	is, isErr := Group(e.difference.After, spec.Group)
	switch {
	case wasErr != nil && errors.Is(wasErr, isErr):
		return Unaffected // The group cannot be found, for the same reason on both sides.
	case wasErr != nil || isErr != nil:
		return MayShrink
	case was.Name != is.Name:
		return MayShrink // The reference now picks another group.
	}
	attribute, err := SubjectAttribute(e.difference.After, spec.Subject)
	switch {
	case err != nil:
		return Unaffected // The audience is nobody on both sides.
	case e.shrinkingGroups(attribute)[is.Name]:
		return MayShrink
	case !e.growingGroups()[is.Name]:
		return Unaffected
	case e.difference.After.HasDamagedGroup():
		return MayShrink // Audience.Follow has to see a joiner, to know later that they have left.
	default:
		return Grows
	}
}

func (e *Effects) growingGroups() map[string]bool {
	if e.growing == nil {
		e.growing = e.difference.AffectedGroups(func(r snapshot.RecordDifference) bool {
			return r.Replaced() || r.ActivityChanged() || r.GainedMembers()
		})
	}
	return e.growing
}

func (e *Effects) shrinkingGroups(subject *scim.Attribute) map[string]bool {
	if e.shrinking[subject] == nil {
		e.shrinking[subject] = e.difference.AffectedGroups(func(r snapshot.RecordDifference) bool {
			switch {
			case r.Replaced():
				// Even a new resource can remove a member, by taking over the id of another.
				return e.difference.Before.Member(r.Latest().Name) != nil
			case r.Before.Active():
				return !r.After.Active() || e.difference.ValueChanged(r, subject)
			default:
				return r.LostMembers()
			}
		})
	}
	return e.shrinking[subject]
}
