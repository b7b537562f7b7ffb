package target

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/target/remote"
	"github.com/kubescim/kubescim/internal/target/selection"
	"github.com/kubescim/kubescim/internal/target/state"
)

// maxIgnored is how often a value that does not read back is sent again, before the application is taken never to show it.
const maxIgnored = 4

// maxFailedDeletes is how often a DELETE may fail for a cause that can pass, which takes about 15 seconds, before the account is deactivated in the meantime.
const maxFailedDeletes = 5

var errIgnored = &remote.Error{Fault: remote.NoEffect, Message: "the application acknowledged the change, but does not show it"}

func newOccasion() remote.Occasion {
	return remote.Occasion{ID: "msg_" + rand.Text(), Time: time.Now()}
}

// resourceOf returns a resource as its step sends it.
func (e *engine) resourceOf(step Step) remote.Resource {
	r := remote.Resource{
		Type: step.Type, ID: step.ID, Values: step.Document.Values, Mapping: e.planner.Mapping(step.Type),
		Active: step.Cause == "",
	}
	if entry := e.state.Get(step.Key); entry != nil {
		r.RemoteID, r.Residue = entry.Remote(), entry.Residue
	}
	return r
}

// startTask sends a task's step, or first looks for the account that it is about.
func (e *engine) startTask(t *task) {
	if e.needsLookup(t) {
		e.startLookup(t)
		return
	}
	if t.occasion.ID == "" {
		t.occasion = newOccasion()
	}
	step, r := t.step, e.resourceOf(t.step)
	r.Occasion = t.occasion

	var receipt remote.Receipt
	send := func(ctx context.Context) (err error) {
		switch step.Action {
		case Create:
			receipt, err = e.receiver.Create(ctx, r)
		case Update:
			receipt, err = e.receiver.Update(ctx, r)
		case Delete:
			err = e.receiver.Delete(ctx, r)
		default:
			err = e.receiver.SetActive(ctx, r)
		}
		return err
	}
	e.startJob(&t.ticket, t, send, func(err error) {
		e.observe(t.key, t.attempts == 0, err)
		// A residue is never repaired. So a new one, which may come from a passing fault or an edit, has to outlast several writes.
		hasNewResidue := step.Action == Update && receipt.Residue != 0 && receipt.Residue != r.Residue
		if err == nil && hasNewResidue && t.ignored < maxIgnored {
			t.ignored, err = t.ignored+1, errIgnored
		}
		e.finishTask(t, step, receipt, err)
	})
}

// finishTask records the outcome of a step, which need no longer be the task's.
func (e *engine) finishTask(t *task, sent Step, receipt remote.Receipt, err error) {
	entry := e.state.Ensure(t.key)
	e.state.Touch(entry)
	if other := e.state.ByRemote(entry.Kind, receipt.RemoteID); err == nil && other != nil && other != entry {
		err = &remote.Error{Fault: remote.Refused, Message: "the application answered with the id of what it has for " + e.nameOf(other.Key())}
	}
	if sent.Action == Create && e.application != nil {
		e.finishCreate(t, err)
	}
	switch {
	case err == nil && sent.Action == Delete && e.outlastsDeletion(sent.Kind):
		t.resetBackoff()
		if sent.Kind == object.User {
			entry.Presence = state.Inactive
		}
		e.state.EditNote(entry, func(n *state.Note) { n.Left = since(n.Left, true) })
		e.record(t, sent.Action, "", "")
	case err == nil, remote.Is(err, remote.Missing) && sent.Action.IsRemoval():
		t.resetBackoff()
		t.occasion, t.ignored = remote.Occasion{}, 0
		e.acknowledge(entry, sent, receipt)
		if !receipt.Unneeded {
			e.record(t, sent.Action, "", "")
		}
	case remote.Is(err, remote.Missing):
		e.lose(t, entry)
	case remote.Is(err, remote.Protected):
		entry.Protected = true
	default:
		staysRefused := isOutcome(err) && (remote.Is(err, remote.Refused) || remote.Is(err, remote.Conflict) || t.attempts >= maxFailedDeletes && !remote.Is(err, remote.Down))
		if sent.Action == Delete && sent.Kind == object.User && e.application != nil && staysRefused {
			e.state.EditNote(entry, func(n *state.Note) { n.DeleteFailed = true })
		}
		e.fail(t, sent.Action, err)
	}
}

// outlastsDeletion reports whether a deletion that has not ended with a 404 may have left the resource there.
// A group that has members is left, and some applications keep a deleted account as an inactive one.
func (e *engine) outlastsDeletion(kind object.Kind) bool {
	return e.application != nil && (kind == object.Group || e.settings.VerifyRemovals)
}

