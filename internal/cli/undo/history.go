package undo

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	// clockSlack is how far replicas' clocks may differ. It is needed only for times that do not come from the resource itself.
	clockSlack = time.Second
	// maxDeleteTime is how long before a delete its copy can have been stored.
	maxDeleteTime = 2 * time.Minute
	// sourcePrefix and the client's name make the source that undo writes for, by which it knows its own entries.
	sourcePrefix = "undo:"
)

// party is who made an entry.
type party int

const (
	// byOther includes the client itself after Options.Until.
	byOther party = iota
	byClient
	// byUndo is an earlier run for the same client, which overrules nothing.
	byUndo
)

// event is an entry about one resource.
type event struct {
	*journal.Entry
	by party
	// after is the label of Options.Until if the client made it after that, and is otherwise empty.
	after string
	// copied is the entry with the copy for a delete, or nil.
	copied *journal.Entry
}

// isLate reports whether the client made the event after Options.Until.
func (e event) isLate() bool { return e.after != "" }

// wasApproved reports whether the event is a held removal that a person had carried out.
func (e event) wasApproved() bool { return e.Actor.Client != "" && e.Actor.User != "" }

// why says why the event keeps an earlier change of the client from being taken back.
func (e event) why() string {
	verb := "changed"
	switch e.Event {
	case journal.Confirmed:
		verb = "confirmed"
	case journal.Deleted:
		verb = "deleted"
	case journal.Created:
		verb = "created"
	}
	if e.isLate() {
		return "the client " + verb + " it after " + e.after
	}
	return cmp.Or(e.Actor.Client, e.Actor.Source, e.Actor.User, "someone") + " has " + verb + " it since"
}

// history is a tenant's entries since the start, by resource.
type history struct {
	// resources has those that have entries or have changed, and any others that the plan has had to look at.
	resources []*resource
	byKey     map[resourceKey]*resource
	// createdAs has the resources that were created since the start, by type and by each name that they have had.
	createdAs map[resourceKey][]*resource
	// gaps are those that concern every resource, oldest first.
	gaps []*journal.Entry
	// aliases are the names of the clients and sources that Options.Client has matched.
	aliases map[string]bool
	// confirmations has the sequence number of each, so that later ones can be told from them.
	confirmations map[uint64]bool
	// hasClient says that the client has any entry between the bounds.
	hasClient bool
}

func (o Options) matches(actor object.Author) bool {
	isOwnWrite := actor.Source == sourcePrefix+o.Client
	return !isOwnWrite && (o.Client == actor.Client || o.Client == actor.Source || o.Client == actor.User)
}

func (h *history) eventOf(e *journal.Entry, o Options) event {
	undone, isUndo := strings.CutPrefix(e.Actor.Source, sourcePrefix)
	switch {
	case isUndo && e.Actor.Client == "" && h.aliases[undone]:
		return event{Entry: e, by: byUndo}
	case !o.matches(e.Actor):
		return event{Entry: e, by: byOther}
	case !o.Until.IsZero() && e.Time.After(o.Until):
		return event{Entry: e, by: byOther, after: o.label("until")}
	default:
		return event{Entry: e, by: byClient}
	}
}

// newHistory sorts the entries by resource, and replays all but the memberships.
func newHistory(tenant *snapshot.Tenant, entries []journal.Entry, o Options) *history {
	h := &history{
		byKey: make(map[resourceKey]*resource), createdAs: make(map[resourceKey][]*resource),
		aliases: map[string]bool{o.Client: true}, confirmations: make(map[uint64]bool),
	}
	copies := make(map[types.UID]*journal.Entry)
	for i := range entries {
		e := &entries[i]
		if e.Actor.Client != "" && o.matches(e.Actor) {
			h.aliases[e.Actor.Client], h.aliases[e.Actor.Source] = true, true
		}
		if e.Copy != nil && e.Copy.Spec != jsonvalue.Absent {
			copies[e.UID] = e
		}
	}
	for i := range entries {
		if e := &entries[i]; !e.Time.Before(o.Since) {
			h.add(tenant, h.eventOf(e, o))
		}
	}
	for record := range tenant.Records() {
		if record.Type != nil && !record.LastModified.Before(o.Since) {
			h.resource(tenant, record.Type.Name, record.Name)
		}
	}
	for _, r := range h.resources {
		r.findDeletes(copies)
		r.dropConfirmationsOutOfScope()
		r.putInOrder(o.Since)
		r.findBreaks(o.Since)
		r.replay()
		if r.isNew {
			for _, name := range r.names {
				h.createdAs[resourceKey{r.typeName, name}] = append(h.createdAs[resourceKey{r.typeName, name}], r)
			}
		}
	}
	return h
}

func (h *history) add(tenant *snapshot.Tenant, e event) {
	switch e.Event {
	case journal.Gap:
		switch {
		case e.Share == journal.Copies: // A missing copy hides nobody's removal, and its delete is listed.
		case e.ID == "":
			h.gaps = append(h.gaps, e.Entry)
		default:
			h.resource(tenant, e.Type, e.ID).noteGap(e.Time.Add(clockSlack))
		}
	case journal.Created, journal.Changed, journal.Deleted, journal.Copied, journal.Confirmed, journal.Suspended, journal.Lifted:
		r := h.resource(tenant, e.Type, e.ID)
		r.events = append(r.events, e)
		r.addNamesIn(e.Entry)
		h.hasClient = h.hasClient || e.by == byClient
		if e.Event == journal.Confirmed {
			h.confirmations[e.Sequence] = true
		}
	default:
	}
}

