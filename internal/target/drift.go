package target

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/target/remote"
	"github.com/kubescim/kubescim/internal/target/selection"
	"github.com/kubescim/kubescim/internal/target/state"
)

// What a survey finds only puts entries in doubt. The steps that follow read each resource
// again before they change it, so nothing is concluded from one walk through a list.

func (e *engine) compareAccounts(s *survey, page []remote.Account) {
	e.observe(state.Key{}, false, nil)
	for _, account := range page {
		key := e.keyOf(object.User, account.Values)
		entry := e.state.ByRemote(object.User, account.ID)
		if entry == nil {
			e.noteUnlinked(s, key, account)
			continue
		}
		s.seen[entry] = true
		s.hints.noteLinked(key)
		if !s.touched[entry.Key()] {
			e.compareAccount(entry, account)
		}
	}
}

func (e *engine) noteUnlinked(s *survey, key matchKey, account remote.Account) {
	if s.unlinked++; s.unlinked > maxHints {
		s.hints.complete = false
	} else {
		digest := xxhash.Sum64String(key.value)
		_, isRepeat := s.hints.accounts[digest]
		s.hints.accounts[digest] = hint{account.ID, !account.Inactive, isRepeat}
	}
	if e.state.Head().Recovering && !account.Inactive && !account.Protected && len(s.unmatched) < maxHints {
		name := cmp.Or(account.Name, account.ID)
		if e.planner.Matching(object.User).NameIsPII() {
			name = account.ID
		}
		s.unmatched[account.ID] = strings.Clone(e.application.Show(name))
	}
}

// compareAccount compares a user's or a group's entry with what the application has for it.
func (e *engine) compareAccount(entry *state.Entry, account remote.Account) {
	before := *entry
	if account.ExternalID != "" {
		e.noteKeepsExternalID(entry.Kind)
	}
	entry.Protected = account.Protected
	switch {
	case entry.Kind != object.User:
	case entry.Presence == state.Active && account.Inactive:
		entry.Presence = state.Inactive
	case entry.Presence == state.Inactive && account.Active && !hasExpired(entry.Note().Left):
		entry.Presence = state.Active
	case entry.Presence == state.Active && entry.Digest != 0:
		e.compareValues(entry, account)
	}
	if entry.Kind == object.Group && entry.Digest != 0 {
		e.compareValues(entry, account)
	}
	if entry.Protected != before.Protected || entry.Presence != before.Presence || entry.Digest != before.Digest {
		e.state.Touch(entry)
		e.touch(entry.Key())
	}
	if entry.Kind == object.Group && entry.Protected != before.Protected {
		e.sweep()
	}
}

func (e *engine) compareValues(entry *state.Entry, account remote.Account) {
	step := e.planner.Step(entry.Key())
	if step.HasDocument() && step.Verdict == selection.Selected && remote.Drifted(e.resourceOf(step), account) {
		entry.Digest = 0
	}
}

// finishAccounts is called after the list of accounts. listed says that it has come to its end, and complete that it skipped none.
func (e *engine) finishAccounts(s *survey, listed, complete bool) {
	s.hints.complete = s.hints.complete && complete
	// The accounts that were being created meanwhile may be missing from it.
	for key := range e.creating {
		s.hints.noteClaimed(key)
	}
	for key := range s.touched {
		if key.Kind == object.User {
			s.hints.noteClaimed(e.keyOf(key.Kind, e.planner.Step(key).Document.Values))
		}
	}
	isFirst := !e.survey.tried
	e.survey.tried, e.survey.hints = true, s.hints
	if e.takesOverAccounts() && (listed || isFirst) {
		e.seekInactiveUsers(s.hints)
	}
	if !listed {
		return
	}
	e.survey.unmatched = s.unmatched
	e.survey.linksAreUnread = e.survey.wantedWhenIdle
	for entry := range e.state.All() {
		isUnseen := entry.Kind == object.User && isLinked(entry) && entry.Presence == state.Active && !s.seen[entry] && !s.touched[entry.Key()]
		if isUnseen {
			entry.Digest = 0
		}
		if isUnseen || hasExpired(entry.Note().Left) {
			e.touch(entry.Key())
		}
	}
	s.seen = nil
}

// seekInactiveUsers has the accounts looked for that inactive users may have without a link.
func (e *engine) seekInactiveUsers(h *hints) {
	for user := range e.planner.Tenant.RecordsOf(e.planner.Catalog.Type(scim.UserType)) {
		key := state.Key{Kind: object.User, ID: user.Name}
		if user.Active() || e.state.Get(key).MayExist() {
			continue
		}
		// While the target recovers, the account may be there under an earlier name.
		if step := e.planner.Step(key); step.HasDocument() && (e.state.Head().Recovering || !h.lacks(e.keyOf(key.Kind, step.Document.Values))) {
			e.dirty = append(e.dirty, dirtyKey{Key: key, trigger: bySurvey})
		}
	}
}