func (e *engine) acknowledge(entry *state.Entry, sent Step, receipt remote.Receipt) {
	switch sent.Action {
	case Create:
		e.state.Link(entry, receipt.RemoteID)
		e.state.EditNote(entry, func(n *state.Note) { n.Intent, n.Inherited = nil, false })
		entry.Digest, entry.Residue, entry.Adopted = sent.Document.Digest, receipt.Residue, false
		if sent.Cause == "" {
			entry.Presence = state.Active
		}
		if receipt.KeptExternalID {
			e.noteKeepsExternalID(sent.Kind)
		}
	case Update:
		entry.Digest, entry.Residue = sent.Document.Digest, receipt.Residue
		e.state.EditNote(entry, func(n *state.Note) { n.Inherited = false })
	case Activate:
		entry.Presence = state.Active
		if e.application != nil {
			entry.Digest = 0 // Some applications scramble the values of an inactive account.
		}
	case Deactivate:
		entry.Presence = state.Inactive
	default:
		if entry.Presence = state.Deleted; sent.Kind != object.User {
			e.unlink(entry)
		}
	}
}

// lose is for a resource that the application turns out not to have. It is looked for again before it is created.
func (e *engine) lose(t *task, entry *state.Entry) {
	e.unlink(entry)
	// An application may go on listing what it cannot read, and the task would then go round without a pause.
	if t.losses++; t.losses > 1 {
		t.relinkAt = time.Now().Add(min(firstRetry<<min(t.losses, 20), maxRetryAfterFailure))
	}
	// If the 404 was a passing one, this is how the account is known again.
	if externalID := selection.ExternalID.In(t.step.Document.Values).Text(); externalID != "" {
		e.state.EditNote(entry, func(n *state.Note) { n.Intent = &state.Intent{ExternalID: externalID} })
		t.mayHaveCreated = true
	}
}

// unlink records that the other side has nothing of a resource.
func (e *engine) unlink(entry *state.Entry) {
	for _, group := range entry.Groups() {
		e.touch(groupKey(group))
	}
	e.state.Unlink(entry)
	e.state.EditNote(entry, func(n *state.Note) { n.Intent = nil })
	if entry.Kind == object.Group {
		for _, member := range e.state.MembersOf(entry.ID) {
			e.state.SetMembership(member, entry.ID, state.Doubtful)
			e.touch(member.Key())
		}
	}
}

// fail has a task tried again later. If its step has changed meanwhile, the new one does not wait.
func (e *engine) fail(t *task, action Action, err error) {
	if action != t.step.Action || errors.Is(err, remote.ErrYielded) || e.stopping {
		return
	}
	cause := remote.AsError(err)
	message := fmt.Sprintf("cannot %s: %s", cmp.Or(string(action), "deactivate"), cause.Message)
	if isNew := e.delay(&t.backoff, action, cause, message, func() { e.schedule(t) }); isNew {
		e.record(t, cmp.Or(action, Deactivate), "", cause.Message)
	}
}

// nameOf returns what to call a resource in a message.
func (e *engine) nameOf(key state.Key) string {
	if record := e.planner.Tenant.Record(key.Kind, key.ID); record != nil {
		return scim.Quote(record.Label())
	}
	return scim.Quote(key.ID)
}

// record puts a delivery into the history or, with a failure, the first of several like attempts.
func (e *engine) record(t *task, action Action, groupID, failure string) {
	if e.stored == nil || e.settings.DryRun {
		return
	}
	entry := journal.Entry{
		Event: journal.Delivered, Type: t.step.Type, ID: t.key.ID, Name: t.title, Detail: failure,
		Delivery: &journal.Delivery{Target: e.stored.name(), Action: string(action), Group: groupID},
	}
	if group := e.planner.Tenant.Record(object.Group, groupID); group != nil {
		entry.Delivery.Group = group.Title()
	}
	if failure != "" {
		entry.Event = journal.Undelivered
	}
	e.stored.config.History.Record(e.ctx, e.planner.Tenant, entry)
}

const announcementPatience = time.Second

// announcement is the event directory.resync, which comes before the whole state.
type announcement struct {
	backoff
	occasion remote.Occasion
	// waits says that it is not to be sent just now.
	waits bool
	// overdue says that removals have waited for it long enough.
	overdue bool
}

// holdsBack reports whether a class of work waits for the announcement, which may be nil. A removal waits only briefly.
func (a *announcement) holdsBack(c class) bool { return a != nil && (!c.isRemoval() || !a.overdue) }

// prepareAnnouncement has everything sent again. The entries stay, so that the removals which they call for are sent too.
func (e *engine) prepareAnnouncement() {
	a := &announcement{occasion: newOccasion(), waits: true}
	e.announcing = a
	for entry := range e.state.All() {
		if isLinked(entry) {
			e.startOver(entry)
			e.state.Urge(entry)
		}
	}
	e.flusher.wait(func() { a.waits = false })
	e.after(announcementPatience, func() { a.overdue = true })
}

func (e *engine) startAnnouncement() {
	a := e.announcing
	if a == nil || a.waits || a.retry != nil || !e.settings.Sends() {
		return
	}
	a.waits = true
	e.inBackground(func() error { return e.resync(e.ctx, a.occasion) }, func(err error) {
		e.observe(state.Key{}, false, err)
		if a.waits = false; err != nil {
			e.delay(&a.backoff, Deactivate, remote.AsError(err), err.Error(), func() {})
			return
		}
		e.announcing = nil
		e.endRecovery()
	})
}

func (e *engine) endRecovery() {
	head := e.state.Head()
	head.Recovering = false
	e.state.SetHead(head)
}
