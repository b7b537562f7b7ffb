package target

import (
	"fmt"
	"slices"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/target/selection"
	"github.com/kubescim/kubescim/internal/target/state"
)

// leaverKeptFor is how long a leaver's account is repaired, and a deleted user remembered.
const leaverKeptFor = 30 * 24 * time.Hour

// Action is something that is sent for a resource. Its values stand in the history, and in what commands print.
type Action string

// The actions.
const (
	Create     Action = "create"
	Adopt      Action = "adopt"
	Update     Action = "update"
	Activate   Action = "activate"
	Deactivate Action = "deactivate"
	Delete     Action = "delete"
	// Add and Remove change a user's membership of a group.
	Add    Action = "add"
	Remove Action = "remove"
)

// IsRemoval reports whether the action takes something away.
func (a Action) IsRemoval() bool { return a == Deactivate || a == Delete || a == Remove }

// Cause says why a resource should have no access on the other side.
type Cause string

// The causes.
const (
	Inactive   Cause = "inactive"
	Deleted    Cause = "deleted"
	Deselected Cause = "no longer selected"
)

// Step is what is to be done next for one resource.
type Step struct {
	state.Key
	// Type is the name of its type, and Record is nil if it is gone.
	Type   string
	Record *snapshot.Record
	selection.Choice
	// Document is empty if the resource's values are not needed, or cannot be mapped.
	Document selection.Document
	// Action is empty if the resource itself is in step, or Err says why it cannot be.
	Action Action
	Err    error
	Cause  Cause
	// Join and Leave are the ids of the groups that a user is to be added to and removed from.
	Join, Leave []string
	// Leaver, if set, says that nothing is sent until the guard has let it go.
	Leaver *guard.Leaver
	// Protected says that the other side's resource is never touched.
	Protected bool
	// Stays says that a group is no longer sent, has none of the target's members, and is left in the application.
	Stays bool
	// Spared says that an account is only deactivated for now, and is deleted once its user is.
	Spared bool
	// Forget says that the resource's entry is no longer needed.
	Forget bool
}

// Planner works out steps. It changes nothing, and makes no request.
type Planner struct {
	*selection.Selection
	State *state.State
	// Guarded says that each user who leaves the selection has to pass the guard, and Held has the resources that it holds.
	Guarded bool
	Held    map[state.Key]bool
}

// Keys returns every resource that has an entry or may need one. Those with entries come
// in their stored order, so that a change to all of them rewrites one ScimTargetState at a time.
func (p Planner) Keys() (keys []state.Key) {
	for entry := range p.State.All() {
		keys = append(keys, entry.Key())
	}
	for _, kind := range []object.Kind{object.Group, object.User, object.Resource} {
		for _, rt := range p.Catalog.Types {
			if object.KindOf(rt.Name) != kind || kind == object.Resource && p.Mapping(rt.Name) == nil {
				continue
			}
			for record := range p.Tenant.RecordsOf(rt) {
				if key := (state.Key{Kind: kind, ID: record.Name}); p.State.Get(key) == nil {
					keys = append(keys, key)
				}
			}
		}
	}
	return keys
}

// Step compares one resource with its entry.
func (p Planner) Step(key state.Key) Step {
	entry := p.State.Get(key)
	s := Step{Key: key, Type: typeOf(key.Kind, entry), Record: p.Tenant.Record(key.Kind, key.ID)}
	if s.Record != nil {
		s.Type = s.Record.TypeName()
	}
	if key.Kind == object.Group && !p.Settings.SendGroups {
		s.Forget = !entry.MayExist()
		return s
	}
	s.Choice = p.Choose(s.Record, viaOf(entry))
	if s.Verdict == selection.Selected || entry.MayExist() {
		s.Document, s.Err = p.document(s)
	}
	if s.Verdict != selection.Selected {
		s.Err = nil
	}

	switch s.Protected = p.isProtected(s, entry); {
	case s.Protected:
		s.Err, s.Forget = nil, s.Record == nil || !entry.MayExist()
	case key.Kind == object.User:
		p.planUser(&s, entry)
	default:
		p.planOther(&s, entry)
	}
	return s
}

func typeOf(kind object.Kind, entry *state.Entry) string {
	switch kind {
	case object.User:
		return scim.UserType
	case object.Group:
		return scim.GroupType
	default:
		return entry.Note().Type
	}
}

