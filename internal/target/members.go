package target

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/target/remote"
	"github.com/kubescim/kubescim/internal/target/state"
)

// membership is one pending change of one user in one group.
type membership struct {
	user  *task
	group string
	add   bool
	// unstored says that its mark is not stored yet, and sending is the job that has it in flight.
	unstored bool
	sending  *job
	// withdrawn says that it is no longer wanted.
	withdrawn bool
	backoff
	occasion remote.Occasion
}

func (m *membership) action() Action {
	if m.add {
		return Add
	}
	return Remove
}

// groupChanges has the changes of one group's members that are ready to be sent. They go in batches.
type groupChanges struct{ adding, removing memberQueue }

type memberQueue struct {
	ticket
	ready map[*membership]bool
	// prompt says that someone may be waiting for one of them.
	prompt bool
	// batch, if not 0, is a lower limit on a request's members while the one that is refused is looked for.
	batch int
	// shown has the remote ids of the members that a group had when it was linked. Only the group's job uses it.
	shown map[string]bool
}

func (e *engine) queueOf(m *membership) *memberQueue {
	pending := e.members[m.group]
	if pending == nil {
		pending = new(groupChanges)
		for add, q := range map[bool]*memberQueue{true: &pending.adding, false: &pending.removing} {
			q.key, q.ready, q.start = groupKey(m.group), make(map[*membership]bool), func() { e.startMembers(q, add) }
		}
		e.members[m.group] = pending
	}
	if m.add {
		return &pending.adding
	}
	return &pending.removing
}

// setMemberships makes a user's pending memberships those of its step.
func (e *engine) setMemberships(t *task) {
	entry := e.state.Get(t.key)
	if len(t.memberships)+len(t.step.Join)+len(t.step.Leave) == 0 {
		return
	}
	wanted := make(map[string]bool)
	for _, group := range t.step.Join {
		wanted[group] = true
	}
	for _, group := range t.step.Leave {
		if e.state.Get(groupKey(group)).MayExist() && (entry.Remote() != "" || e.application == nil) {
			wanted[group] = false
		} else {
			e.state.SetMembership(entry, group, state.NotMember) // There is nothing there to remove.
		}
	}

	t.memberships = slices.DeleteFunc(t.memberships, func(m *membership) bool {
		add, isWanted := wanted[m.group]
		if isWanted && add == m.add {
			delete(wanted, m.group)
			return false
		}
		e.withdraw(m)
		return true
	})
	for _, group := range slices.Concat(t.step.Join, t.step.Leave) {
		if add, isNew := wanted[group]; isNew {
			m := &membership{user: t, group: group, add: add}
			t.memberships = append(t.memberships, m)
			e.markMembership(m, entry)
		}
	}
}

func (e *engine) withdraw(m *membership) {
	m.withdrawn = true
	m.resetBackoff()
	if m.sending != nil {
		m.sending.yield()
	}
	if e.members[m.group] != nil {
		delete(e.queueOf(m).ready, m)
		e.scheduleMembers(m.group)
	}
}

// markMembership puts a membership in doubt, and has it sent once that is stored. The reasons are those of storeMarks.
func (e *engine) markMembership(m *membership, entry *state.Entry) {
	if !e.settings.Sends() {
		return
	}
	e.state.SetMembership(entry, m.group, state.Doubtful)
	isRepairedAnyway := !m.add && e.application != nil && e.settings.ReadMembers != v1alpha1.ReadNoMembers
	if !isRepairedAnyway {
		w := e.afterStoring(entry, !m.add, func() {
			m.unstored = false
			e.offer(m)
		})
		m.unstored = w != nil
	}
	e.offer(m)
}

// offer puts a membership into its group's next batch, if it is ready.
func (e *engine) offer(m *membership) {
	if m.withdrawn || m.unstored || m.retry != nil || m.sending != nil {
		return
	}
	q := e.queueOf(m)
	q.ready[m], q.prompt = true, q.prompt || m.attempts == 0 && (!m.add || !m.user.bulk)
	e.scheduleMembers(m.group)
}

// scheduleMembers queues a group's batches. They wait until the other side has the group.
func (e *engine) scheduleMembers(group string) {
	pending, entry := e.members[group], e.state.Get(groupKey(group))
	if pending == nil {
		return
	}
	queue := func(q *memberQueue, hasGroup bool, c class) {
		if len(q.ready) > 0 && hasGroup {
			e.queues.push(&q.ticket, c)
		} else {
			e.queues.remove(&q.ticket)
		}
	}
	adding, removing := &pending.adding, &pending.removing
	queue(adding, isLinked(entry), adding.classOr(changes, bulk))
	queue(removing, isLinked(entry) || e.application == nil, removing.classOr(removals, failedRemovals))

	j := e.running[groupKey(group)]
	if j != nil && len(removing.ready) > 0 && !j.class.isRemoval() && isLinked(entry) {
		j.yield()
	}
	if j == nil && len(adding.ready)+len(removing.ready) == 0 {
		delete(e.members, group)
	}
}

func (q *memberQueue) classOr(prompt, otherwise class) class {
	if q.prompt {
		return prompt
	}
	return otherwise
}

