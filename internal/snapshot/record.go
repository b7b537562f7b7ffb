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
	// Dates is nil for anything but a user who has one of the dates that the tenant's lifecycle names.
	Dates *Dates

	// faults is nil for a record that has none.
	faults *recordFaults
	// served caches Served, and digest caches servedDigest. Both are unset if that
	// would take too much memory.
	served jsonvalue.Value
	digest uint64
}

// Served returns the record as clients see it, without a group's members. Whatever
// is going to be stored or exported must come from AsStored instead.
func (r *Record) Served() jsonvalue.Value {
	if r.served != jsonvalue.Absent || r.Type == nil {
		return r.served
	}
	served, _ := r.derive(r.Type, r.Known)
	return served
}

// AsStored returns the known form with defaults. Unlike Served, it has no computed
// values, and it has the user's own value of active whatever a suspension or a date says.
func (r *Record) AsStored() jsonvalue.Value {
	if r.Type != nil && r.hasDerivedValues() {
		return r.Type.WithDefaults(r.Known)
	}
	return r.Served()
}

// servesSame reports whether two records have the same Served. It avoids adding the
// defaults when what it is derived from is the same.
func (r *Record) servesSame(other *Record) bool {
	sameInputs := r.Type == other.Type && r.Known == other.Known && !r.hasDerivedValues() && !other.hasDerivedValues()
	return sameInputs || r.Served() == other.Served()
}

// servedTop returns the served value of the top-level attribute that is or contains a.
// It returns Absent if a is nil.
func (r *Record) servedTop(a *scim.Attribute) jsonvalue.Value {
	switch {
	case a == nil:
		return jsonvalue.Absent
	case r.served != jsonvalue.Absent || r.isBarred() && a.Path() == "active" || r.Type.ComputesWithin(a.Top()):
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
	if a.IsComputed() {
		return keysOf(a, a.Values(r.Served()))
	}
	if !a.GetsDefault() || a.HasLargeDefault() {
		return keysOf(a, known.Values(a))
	}
	return keysOf(a, a.ServedValues(r.Known))
}

// OlderThan reports whether r comes before other, in any tenant, by creation time.
func (r *Record) OlderThan(other *Record) bool {
	return cmp.Or(compareAge(r, other), cmp.Compare(r.Namespace, other.Namespace)) < 0
}