func (e *engine) compareGroup(s *survey, id string, group remote.Group, exists bool, found *foundMembers) {
	entry := e.state.Get(groupKey(id))
	switch {
	case !isLinked(entry) || exists && entry.Remote() != group.ID:
		return
	case !exists && !entry.Note().Left.IsZero():
		e.unlink(entry)
		e.touch(entry.Key())
		return
	case !exists:
		entry.Digest = 0
		e.touch(entry.Key())
		return
	case !s.touched[entry.Key()]:
		e.compareAccount(entry, group.Account)
	}
	if !e.application.ReadsMembersInGroups() {
		return
	}
	// An application may hide members. If they never show however often they are added, they are left at that.
	seemsEmptied := len(group.Members) == 0 && e.state.HasMembers(id)
	if seemsEmptied && entry.Note().EmptyReads >= maxIgnored {
		return
	}
	e.state.EditNote(entry, func(n *state.Note) {
		if n.EmptyReads++; !seemsEmptied {
			n.EmptyReads = 0
		}
	})
	found.read[id] = true
	for account := range group.Members {
		if member := e.state.ByRemote(object.User, account); member != nil {
			found.groupsOf[member.Remote()] = append(found.groupsOf[member.Remote()], id)
		}
	}
}

// compareMembers puts in doubt each membership of our accounts in our groups that is not as its entry says.
func (e *engine) compareMembers(s *survey, found *foundMembers) {
	if len(found.read) == 0 {
		return
	}
	isKnown := func(group string) bool {
		return found.read[group] && isLinked(e.state.Get(groupKey(group)))
	}
	for entry := range e.state.All() {
		if entry.Kind != object.User || !isLinked(entry) || s.moved[entry.ID] || hasExpired(entry.Note().Left) {
			continue
		}
		shown := found.groupsOf[entry.Remote()]
		for _, group := range slices.Concat(shown, entry.Groups()) {
			membership := entry.Membership(group)
			if isKnown(group) && membership != state.Doubtful && slices.Contains(shown, group) != (membership == state.Member) {
				e.state.SetMembership(entry, group, state.Doubtful)
				e.touch(entry.Key())
			}
		}
	}
	e.letGroupsGo(s, found)
}

// letGroupsGo ends the target's dealings with the groups that stay in the application, once
// those have been read without any of its members, and no addition can still take effect.
func (e *engine) letGroupsGo(s *survey, found *foundMembers) {
	// A member whose other memberships were changing meanwhile has not been compared, and still counts.
	showsMembers := make(map[string]bool)
	for _, groups := range found.groupsOf {
		for _, id := range groups {
			showsMembers[id] = true
		}
	}
	for id := range found.read {
		entry := e.state.Get(groupKey(id))
		switch left := entry.Note().Left; {
		case left.IsZero() || e.tasks[entry.Key()] != nil:
		case e.state.HasMembers(id):
			e.touch(entry.Key())
		case !showsMembers[id] && s.began.Sub(left) > settleTime:
			e.forget(entry)
		}
	}
}

// unmatchedAccounts returns the names of the active accounts that match nobody after a loss of state, and whether those are known yet.
func (e *engine) unmatchedAccounts() (names []string, known bool) {
	if e.application == nil || !e.state.Head().Recovering {
		return nil, true
	}
	for id, name := range e.survey.unmatched {
		if e.state.ByRemote(object.User, id) == nil {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names, e.survey.unmatched != nil && e.survey.matched && !e.settings.DryRun
}

// settleRecovery ends a recovery once every account is matched, or a person has reviewed those that are not.
func (e *engine) settleRecovery() {
	head := e.state.Head()
	if !head.Recovering || e.survey.unmatched == nil || !e.isIdle() || !e.settings.Sends() {
		return
	}
	// Until they are linked, our own accounts may fill the room for unmatched ones. So the survey after that decides.
	if e.survey.linksAreUnread {
		return
	}
	if !e.survey.matched {
		e.survey.matched, e.active = true, true
	}
	// A look-up that has failed may still find its account under an earlier name.
	for _, t := range e.tasks {
		if t.mayPassWithOutage && e.needsLookup(t) {
			return
		}
	}
	o := e.planner.Tenant.Object(object.Target, e.stored.name())
	isReviewed := o != nil && o.Typed.(*v1alpha1.ScimTarget).Annotations[v1alpha1.AnnotationUnmatchedReviewed] == formatLoss(head)
	hasUnmatched := false
	for id := range e.survey.unmatched {
		if hasUnmatched = e.state.ByRemote(object.User, id) == nil; hasUnmatched {
			break
		}
	}
	if isReviewed || !hasUnmatched {
		e.survey.unmatched, e.active = nil, true
		e.endRecovery()
	}
}

func formatLoss(head state.Head) string { return head.LostAt.UTC().Format(time.RFC3339) }