func (e *engine) startMembers(q *memberQueue, add bool) {
	size := e.settings.MaxMembersPerRequest
	if add {
		size = e.pacer.MaxAdditions()
	}
	size = min(size, cmp.Or(q.batch, size))

	var batch []*membership
	var members []remote.Resource
	for m := range q.ready {
		if m.occasion.ID == "" {
			m.occasion = newOccasion()
		}
		member := e.resourceOf(m.user.step)
		member.Occasion = m.occasion
		batch, members = append(batch, m), append(members, member)
		if delete(q.ready, m); len(batch) == size {
			break
		}
	}
	q.prompt = q.prompt && len(q.ready) > 0
	group := e.resourceOf(e.planner.Step(q.key))

	mayHaveThem := add && e.survey.linksAreUnread && e.state.Get(q.key).Adopted && e.application.ReadsMembersInGroups()

	var remaining []remote.Resource
	j := e.startJob(&q.ticket, nil, func(ctx context.Context) (err error) {
		if mayHaveThem {
			if members, err = e.withoutShown(ctx, q, group, members); err != nil || len(members) == 0 {
				return err
			}
		}
		remaining, err = e.receiver.ChangeMembers(ctx, group, add, members)
		return err
	}, func(err error) { e.finishMembers(q, batch, remaining, err) })
	for _, m := range batch {
		m.sending = j
		e.survey.noteMoved(m.user.key.ID)
	}
}

// withoutShown leaves out those whom a group has already, as one that was adopted may. Some applications would list them twice.
func (e *engine) withoutShown(ctx context.Context, q *memberQueue, group remote.Resource, members []remote.Resource) ([]remote.Resource, error) {
	if q.shown == nil {
		found, err := e.application.Group(ctx, group.RemoteID)
		if err != nil {
			return nil, err
		}
		q.shown = found.Members
	}
	return slices.DeleteFunc(members, func(member remote.Resource) bool {
		defer delete(q.shown, member.RemoteID) // A later addition follows a removal.
		return q.shown[member.RemoteID]
	}), nil
}

var errStillMember = &remote.Error{Fault: remote.NoEffect, Message: "the application acknowledged the removal, but the group still shows the member"}

func (e *engine) finishMembers(q *memberQueue, batch []*membership, remaining []remote.Resource, err error) {
	first := batch[0]
	e.observe(first.user.key, first.attempts == 0 && len(batch) == 1, err)
	groupIsGone := remote.Is(err, remote.Missing)
	if entry := e.state.Get(q.key); groupIsGone && entry != nil {
		e.unlink(entry)
	}
	// Until one member fails alone, nothing shows which is at fault.
	blamesNobody := err != nil && (!isOutcome(err) || groupIsGone || remote.Is(err, remote.Down) || len(batch) > 1)
	switch {
	case err == nil:
		q.batch = min(2*q.batch, e.settings.MaxMembersPerRequest)
	case isOutcome(err) && !remote.Is(err, remote.Down):
		q.batch = max(1, len(batch)/2)
	}

	for _, m := range batch {
		m.sending = nil
		e.survey.noteMoved(m.user.key.ID)
		switch {
		case m.withdrawn: // Its entry is still in doubt, as it should be.
		case blamesNobody && !errors.Is(err, errNamespaceEnding):
			e.offer(m)
		case err != nil && !e.isMoot(m, err):
			e.failMembership(m, remote.AsError(err))
		case slices.ContainsFunc(remaining, func(r remote.Resource) bool { return r.ID == m.user.key.ID }):
			e.failMembership(m, errStillMember)
		default:
			e.acknowledgeMembership(m)
		}
	}
}

// isMoot reports whether the application has refused to remove a member whose account it has deleted.
func (e *engine) isMoot(m *membership, err error) bool {
	entry := e.state.Get(m.user.key)
	return e.application != nil && !m.add && isOutcome(err) && remote.Is(err, remote.Refused) && entry != nil && entry.Presence == state.Deleted
}

func (e *engine) acknowledgeMembership(m *membership) {
	t, acknowledged := m.user, state.NotMember
	if m.add {
		acknowledged = state.Member
	}
	if entry := e.state.Get(t.key); entry.MayExist() {
		e.state.SetMembership(entry, m.group, acknowledged)
	}
	t.memberships = slices.DeleteFunc(t.memberships, func(other *membership) bool { return other == m })
	e.record(t, m.action(), m.group, "")
	e.touch(t.key)
}

func (e *engine) failMembership(m *membership, cause *remote.Error) {
	preposition := "from"
	if m.add {
		preposition = "to"
	}
	message := fmt.Sprintf("cannot %s %s the group %s: %s", m.action(), preposition, e.nameOf(groupKey(m.group)), cause.Message)
	if isNew := e.delay(&m.backoff, m.action(), cause, message, func() { e.offer(m) }); isNew {
		e.record(m.user, m.action(), m.group, cause.Message)
	}
	// The application may have refused it because the account is gone, which an update finds out.
	if entry := e.state.Get(m.user.key); m.add && m.attempts == 1 && e.application != nil && entry != nil {
		entry.Digest = 0
	}
	e.touch(m.user.key)
}

// touchMembersOf has the users evaluated again who are in a group there, or may be.
func (e *engine) touchMembersOf(group string) {
	for _, member := range e.state.MembersOf(group) {
		e.touch(member.Key())
	}
}