func viaOf(entry *state.Entry) (via selection.Via) {
	if entry != nil {
		via = entry.Via
	}
	return via
}

func (p Planner) document(s Step) (selection.Document, error) {
	mapping := p.Mapping(s.Type)
	if mapping == nil || s.Record == nil || s.Record.Type == nil {
		return selection.Document{}, nil
	}
	document, err := mapping.Apply(s.Record)
	if err != nil || p.Settings.IsWebhook {
		return document, err
	}
	for _, needed := range []selection.Path{mapping.NameOn, mapping.MatchOn} {
		if needed.In(document.Values).Text() == "" {
			return selection.Document{}, fmt.Errorf("it has no %s to send", needed)
		}
	}
	return document, nil
}

// HasDocument reports whether the resource's values can be sent.
func (s Step) HasDocument() bool { return s.Document.Digest != 0 }

// isProtected goes by the other side's name once there is an account. If it went by the
// directory's, a user could take a protected name there, and never be deactivated.
func (p Planner) isProtected(s Step, entry *state.Entry) bool {
	if len(p.Spec.Protected) == 0 {
		return false
	}
	if entry.MayExist() {
		return entry.Protected || selection.IsProtected(p.Spec.Protected, entry.Remote(), "")
	}
	return p.hasProtectedName(s)
}

func (p Planner) hasProtectedName(s Step) bool {
	return len(p.Spec.Protected) > 0 && selection.IsProtected(p.Spec.Protected, "", p.Matching(s.Kind).NameOn.In(s.Document.Values).Text())
}

// isLinked reports whether the other side is known to have the resource. The entry may be nil.
func isLinked(entry *state.Entry) bool {
	return entry.Remote() != "" && entry.Presence != state.Deleted
}

// mayHaveAccess reports whether the other side may have an active account for a user.
func mayHaveAccess(entry *state.Entry) bool {
	return entry.MayExist() && (entry.Presence == state.Active || entry.Presence == state.Unknown)
}

// sendValues returns the action that gives the other side a selected resource's values, if it needs one.
func sendValues(s *Step, entry *state.Entry) Action {
	switch {
	case !s.HasDocument() || s.Verdict != selection.Selected:
		return ""
	case !isLinked(entry):
		return Create
	case entry.Digest != s.Document.Digest:
		return Update
	default:
		return ""
	}
}

func (p Planner) planUser(s *Step, entry *state.Entry) {
	if s.Verdict == selection.Unselected {
		p.planLeaver(s, entry)
		return
	}
	isActive := s.Record.Active()
	if !isActive {
		s.Cause = Inactive
	}
	switch {
	case !isActive && mayHaveAccess(entry):
		s.Action, s.Err = Deactivate, nil
	case !isActive && !isLinked(entry) && !p.Settings.IsWebhook:
		s.Err = nil // An application gets no account for someone who may not use it.
	case isActive && isLinked(entry) && entry.Presence != state.Active && s.Verdict == selection.Selected && !entry.Note().Inherited:
		s.Action, s.Err = Activate, nil
	default:
		s.Action = sendValues(s, entry)
	}
	s.Forget = s.Action == "" && s.Err == nil && !entry.MayExist()

	if entry == nil || !p.Settings.SendGroups || p.hasProtectedName(*s) {
		return
	}
	for _, group := range s.Groups {
		isDue := isLinked(entry) && s.Verdict == selection.Selected && entry.Membership(group) != state.Member
		if isDue && !p.isProtectedGroup(group) {
			s.Join = append(s.Join, group)
		}
	}
	s.Leave = slices.DeleteFunc(p.removableGroups(entry), func(group string) bool {
		return entry.Presence != state.Deleted && (slices.Contains(s.Groups, group) || p.Uncertain(group) || p.awaitsApproval(group))
	})
}

