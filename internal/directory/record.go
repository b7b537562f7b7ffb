package directory

import (
	"cmp"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// Record is a stored resource as its tenant's schemas explain it. It is immutable.
type Record struct {
	*object.Object
	// Type is nil if the object's resource type is not served.
	Type *scim.ResourceType
	// Known is the known form, and Served that with defaults. Neither has a group's members.
	Known, Served scim.Value
	// Members is nil for anything but a group.
	Members *Members

	digest uint64 // of what clients can read of Served
}

// NewRecord reads an object under the tenant's schemas, without adding it.
func (t *Tenant) NewRecord(o *object.Object) *Record { return t.NewRecordUnder(t.Catalog, o) }

// NewRecordUnder is NewRecord under schemas that are not yet in force.
func (t *Tenant) NewRecordUnder(catalog *scim.Catalog, o *object.Object) *Record {
	r := &Record{Object: o, Type: TypeOf(catalog, o)}
	if r.Type == nil {
		return r
	}
	r.Known, _ = r.Type.Conform(o.Document, o.Sealed())
	if members := r.Type.Members; members != nil {
		r.Members = t.membersOf(o, scim.MemberIDs(r.Known.Get(members.Name)))
		r.Known = r.Known.With(members.Name, scim.Absent)
	}
	r.Served = r.Type.WithDefaults(r.Known)
	r.digest = xxhash.Sum64String(string(r.Type.Readable(r.Served)))
	return r
}

// TypeOf returns the resource type of a data object, or nil if it is not served.
func TypeOf(catalog *scim.Catalog, o *object.Object) *scim.ResourceType {
	if rt := catalog.Type(o.TypeName()); rt != nil && object.KindOf(rt.Name) == o.Kind {
		return rt
	}
	return nil
}

// Whole returns the known form with a group's members, if its schema has rules about them.
func (r *Record) Whole() scim.Value {
	if r.Members == nil || !r.Type.InspectsMembers() {
		return r.Known
	}
	return WithMembers(r.Known, r.Members.All())
}

// maxDisplayBytes bounds a name that is repeated in each reference to its resource.
const maxDisplayBytes = 1024

// Display returns what to call the resource where another refers to it.
func (r *Record) Display() string {
	text := r.Served.Get("displayName").Text()
	switch {
	case text == "" || r.Type.Root.Sub("displayName").Secret():
		return ""
	case len(text) > maxDisplayBytes:
		return strings.ToValidUTF8(text[:maxDisplayBytes], "")
	default:
		return text
	}
}

// Deactivated reports whether a user has active: false. It also looks at the
// stored form, since a schema may leave active out.
func (r *Record) Deactivated() bool {
	return r.Served.Get("active") == scim.False || r.Document.Find("active") == scim.False
}

// compareAge orders records as lists are: by creation time, then id.
func compareAge(a, b *Record) int {
	if order := a.Created.Compare(b.Created); order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Kind, b.Kind))
}

// keysOf returns the keys of an attribute's values. An empty string is no value.
func keysOf(a *scim.Attribute, document scim.Value) (keys []string) {
	for v := range a.Values(document) {
		if key := a.Key(v); key != "" {
			keys = append(keys, key)
		}
	}
	return keys
}

// OlderThan reports whether r comes before other, in any tenant, by creation time.
func (r *Record) OlderThan(other *Record) bool {
	return cmp.Or(compareAge(r, other), cmp.Compare(r.Namespace, other.Namespace)) < 0
}
