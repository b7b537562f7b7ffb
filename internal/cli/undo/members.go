package undo

import (
	"cmp"
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// memberships is what a group's entries come to.
type memberships struct {
	// ids are the members whom the client has added or removed, in that order, and runs has what it did to each.
	ids  []string
	runs map[string]*memberRun
	// missing has the runs whose member is to come back, and is out of the group at this point of the replay.
	missing map[string]*memberRun
	// removedAt is when someone else last said that an id is no member, and listedAt when they last gave all the members.
	removedAt map[string]time.Time
	listedAt  time.Time
}

// memberRun is like revert, for one member of one group.
type memberRun struct {
	wasMember bool
	since     time.Time
	overruled string
	approved  bool
}

func (r *resource) memberships() *memberships {
	if r.members == nil {
		r.members = &memberships{runs: make(map[string]*memberRun), missing: make(map[string]*memberRun), removedAt: make(map[string]time.Time)}
	}
	return r.members
}

// set replays one event's word on one member.
func (m *memberships) set(id string, isMember bool, e event) {
	run := m.runs[id]
	switch {
	case e.by == byClient && (run == nil || run.overruled != ""):
		if run == nil {
			m.ids = append(m.ids, id)
		}
		run = &memberRun{wasMember: !isMember, since: e.Time, approved: e.wasApproved()}
		m.runs[id] = run
	// Only a contradiction overrules. So an earlier run's ScimRequests, which look like anyone's writes, do not.
	case e.by == byOther && run != nil && isMember != run.wasMember:
		run.overruled = e.why()
	}
	if e.by == byOther && !isMember {
		m.removedAt[id] = e.Time
	}
	if run != nil && run.overruled == "" && run.wasMember && !isMember {
		m.missing[id] = run
	} else {
		delete(m.missing, id)
	}
}

// confirmOthersAbsent replays someone else's list of all the members.
func (m *memberships) confirmOthersAbsent(e event) {
	m.listedAt = e.Time
	listed := setOf(e.Added)
	for id := range m.missing {
		if !listed[id] {
			m.set(id, false, e)
		}
	}
}

func (p *Plan) replayMemberships() {
	for _, r := range p.resources {
		if r.kind() == object.Group {
			for _, e := range r.events {
				p.replayMembers(r, e)
			}
		}
	}
	for _, r := range p.resources {
		for _, e := range r.events {
			p.replayCopiedGroups(r, e)
		}
	}
}

func (p *Plan) replayMembers(group *resource, e event) {
	m := group.memberships()
	if e.Event == journal.Confirmed && e.by != byOther {
		return
	}
	if e.copied != nil && e.by == byClient {
		for _, id := range e.copied.Copy.Members {
			m.set(id, false, e)
		}
	}
	for _, id := range e.Removed {
		removal, member := e, p.member(id)
		if e.isLate() && member.leavesGroupsBy(e) {
			removal.by = byClient
		}
		followsDelete := member != nil && member.current == nil
		if removal.by == byOther && e.Event == journal.Changed && !followsDelete {
			group.adoption = e.why()
		}
		m.set(id, false, removal)
	}
	if !e.Absent {
		for _, id := range e.Added {
			m.set(id, true, e)
			if member := p.member(id); member != nil && e.by == byOther {
				member.adoption = "someone else has put it into a group"
			}
		}
	}
	if e.AllMembers && e.by == byOther {
		m.confirmOthersAbsent(e)
	}
}

// leavesGroupsBy reports whether a change to a group is the last step of the client's delete of r, which may be nil.
func (r *resource) leavesGroupsBy(e event) bool {
	return r != nil && r.deletion != nil && e.Event == journal.Changed && (r.awaitsReturn() || e.Time.Before(r.returnedAt))
}

// replayCopiedGroups adds the memberships that a delete ended, where the group's own entry for that is lost.
func (p *Plan) replayCopiedGroups(member *resource, e event) {
	copied := cmp.Or(e.copied, e.Entry).Copy
	if copied == nil || e.by != byClient {
		return
	}
	for _, id := range copied.Groups {
		m := p.resource(p.tenant, scim.GroupType, id).memberships()
		if run := m.runs[member.id]; run != nil && (run.overruled == "" || run.since.After(e.Time.Add(-clockSlack))) {
			continue
		}
		m.set(member.id, false, e)
		if latest(m.removedAt[member.id], m.listedAt).After(e.Time.Add(-clockSlack)) {
			m.runs[member.id].overruled = "someone else has confirmed it since"
		}
	}
}

// decideMembers works out whom a group gains and loses. It needs to know which resources will exist.
func (p *Plan) decideMembers(group *resource) {
	if group.members == nil || !group.willExist() {
		return
	}
	for _, id := range group.members.ids {
		run, member := group.members.runs[id], p.member(id)
		isMember := group.current != nil && group.current.Members.Has(id)
		isChosen := p.options.Name == "" || group.chosen || member != nil && member.chosen
		if isMember == run.wasMember || !isChosen {
			continue
		}
		switch why := p.whyMembershipStays(group, id); {
		case why != "":
			p.leave(group, "member "+p.memberTitle(id), why)
		case run.wasMember:
			group.add = append(group.add, id)
		default:
			group.remove = append(group.remove, id)
		}
	}
}

func (p *Plan) whyMembershipStays(group *resource, id string) string {
	run, member := group.members.runs[id], p.member(id)
	memberWillExist := p.tenant.Member(id) != nil
	if member != nil {
		memberWillExist = memberWillExist && !member.isDeleted || member.returns
	}
	switch {
	case group.excepted || member != nil && member.excepted:
		return p.options.whyExcepted()
	case run.overruled != "":
		return run.overruled
	case group.endedAfter(run.since):
		return group.ending.why()
	case group.rt.Members == nil:
		return whyNoAttribute
	case cmp.Or(group.after, group.current).Rule() != nil:
		return "the group's members now follow from its memberFilter"
	case p.whyUntouchable(group) != "":
		return p.whyUntouchable(group)
	case group.current != nil && group.current.MembersErr() != nil:
		return "the group has lost a slice"
	case !run.wasMember:
		return ""
	case !memberWillExist || member.endedAfter(run.since):
		return "the member has been deleted, and does not return"
	case p.namesakeWasRemoved(group, id, run.since):
		return "someone else has since removed the member under another id"
	case !p.options.AcrossGaps && p.hasGapAfter(group, run.since):
		return p.options.whyGap()
	default:
		return ""
	}
}

// namesakeWasRemoved reports whether someone else has ended a membership while the member or the group had another id.
func (p *Plan) namesakeWasRemoved(group *resource, id string, since time.Time) bool {
	ids := []string{id}
	if member := p.member(id); member != nil {
		for _, namesake := range p.namesakes(member) {
			ids = append(ids, namesake.id)
		}
	}
	for _, g := range append(p.namesakes(group), group) {
		if slices.ContainsFunc(ids, func(other string) bool {
			return (g != group || other != id) && g.memberships().removedAt[other].After(since)
		}) {
			return true
		}
	}
	return false
}

func (p *Plan) memberTitle(id string) string {
	if member := p.member(id); member != nil {
		return member.title()
	}
	if record := p.tenant.Member(id); record != nil {
		return record.Title()
	}
	return id
}

func setOf(ids []string) map[string]bool {
	set := make(map[string]bool, len(ids))
	for _, id := range ids {
		set[id] = true
	}
	return set
}
