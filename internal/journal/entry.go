package journal

import (
	"cmp"
	"slices"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Event says what an entry is about.
type Event string

// The events. A reader must pass over any other, which a later release may write.
const (
	Created Event = "created"
	Changed Event = "changed"
	Deleted Event = "deleted"
	// Confirmed is a removal that changed nothing, because it had been made already. With
	// Absent, its resource did not exist. Without Values, Removed or AllMembers, it was a delete.
	Confirmed Event = "confirmed"
	// Ignored is a write of which nothing was stored, because all that it would have changed is in Entry.Ignored.
	Ignored Event = "ignored"
	// Copied holds a Copy. It is stored before a SCIM client's delete, which may then still fail.
	Copied    Event = "copied"
	Suspended Event = "suspended"
	Lifted    Event = "lifted"
	// Expired says that a user's dates have made them inactive, and Started that they no longer do. Neither needs a write.
	Expired Event = "expired"
	Started Event = "started"
	Refused Event = "refused"
	Granted Event = "granted"
	Revoked Event = "revoked"
	// Delivered says that a target has acknowledged a Delivery, and Undelivered that an attempt failed for the cause in Detail.
	Delivered   Event = "delivered"
	Undelivered Event = "undelivered"
	// Approved and Rejected are decisions on the held removals of the source in Name, or of the target if Type is ScimTarget.
	Approved Event = "approved"
	Rejected Event = "rejected"
	// Forgotten says that a resource has been erased from the history. Its ID is the Pseudonym of the real one.
	Forgotten Event = "forgotten"
	// Gap says that entries may be missing from its Share, between From and its Time. One with an ID is about that resource alone.
	Gap Event = "gap"
)

// Entry is one event. It is stored as a line of JSON, whose names are a released format.
type Entry struct {
	// Time must stay the first field, since a log goes by it. It orders the entries about one resource as their writes were ordered.
	Time time.Time `json:"time"`
	// Sequence orders one replica's entries that have the same time, and keeps any two from being alike.
	Sequence uint64 `json:"sequence,omitzero"`
	Event    Event  `json:"event"`
	// Actor is zero where it is not known, as for a delete through Kubernetes. A client's
	// removal that was held also has the user who approved it.
	Actor object.Author `json:"actor,omitzero"`

	// Type is the name of a resource type, or else the kind of a definition, such as ScimSchema.
	Type string `json:"type,omitempty"`
	ID   string `json:"id,omitempty"`
	// Name is what people called the resource after the event.
	Name string `json:"name,omitempty"`
	// UID tells apart the objects that have had one id. Only a delete and its copy have it.
	UID types.UID `json:"uid,omitempty"`
	// Previous and Modified are the resource's meta.lastModified before and after the event. If
	// one entry's Modified is not the next one's Previous, a change is missing between them.
	// Changes to members that were stored together have the same pair.
	Previous time.Time `json:"previous,omitzero"`
	Modified time.Time `json:"modified,omitzero"`

	Values []Value `json:"values,omitempty"`
	// Added and Removed are the ids of members.
	Added   []string `json:"added,omitempty"`
	Removed []string `json:"removed,omitempty"`
	// AllMembers says that the write gave all of the group's members, and so confirmed that nobody else is one.
	AllMembers bool `json:"allMembers,omitzero"`
	// Absent says that the resource did not exist. With AllMembers, Added then has all the members that the write gave.
	Absent bool `json:"absent,omitzero"`
	// OwnOnly is set with Absent if the client saw only its own source's resources, and so spoke of no other's.
	OwnOnly bool `json:"ownOnly,omitzero"`
	// Ignored has the paths of the values that the client sent, and that its scope or a suspension kept from being stored.
	Ignored []string `json:"ignored,omitempty"`
	// Detail is a remark for people, such as the reason for a suspension. No program should read it.
	Detail string `json:"detail,omitempty"`

	Refusal  *Refusal  `json:"refusal,omitempty"`
	Role     *Role     `json:"role,omitempty"`
	Copy     *Copy     `json:"copy,omitempty"`
	Delivery *Delivery `json:"delivery,omitempty"`

	// Share and From are for a Gap. From is zero if the start of the gap is not known.
	Share Share     `json:"share,omitempty"`
	From  time.Time `json:"from,omitzero"`
}

// Value is one attribute before and after a change. It is the whole of a list, but only one part of a single complex value.
type Value struct {
	// Path is that of the attribute at the time. For a change of source, or of confinement, it is the name of the annotation.
	// For a group's rule it is memberFilter or memberSources.
	Path string `json:"path"`
	// Old and New are as stored, without defaults. One is absent if there was no value, or it is sealed or withheld.
	Old jsonvalue.Value `json:"old,omitzero"`
	New jsonvalue.Value `json:"new,omitzero"`
	// OldSealed and NewSealed are entries of spec.sealed.
	OldSealed Sealed `json:"oldSealed,omitzero"`
	NewSealed Sealed `json:"newSealed,omitzero"`
	// Withheld says that a side is a secret in clear, and is left out.
	Withheld bool `json:"withheld,omitzero"`
}

// Sealed is a value's sealed text, and the path that it was sealed under.
type Sealed struct {
	Path string `json:"path"`
	Text string `json:"text"`
}

// Before returns the old value as a known document has it.
func (v Value) Before() jsonvalue.Value { return cmp.Or(v.OldSealed.value(), v.Old) }

// After is like Before.
func (v Value) After() jsonvalue.Value { return cmp.Or(v.NewSealed.value(), v.New) }

func (s Sealed) value() jsonvalue.Value {
	if s.Text == "" {
		return jsonvalue.Absent
	}
	return jsonvalue.Sealed(s.Path, s.Text)
}

// Role is a Kubernetes role that a subject was given or lost. The entry's ID is empty if no user is known to have that subject.
type Role struct {
	Kind string `json:"kind"`
	Name string `json:"name"`
	// Namespace is empty for a role that is granted cluster-wide.
	Namespace string `json:"namespace,omitempty"`
	Subject   string `json:"subject"`
	// Cluster is the name of the ScimCluster, or empty for the directory's own cluster.
	Cluster string `json:"cluster,omitempty"`
	// Binding is the name of the ScimRoleBinding, or of one of that ScimCluster's bindings.
	Binding string `json:"binding"`
	// Through names the groups that led to a grant: first one that lists the user, and last the bound one.
	Through []string `json:"through,omitempty"`
}

// Delivery is one change that was sent to a target.
type Delivery struct {
	// Target is the name of the ScimTarget.
	Target string `json:"target"`
	// Action is create, adopt, update, activate, deactivate, delete, add or remove.
	Action string `json:"action"`
	// Group is the name of the group that a user was added to, or removed from.
	Group string `json:"group,omitempty"`
}

// About returns an entry about a resource as it is.
func About(event Event, actor object.Author, r *snapshot.Record) Entry {
	return Entry{Event: event, Actor: actor, Type: r.TypeName(), ID: r.Name, Name: r.Title(), Previous: r.LastModified}
}

// maxClockSkew is how far a resource's own time may be from the present, and still be taken for the time of its change.
const maxClockSkew = time.Minute

// timeOf returns the time for a new entry. It goes by the resource's own times where it can, because those
// only ever rise, while replicas' clocks differ and the leader learns of a write some time after it.
func timeOf(e Entry, now time.Time) time.Time {
	isRecent := func(t time.Time) bool { return now.Sub(t).Abs() < maxClockSkew }
	switch {
	case !e.Time.IsZero():
		return e.Time
	case e.Event != Created && isRecent(e.Modified):
		return e.Modified
	case !e.Previous.Before(now) && isRecent(e.Previous):
		return e.Previous.Add(time.Microsecond)
	case e.Event == Created && now.Sub(e.Modified).Abs() < time.Second:
		return e.Modified
	default:
		return now
	}
}

// Position is an entry's place in the history.
type Position struct {
	Time     time.Time
	Sequence uint64
}

// Position returns the entry's.
func (e Entry) Position() Position { return Position{e.Time, e.Sequence} }

// Compare orders positions from the oldest to the newest.
func (p Position) Compare(other Position) int {
	return cmp.Or(p.Time.Compare(other.Time), cmp.Compare(p.Sequence, other.Sequence))
}

func compareEntries(a, b Entry) int { return a.Position().Compare(b.Position()) }

// TakesAccess reports whether the entry is of a write or a date that ended someone's access.
func (e Entry) TakesAccess() bool {
	switch e.Event {
	case Suspended, Expired:
		return true
	case Deleted:
		return e.Type == scim.UserType || e.Type == scim.GroupType
	case Changed:
		deactivates := func(v Value) bool { return v.Path == Inactive.Path && v.New == Inactive.New }
		return len(e.Removed) > 0 || e.Type == scim.UserType && slices.ContainsFunc(e.Values, deactivates)
	default:
		return false
	}
}

// A name in a URL need not be UTF-8.
var lineOptions = jsontext.AllowInvalidUTF8(true)

func (e Entry) line() (shard.Line, error) { return json.Marshal(e, lineOptions) }

func parseEntry(line shard.Line) (e Entry, err error) {
	err = json.Unmarshal(line, &e, lineOptions)
	return e, err
}
