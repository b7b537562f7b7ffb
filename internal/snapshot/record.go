package snapshot

import (
	"cmp"
	"iter"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// Record is a stored resource as its tenant's schemas explain it. It is immutable.
type Record struct {
	*object.Object
	// Type is nil if the object's resource type is not served.
	Type *scim.ResourceType
	// Known is the part of the document that the schemas explain, without a group's members.
	Known jsonvalue.Value
	// Members is nil for anything but a group.
	Members *Members

	// served caches Served, and digest caches servedDigest. Both are unset if the
	// defaults exceed maxCachedDefaults.
	served jsonvalue.Value
	digest uint64
}

// maxCachedDefaults is how many bytes of defaults a record may hold, so that a scan
// need not add them. Larger defaults would take that memory in every record, so they
// stay in the schema and are added on each read.
const maxCachedDefaults = 256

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
		r.Known = r.Known.With(members.Name, jsonvalue.Absent)
	}
	if !r.Type.DefaultsExceed(r.Known, maxCachedDefaults) {
		r.served = r.derive(r.Type, r.Known)
		r.digest = readableDigest(r.Type, r.served)
	}
	return r
}

// derive returns the served form of a known document of the record. It is the one step
// that adds what is worked out and never stored: defaults, and the effect of a suspension.
func (r *Record) derive(rt *scim.ResourceType, known jsonvalue.Value) jsonvalue.Value {
	served := rt.WithDefaults(known)
	if r.isBarred() && rt.Root.Sub("active") != nil {
		return served.With("active", jsonvalue.False)
	}
	return served
}

// Served returns the record as clients see it, without a group's members. Whatever
// is going to be stored or exported must come from AsStored instead.
func (r *Record) Served() jsonvalue.Value {
	if r.served != jsonvalue.Absent || r.Type == nil {
		return r.served
	}
	return r.derive(r.Type, r.Known)
}

// AsStored returns the known form with defaults. Unlike Served, it has a suspended user's own value of active.
func (r *Record) AsStored() jsonvalue.Value {
	if r.isBarred() && r.Type != nil {
		return r.Type.WithDefaults(r.Known)
	}
	return r.Served()
}

// servesSame reports whether two records have the same Served. It avoids adding the
// defaults when what it is derived from is the same.
func (r *Record) servesSame(other *Record) bool {
	sameInputs := r.Type == other.Type && r.Known == other.Known && r.isBarred() == other.isBarred()
	return sameInputs || r.Served() == other.Served()
}

// servedTop returns the served value of the top-level attribute that is or contains a.
// It returns Absent if a is nil.
func (r *Record) servedTop(a *scim.Attribute) jsonvalue.Value {
	switch {
	case a == nil:
		return jsonvalue.Absent
	case r.served != jsonvalue.Absent || r.isBarred():
		return r.Served().Get(a.Top().Name)
	default:
		return a.ServedTop(r.Known)
	}
}

// servedDigest returns a hash of what clients can read of Served.
func (r *Record) servedDigest() uint64 {
	if r.served != jsonvalue.Absent || r.Type == nil {
		return r.digest
	}
	return readableDigest(r.Type, r.Served())
}

func readableDigest(rt *scim.ResourceType, served jsonvalue.Value) uint64 {
	return xxhash.Sum64String(string(rt.Readable(served)))
}

// TypeOf returns the resource type of a data object, or nil if it is not served.
func TypeOf(catalog *scim.Catalog, o *object.Object) *scim.ResourceType {
	if rt := catalog.Type(o.TypeName()); rt != nil && object.KindOf(rt.Name) == o.Kind {
		return rt
	}
	return nil
}

// KnownWithMembers returns the known form to validate. It includes a group's members only if the
// schema has rules about them, because they are costly to assemble.
func (r *Record) KnownWithMembers() jsonvalue.Value {
	if r.Members == nil || !r.Type.InspectsMembers() {
		return r.Known
	}
	return WithMembers(r.Known, r.Members.All())
}

// maxDisplayBytes bounds a name that is repeated in each reference to its resource.
const maxDisplayBytes = 1024

// Display returns what to call the resource where another refers to it.
func (r *Record) Display() string {
	if r.Type == nil {
		return ""
	}
	a := r.Type.Root.Sub("displayName")
	text := r.servedTop(a).Text()
	switch {
	case text == "" || a.Secret():
		return ""
	case len(text) > maxDisplayBytes:
		return strings.ToValidUTF8(text[:maxDisplayBytes], "")
	default:
		return text
	}
}

// compareAge orders records as lists are: by creation time, then id.
func compareAge(a, b *Record) int {
	if order := a.Created.Compare(b.Created); order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Kind, b.Kind))
}

// keysOf returns the keys of an attribute's values. An empty string is no value.
func keysOf(a *scim.Attribute, values iter.Seq[jsonvalue.Value]) (keys []string) {
	for v := range values {
		if key := a.Key(v); key != "" {
			keys = append(keys, key)
		}
	}
	return keys
}

// indexKeys returns the keys under which an attribute's index has the record. They
// include a default, unless it is large. The index of an attribute with a large default
// is thus incomplete, and estimate keeps filters from using it.
func (r *Record) indexKeys(a *scim.Attribute, known *scim.Lookup) []string {
	if !a.GetsDefault() || a.HasLargeDefault() {
		return keysOf(a, known.Values(a))
	}
	return keysOf(a, a.ServedValues(r.Known))
}

// OlderThan reports whether r comes before other, in any tenant, by creation time.
func (r *Record) OlderThan(other *Record) bool {
	return cmp.Or(compareAge(r, other), cmp.Compare(r.Namespace, other.Namespace)) < 0
}
