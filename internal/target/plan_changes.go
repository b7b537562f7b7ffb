package target

import (
	"cmp"
	"slices"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/target/selection"
	"github.com/kubescim/kubescim/internal/target/state"
)

// Change is one thing that a target would send.
type Change struct {
	Action Action
	// Group is the id of the group in an Add or a Remove.
	Group string
	Cause Cause
	// Held says that it waits for a person's approval.
	Held bool
}

// Outlook is all that is left to send for one resource. A Step has only what can be sent next.
type Outlook struct {
	Step    Step
	Changes []Change
	// Failure says why the latest attempt failed, or why none can be made.
	Failure string
	// AwaitsGuard says that the guard has yet to count the user, and may hold their removal.
	AwaitsGuard bool
}

// Outlook returns what is left to send for a resource.
func (p Plan) Outlook(key state.Key) Outlook {
	p.Guarded = p.Spec.RemovalGuard != nil
	step, entry := p.Step(key), p.State.Get(key)
	o := Outlook{Step: step}
	if step.Protected {
		return o
	}
	held := step.Leaver != nil && (step.Leaver.Forced || p.Held[key])
	o.AwaitsGuard = step.Leaver != nil && !held
	add := func(action Action, group string) {
		change := Change{Action: action, Group: group, Held: held}
		if action.IsRemoval() {
			change.Cause = step.Cause
		}
		o.Changes = append(o.Changes, change)
	}
	for _, action := range p.ownActions(step, entry) {
		add(action, "")
	}
	if key.Kind == object.User && p.Settings.SendGroups {
		join, leave := p.memberships(step, entry)
		for _, group := range leave {
			add(Remove, group)
		}
		for _, group := range join {
			add(Add, group)
		}
	}
	// The stored failure may be about something that the directory no longer asks for.
	if len(o.Changes) > 0 {
		o.Failure = entry.Note().Failure
	}
	if step.Err != nil {
		o.Failure = cmp.Or(o.Failure, step.Err.Error())
	}
	return o
}

// ownActions returns what would be sent for the resource itself.
func (p Plan) ownActions(s Step, entry *state.Entry) []Action {
	note := entry.Note()
	isUnlinkedAndInactive := s.Cause == Inactive && s.Verdict == selection.Selected && !isLinked(entry)
	// Such a group is deleted once its members have left it, or their removal is approved.
	isDepartingGroup := s.Kind == object.Group && s.Cause != "" && !s.Forget
	switch {
	case s.Action == Create && note.WouldAdopt:
		return []Action{Adopt}
	case s.Action != "":
		return []Action{s.Action}
	case s.Err != nil && isLinked(entry):
		return []Action{Update}
	case s.Err != nil:
		return []Action{Create}
	case isDepartingGroup && entry.Adopted:
		return nil
	case isDepartingGroup, s.Leaver != nil && s.Leaver.Delete:
		return []Action{Delete}
	case isUnlinkedAndInactive && note.WouldAdopt:
		return []Action{Adopt, Deactivate}
	case isUnlinkedAndInactive && note.Failure != "", s.Leaver != nil && mayHaveAccess(entry):
		return []Action{Deactivate}
	default:
		return nil
	}
}

// memberships returns the groups that a user would join and leave, with those that follow a create or an approval.
func (p Plan) memberships(s Step, entry *state.Entry) (join, leave []string) {
	switch {
	case s.Leaver != nil:
		return nil, p.removableGroups(entry)
	case s.Action == Create:
		return slices.DeleteFunc(slices.Clone(s.Groups), p.isProtectedGroup), s.Leave
	default:
		return s.Join, s.Leave
	}
}
