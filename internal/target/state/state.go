// Package state keeps what a target's other side has acknowledged, in memory and in ScimTargetStates.
//
// The first of those is the head. The others each hold up to 512 entries, which stay where they were
// first put, so that a first sync writes one at a time, and a change rewrites one.
//
// It may import target/selection and the layers below it.
package state

import (
	"iter"
	"slices"
	"time"
	"unique"

	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/internal/object"
)

const entriesPerPart = 512

// Head is what is stored of a target as a whole. Its JSON is a released format.
type Head struct {
	// Target is the uid of the ScimTarget, Endpoint a digest of its address, and Protected one of its spec.protected.
	Target    types.UID `json:"target"`
	Endpoint  string    `json:"endpoint"`
	Protected string    `json:"protected,omitempty"`
	// LostAt is when some or all of the state was last found to be lost.
	LostAt time.Time `json:"lostAt,omitzero"`
	// Recovering says that what follows from that is not done: a webhook has to
	// be told, or an application may have accounts that match nobody.
	Recovering bool `json:"recovering,omitzero"`
	// KeepsExternalID says that the application has been seen to return a user's externalId, and KeepsGroupExternalID a group's.
	KeepsExternalID      bool `json:"keepsExternalId,omitzero"`
	KeepsGroupExternalID bool `json:"keepsGroupExternalId,omitzero"`
}

// State is the entries of one target. It is not safe for concurrent use.
type State struct {
	head Head
	// entries and byRemote are by kind.
	entries, byRemote [object.Resource + 1]map[string]*Entry
	// members counts, for each group, the users who are in it there or may be.
	members map[string]int

	// parts starts with the head's, which has no entries.
	parts []*part
	// storedParts is how many parts the stored head says that there are after it.
	storedParts int
	// withRoom is the number of the first part that may have room.
	withRoom int
	// nextLazy is where the search for changed parts goes on, so that each gets its turn.
	nextLazy int
}

// part is the content of one ScimTargetState.
type part struct {
	entries []*Entry
	// changed says that it differs from what was last given to be stored, and urgent that something waits for that.
	changed, urgent bool
	writing         bool
	stored          storedPart
}

// New returns an empty state.
func New() *State {
	s := &State{members: make(map[string]int), parts: []*part{new(part)}, withRoom: 1}
	for kind := range s.entries {
		s.entries[kind], s.byRemote[kind] = make(map[string]*Entry), make(map[string]*Entry)
	}
	return s
}

// Head returns the head.
func (s *State) Head() Head { return s.head }

// SetHead replaces the head, which is then stored before any other part.
func (s *State) SetHead(head Head) {
	if head != s.head {
		s.head = head
		s.parts[0].changed, s.parts[0].urgent = true, true
	}
}

// Get returns an entry, or nil.
func (s *State) Get(key Key) *Entry { return s.entries[key.Kind][key.ID] }

// ByRemote returns the entry that has one of the other side's ids, or nil.
func (s *State) ByRemote(kind object.Kind, remote string) *Entry { return s.byRemote[kind][remote] }

// All yields the entries in the order in which they are stored. The caller may change them, and must not add or forget any.
func (s *State) All() iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		for _, p := range s.parts {
			for _, e := range p.entries {
				if !yield(e) {
					return
				}
			}
		}
	}
}

// Groups yields the entries of groups, in no order.
func (s *State) Groups() iter.Seq2[string, *Entry] {
	return func(yield func(string, *Entry) bool) {
		for id, e := range s.entries[object.Group] {
			if !yield(id, e) {
				return
			}
		}
	}
}

// Ensure returns an entry, which it adds if there is none.
func (s *State) Ensure(key Key) *Entry {
	if e := s.Get(key); e != nil {
		return e
	}
	for s.withRoom < len(s.parts) && len(s.parts[s.withRoom].entries) >= entriesPerPart {
		s.withRoom++
	}
	e := &Entry{Kind: key.Kind, ID: key.ID}
	s.add(s.withRoom, e)
	s.Touch(e)
	return e
}

