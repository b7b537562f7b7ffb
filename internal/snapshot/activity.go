package snapshot

import (
	"iter"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// Active reports whether r, which may be nil, is a user who may be given access. It is the one answer
// to that question. A user whose spec could not be decoded is not active, because that spec may deactivate it.
func (r *Record) Active() bool {
	return r != nil && r.Kind == object.User && r.Undecodable == nil && !r.isBarred() && !r.Deactivated()
}

// isBarred reports whether something other than the stored value of active makes a user inactive.
func (r *Record) isBarred() bool { return r.Suspended() || r.Standing() != Within }

// Suspended reports whether r, which may be nil, is a user whom an admin has suspended.
func (r *Record) Suspended() bool { return r != nil && r.Suspension != "" }

// Deactivated reports whether a user is stored with active: false, in any of its spellings,
// whatever their suspension and dates say. A value that an earlier schema had sealed counts as
// false until a client sends active again, since it may be a deactivation.
func (r *Record) Deactivated() bool {
	if r.Document.Find("active") == jsonvalue.False {
		return true
	}
	if r.Type == nil {
		return false
	}
	active := r.Type.Root.Sub("active")
	sealed := r.Known.Get("active") == jsonvalue.Absent && r.Sealed().Find("active").Text() != ""
	return sealed || active != nil && active.ServedTop(r.Known) == jsonvalue.False
}

// SuspendedUsers yields the users who are suspended, oldest first.
func (t *Tenant) SuspendedUsers() iter.Seq[*Record] { return t.users().suspended.records() }

// CountSuspended returns how many users are suspended.
func (t *Tenant) CountSuspended() int { return t.users().suspended.len() }

func (t *Tenant) users() *table { return t.tables[t.Catalog.Type(scim.UserType)] }