// planLeaver is for a user who is deleted or not selected.
func (p Planner) planLeaver(s *Step, entry *state.Entry) {
	if !entry.MayExist() {
		s.Forget = true
		return
	}
	switch {
	case s.Record == nil:
		s.Cause = Deleted
	case s.Record.Active():
		s.Cause = Deselected
	default:
		s.Cause = Inactive
	}
	left := entry.Note().Left
	isLetGo := entry.Released || !left.IsZero()
	lostGroup := s.Record != nil && !isLetGo && p.Lost(entry.Via)

	// Setting onLeave: Delete does not reach back to those who have left already.
	deletesLeavers := p.Settings.OnLeave == v1alpha1.LeaveDelete && p.Settings.DeleteUsers && !entry.Adopted && left.IsZero()
	// The guard never holds an inactive user. So a mistake in the selection must not be able to delete their account.
	s.Spared = deletesLeavers && s.Cause == Inactive && !isLetGo && (lostGroup || p.Spec.RemovalGuard != nil)
	switch {
	case entry.Presence == state.Deleted:
	case entry.Note().DeleteFailed && mayHaveAccess(entry):
		s.Action = Deactivate
	case p.Settings.IsWebhook && s.Cause == Deleted, deletesLeavers && !s.Spared:
		s.Action = Delete
	case mayHaveAccess(entry):
		s.Action = Deactivate
	}
	// A deleted user's account may be a protected one, which only the read before its removal shows.
	mayBeProtected := s.Record == nil && len(p.Spec.Protected) > 0 && s.Action != "" || p.hasProtectedName(*s)
	if p.Settings.SendGroups && !mayBeProtected {
		s.Leave = p.removableGroups(entry)
	}
	if s.Cause == Inactive {
		s.Leave = slices.DeleteFunc(s.Leave, p.awaitsApproval)
	}

	hasWork := s.Action != "" || len(s.Leave) > 0
	if s.Cause == Deselected && hasWork && !isLetGo && (lostGroup || p.Guarded || p.Held[s.Key]) {
		s.Leaver = &guard.Leaver{Type: s.Type, ID: s.ID, Delete: s.Action == Delete, Forced: lostGroup}
		s.Action, s.Leave = "", nil
	}
	s.Forget = !hasWork && (entry.Presence == state.Deleted || s.Cause == Deleted && hasExpired(left))
}

func hasExpired(left time.Time) bool { return !left.IsZero() && time.Since(left) > leaverKeptFor }

// removableGroups returns the groups that a user may be in there, and that may be touched.
func (p Planner) removableGroups(user *state.Entry) []string {
	return slices.DeleteFunc(user.Groups(), p.isProtectedGroup)
}

func groupKey(id string) state.Key { return state.Key{Kind: object.Group, ID: id} }

func (p Planner) isProtectedGroup(id string) bool {
	if len(p.Spec.Protected) == 0 {
		return false
	}
	entry, name := p.State.Get(groupKey(id)), ""
	if group := p.Tenant.Record(object.Group, id); group != nil {
		name = group.Display()
	}
	return entry != nil && entry.Protected || selection.IsProtected(p.Spec.Protected, entry.Remote(), name)
}

// awaitsApproval reports whether a group has been deleted or renamed while the spec still names it. It keeps its members meanwhile.
func (p Planner) awaitsApproval(group string) bool {
	entry := p.State.Get(groupKey(group))
	return entry.MayExist() && !entry.Released && !p.Picks(group) && (p.Lost(entry.Via) || p.Held[entry.Key()])
}

// planOther is for a group, or a resource of a custom type.
func (p Planner) planOther(s *Step, entry *state.Entry) {
	if s.Verdict != selection.Unselected {
		s.Action = sendValues(s, entry)
		s.Forget = s.Action == "" && s.Err == nil && !entry.MayExist()
		return
	}
	if s.Cause = Deleted; s.Record != nil {
		s.Cause = Deselected
	}
	switch {
	case !entry.MayExist() || s.Kind == object.Resource && s.Cause == Deselected:
		s.Forget = true
	case s.Kind == object.Group && p.awaitsApproval(s.ID):
		s.Leaver = &guard.Leaver{Type: s.Type, ID: s.ID, Delete: true, Forced: true}
	case s.Kind == object.Group && p.State.HasMembers(s.ID) && (isLinked(entry) || p.Settings.IsWebhook):
		// Its members leave first. They cannot leave an application's group until that has been found.
	case entry.Adopted || !entry.Note().Left.IsZero():
		// It may have members that nobody has seen yet, so it is kept until it has been read again.
		s.Stays = true
		s.Forget = p.Settings.ReadMembers == v1alpha1.ReadNoMembers || !isLinked(entry) || hasExpired(entry.Note().Left)
	default:
		s.Action = Delete
	}
}
