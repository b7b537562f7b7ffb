package snapshot

import (
	"cmp"

	"github.com/kubescim/kubescim/internal/scim"
)

// Label returns what to call a resource in a message for people: a user's userName, or any other
// resource's displayName. It is the id if there is none, or if the schema masks it, as with pii.
func (r *Record) Label() string { return r.nameUnless((*scim.Attribute).Masked) }

// Title is Label for someone who may read the object, and who is therefore shown pii.
func (r *Record) Title() string { return r.nameUnless((*scim.Attribute).Confidential) }

func (r *Record) nameUnless(withheld func(*scim.Attribute) bool) string {
	if r.Type == nil {
		return r.Name
	}
	a := NameAttribute(r.Type)
	if a == nil || withheld(a) {
		return r.Name
	}
	return cmp.Or(r.servedTop(a).Text(), r.Name)
}

// NameAttribute returns the attribute by which people know the resources of a type, or nil.
func NameAttribute(rt *scim.ResourceType) *scim.Attribute {
	if rt.Name == scim.UserType {
		return rt.Root.Sub("userName")
	}
	return rt.Root.Sub("displayName")
}