func (s *State) part(number int) *part {
	for len(s.parts) <= number {
		s.parts = append(s.parts, &part{changed: true})
	}
	return s.parts[number]
}

func (s *State) add(number int, e *Entry) {
	p := s.part(number)
	p.entries, e.shard = append(p.entries, e), uint16(number)
	s.entries[e.Kind][e.ID] = e
	if e.remote != "" {
		s.byRemote[e.Kind][e.remote] = e
	}
	for _, group := range e.Groups() {
		s.members[group]++
	}
}

// ShareID has an entry use another copy of its id, which saves the memory of its own.
func (s *State) ShareID(e *Entry, id string) {
	delete(s.entries[e.Kind], e.ID)
	if e.remote == id {
		delete(s.byRemote[e.Kind], id)
		e.remote, s.byRemote[e.Kind][id] = id, e
	}
	e.ID, s.entries[e.Kind][id] = id, e
}

// Forget removes an entry.
func (s *State) Forget(e *Entry) {
	s.Unlink(e)
	delete(s.entries[e.Kind], e.ID)
	p := s.parts[e.shard]
	p.entries = slices.DeleteFunc(p.entries, func(other *Entry) bool { return other == e })
	s.withRoom = min(s.withRoom, int(e.shard))
}

// Touch notes that an entry has changed. It is stored when there is time.
func (s *State) Touch(e *Entry) { s.parts[e.shard].changed = true }

// Urge has an entry stored with the next batch, and reports whether it is not stored yet.
func (s *State) Urge(e *Entry) (unstored bool) {
	p, head := s.parts[e.shard], s.parts[0]
	p.urgent = p.changed
	return p.changed || p.writing || head.changed || head.writing
}

// EditNote changes an entry's note.
func (s *State) EditNote(e *Entry, edit func(*Note)) {
	note := e.Note()
	edit(&note)
	if e.setNote(note) {
		s.Touch(e)
	}
}

// Link gives an entry the other side's id, or with "" takes that away.
func (s *State) Link(e *Entry, remote string) {
	if s.byRemote[e.Kind][e.remote] == e {
		delete(s.byRemote[e.Kind], e.remote)
	}
	if e.remote = remote; remote != "" {
		s.byRemote[e.Kind][remote] = e
	}
	s.Touch(e)
}

// Unlink records that the other side has nothing of a resource.
func (s *State) Unlink(e *Entry) {
	for _, group := range e.Groups() {
		s.SetMembership(e, group, NotMember)
	}
	s.Link(e, "")
	e.Digest, e.Residue, e.Presence, e.Protected = 0, 0, Unknown, false
}

// SetMembership changes a user's membership of a group.
func (s *State) SetMembership(user *Entry, group string, membership Membership) {
	switch was := user.Membership(group); {
	case was == membership:
		return
	case was == NotMember:
		s.members[group]++
	case membership == NotMember:
		if s.members[group]--; s.members[group] == 0 {
			delete(s.members, group)
		}
	}
	id, note := unique.Make(group), user.Note()
	with := func(list []GroupID, has bool) []GroupID {
		list = slices.DeleteFunc(slices.Clone(list), func(other GroupID) bool { return other == id })
		if has {
			return slices.Concat(list, []GroupID{id})
		}
		return list
	}
	user.groups, note.doubtful = with(user.groups, membership == Member), with(note.doubtful, membership == Doubtful)
	user.setNote(note)
	s.Touch(user)
}

// HasMembers reports whether a user is in a group there, or may be.
func (s *State) HasMembers(group string) bool { return s.members[group] > 0 }

// MembersOf returns those users. It reads every entry.
func (s *State) MembersOf(group string) (users []*Entry) {
	if !s.HasMembers(group) {
		return nil
	}
	for e := range s.All() {
		if e.Membership(group) != NotMember {
			users = append(users, e)
		}
	}
	return users
}