// resource returns the resource with an id, and adds it if it is new.
func (h *history) resource(tenant *snapshot.Tenant, typeName, id string) *resource {
	key := resourceKey{typeName, id}
	if r := h.byKey[key]; r != nil {
		return r
	}
	r := &resource{resourceKey: key, rt: tenant.Catalog.Type(typeName)}
	if r.rt != nil {
		r.current = tenant.Resource(r.rt, id)
	}
	if r.current != nil {
		r.stored = r.current.Object
		r.addName(r.current.Title())
	}
	h.byKey[key] = r
	h.resources = append(h.resources, r)
	return r
}

// member returns the user or group that an id in a list of members stands for. It is nil if that has not changed since the start.
func (h *history) member(id string) *resource {
	user, group := h.byKey[resourceKey{scim.UserType, id}], h.byKey[resourceKey{scim.GroupType, id}]
	// A request for a group's id under /Users leaves an entry about a user that never was.
	if user == nil || group != nil && len(user.names) == 0 {
		return group
	}
	return user
}

// findDeletes leaves one Deleted event, with its copy, for each object that is gone. A copy stands for
// its delete, since a crash may have lost that entry. It does not if the object has outlived it.
func (r *resource) findDeletes(copies map[types.UID]*journal.Entry) {
	wasChanged := make(map[int64]bool)
	for _, e := range r.events {
		if e.Event == journal.Changed {
			wasChanged[e.Previous.UnixNano()] = true
		}
	}
	deletes := make(map[types.UID]event)
	var kept []event
	for _, e := range r.events {
		isCopy := e.Event == journal.Copied && e.Copy != nil && e.Copy.Spec != jsonvalue.Absent
		if !isCopy && e.Event != journal.Deleted {
			kept = append(kept, e)
			continue
		}
		failed := r.current != nil && r.current.UID == e.UID || isCopy && wasChanged[e.Previous.UnixNano()]
		// If the client and someone else both set out to delete it, it stays deleted.
		if earlier, isKnown := deletes[e.UID]; !failed && (!isKnown || earlier.by != byOther) {
			deletion := *e.Entry
			deletion.Event = journal.Deleted
			e.Entry, e.copied = &deletion, copies[e.UID]
			deletes[e.UID] = e
		}
	}
	r.events = slices.AppendSeq(kept, maps.Values(deletes))
	r.sortEvents()
}

// dropConfirmationsOutOfScope forgets the removals of clients that would have got their 404 even if the resource had existed.
func (r *resource) dropConfirmationsOutOfScope() {
	var sources []string
	for _, e := range r.events {
		if e.copied != nil {
			sources = append(sources, e.copied.Copy.Source)
		}
	}
	r.events = slices.DeleteFunc(r.events, func(e event) bool { return e.OwnOnly && len(sources) > 0 && !slices.Contains(sources, e.Actor.Source) })
}

func (r *resource) sortEvents() {
	slices.SortStableFunc(r.events, func(a, b event) int { return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(a.Sequence, b.Sequence)) })
}

// putInOrder corrects the times that come from a replica's clock, where the resource's own say better.
func (r *resource) putInOrder(since time.Time) {
	absentSince := since
	for _, e := range r.events {
		switch {
		case e.Event == journal.Deleted:
			absentSince = e.Time
		case e.Event == journal.Created && e.Modified.After(absentSince) && e.Modified.Before(e.Time):
			e.Time = e.Modified // The leader may have seen the create only after the next change was made.
		case e.Absent:
			e.Time = e.Time.Add(clockSlack) // It must count as later than the delete that it follows.
		}
	}
	r.sortEvents()

	// A ScimRequest's write bears only a user's name, so undo signs a restore by confirming it.
	for i := 1; i < len(r.events); i++ {
		created, next := &r.events[i-1], r.events[i]
		isSignature := next.by == byUndo && next.Event == journal.Confirmed && next.Actor.User == created.Actor.User
		if created.Event == journal.Created && isSignature {
			created.by = byUndo
		}
	}
}

// findBreaks notes a gap wherever the resource has had a version that no entry accounts for.
func (r *resource) findBreaks(since time.Time) {
	var last *journal.Entry
	expect := func(version, at time.Time) {
		switch {
		case last == nil && !version.Before(since):
			r.noteGap(version)
		case last != nil && !version.Equal(last.Modified):
			r.noteGap(latest(at, last.Time.Add(time.Microsecond)))
		}
	}
	for _, e := range r.events {
		sharesWrite := last != nil && e.Event != journal.Deleted && e.Modified.Equal(last.Modified)
		if e.Event == journal.Confirmed || e.Event == journal.Copied || sharesWrite {
			continue
		}
		if e.Event == journal.Created && last != nil && last.Event != journal.Deleted {
			r.noteGap(e.Time)
		} else if e.Event != journal.Created {
			expect(e.Previous, e.Time)
		}
		last = e.Entry
	}
	if r.current != nil {
		expect(r.current.LastModified, r.current.LastModified)
	}
}

func (r *resource) noteGap(until time.Time) { r.gapUntil = latest(r.gapUntil, until) }

// hasGapAfter reports whether the history may lack something that happened to a resource after a time.
func (h *history) hasGapAfter(r *resource, t time.Time) bool {
	return r.gapUntil.After(t) || len(h.gaps) > 0 && h.gaps[len(h.gaps)-1].Time.Add(clockSlack).After(t)
}

// namesakes returns the other resources that were created since the start, and have had one of a resource's
// names. A provider that deletes a user and creates them again leaves two ids for one person.
func (h *history) namesakes(r *resource) (others []*resource) {
	for _, name := range r.names {
		for _, other := range h.createdAs[resourceKey{r.typeName, name}] {
			if other != r {
				others = append(others, other)
			}
		}
	}
	return others
}

func latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
