package state

import (
	"reflect"
	"slices"
	"time"
	"unique"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/target/selection"
)

// Key names a user, a group or another resource of a tenant.
type Key struct {
	Kind object.Kind
	ID   string
}

// Presence is what the other side has acknowledged of a user's active. Its numbers are a released format.
type Presence uint8

// The presences.
const (
	// Unknown says that a change may have been sent, and has not been acknowledged.
	Unknown Presence = iota
	Active
	Inactive
	// Deleted is kept until the account's memberships are gone too.
	Deleted
)

// GroupID is a group's id in the directory, shared among its members' entries.
type GroupID = unique.Handle[string]

// Entry is what the other side has acknowledged of one resource. Whoever changes a field must call State.Touch.
// A tenant may have one for each user and target, so what few of them need is in the Note.
type Entry struct {
	ID string
	// remote is the other side's id, once it has acknowledged the resource. A webhook's is ID.
	remote string
	// Digest is that of the values that were acknowledged, or 0 if those are not known.
	Digest uint64
	Via    selection.Via
	// groups are those that a user is known to be in there. The list is replaced, and never changed.
	groups []GroupID
	note   *Note
	// Residue is a digest of the differences that the other side keeps whatever is sent, or 0.
	Residue uint32
	shard   uint16

	Kind     object.Kind
	Presence Presence
	// Adopted says that the target is not known to have created it, and so never deletes it.
	Adopted bool
	// Released says that the guard, or a person, has let its removal from the selection go ahead.
	Released bool
	// Protected says that it was found to be in spec.protected.
	Protected bool
	// InStep says that it is counted in status.inStep. It is not stored.
	InStep bool
}

// Note has the rare parts of an entry. Its JSON is a released format.
type Note struct {
	// Type is that of a resource which is neither a user nor a group.
	Type string `json:"type,omitempty"`
	// Intent says that a create may have been sent. A webhook's is an empty object, which omitempty would drop.
	Intent *Intent `json:"intent,omitzero"`
	// Owed is since when a removal has waited, and Left when a leaver's last one was done.
	Owed time.Time `json:"owed,omitzero"`
	Left time.Time `json:"left,omitzero"`
	// Failure says why the latest attempt failed.
	Failure string `json:"failure,omitempty"`
	// DeleteFailed says that a leaver's account could not be deleted, so that it is deactivated in the meantime.
	DeleteFailed bool `json:"deleteFailed,omitzero"`
	// Inherited says that the account still has the values of the deleted user whose it was. It stays inactive until it has not.
	Inherited bool `json:"inherited,omitzero"`
	// WouldAdopt says that a dry run has found an account to take over.
	WouldAdopt bool `json:"wouldAdopt,omitzero"`
	// EmptyReads counts the reads in a row that have shown none of a group's members.
	EmptyReads int `json:"emptyReads,omitzero"`

	// doubtful are the groups that a user may or may not be in there.
	doubtful []GroupID
}

// Intent has what is needed to find a resource whose create was not acknowledged, even if it is gone from the directory by then.
type Intent struct {
	MatchValue string `json:"matchValue,omitempty"`
	ExternalID string `json:"externalId,omitempty"`
}

// Key returns the entry's key.
func (e *Entry) Key() Key { return Key{e.Kind, e.ID} }

// Remote returns the other side's id, or "". The entry may be nil.
func (e *Entry) Remote() string {
	if e == nil {
		return ""
	}
	return e.remote
}

// Note returns a copy of the note. The entry may be nil.
func (e *Entry) Note() Note {
	if e == nil || e.note == nil {
		return Note{}
	}
	return *e.note
}

// MayExist reports whether the other side has the resource from this target, or may have. The entry may be nil.
func (e *Entry) MayExist() bool { return e.Remote() != "" || e.Note().Intent != nil }

func (e *Entry) setNote(note Note) (changed bool) {
	if len(note.doubtful) == 0 {
		note.doubtful = nil
	}
	if reflect.DeepEqual(note, e.Note()) {
		return false
	}
	e.note = &note
	if reflect.DeepEqual(note, Note{}) {
		e.note = nil
	}
	return true
}

// Membership is what the other side has acknowledged of one user in one group.
type Membership int

// The memberships.
const (
	NotMember Membership = iota
	// Doubtful says that an addition or a removal may have been sent.
	Doubtful
	Member
)

// Membership returns a user's membership of a group. The entry may be nil.
func (e *Entry) Membership(group string) Membership {
	isGroup := func(id GroupID) bool { return id.Value() == group }
	switch {
	case e != nil && slices.ContainsFunc(e.groups, isGroup):
		return Member
	case slices.ContainsFunc(e.Note().doubtful, isGroup):
		return Doubtful
	default:
		return NotMember
	}
}

// Groups returns the ids of the groups that a user is in there, or may be. The entry may be nil.
func (e *Entry) Groups() (ids []string) {
	if e == nil {
		return nil
	}
	for _, group := range slices.Concat(e.groups, e.Note().doubtful) {
		ids = append(ids, group.Value())
	}
	return ids
}
