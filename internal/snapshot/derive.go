package snapshot

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// A record holds its served form, so that a scan need not derive it. But what a schema adds to every record
// is not counted against the tenant's bytes. So past these sizes the values are derived on each read instead.
const (
	maxCachedDefaults = 256
	maxCachedDerived  = 1024
)

// NewRecord reads an object under the tenant's schemas and at the present time, without adding it.
func (t *Tenant) NewRecord(o *object.Object) *Record { return t.NewRecordUnder(t.Catalog, o) }

// NewRecordUnder is NewRecord under schemas that are not yet in force.
func (t *Tenant) NewRecordUnder(catalog *scim.Catalog, o *object.Object) *Record {
	r := &Record{Object: o, Type: TypeOf(catalog, o)}
	if r.Type == nil {
		return r
	}
	var faults scim.Faults
	r.Known, faults = r.Type.Conform(o.Document, o.Sealed())
	mistyped := r.Type.Unreadable(faults)
	r.faults = newRecordFaults(mistyped, nil)
	if members := r.Type.Members; members != nil {
		r.Members = t.listedBy(catalog, o, scim.MemberIDs(r.Known.Get(members.Name)))
		r.Known = r.Known.With(members.Name, jsonvalue.Absent)
	}
	r.Dates = t.lifecycle.datesOf(r)

	hasSmallDefaults := !r.Type.DefaultsExceed(r.Known, maxCachedDefaults)
	if !hasSmallDefaults && !r.Type.HasComputed() {
		return r
	}
	served, failures := r.derive(r.Type, r.Known)
	r.faults = newRecordFaults(mistyped, failures)
	if hasSmallDefaults && len(served)-len(r.Known) <= maxCachedDerived {
		r.served, r.digest = served, readableDigest(r.Type, served)
	}
	return r
}

// derive returns the served form of a known document of the record. It is the one step that adds what is
// worked out and never stored: defaults, then the effect of a suspension or a date, and then computed values.
func (r *Record) derive(rt *scim.ResourceType, known jsonvalue.Value) (served jsonvalue.Value, failures scim.Faults) {
	served = rt.WithDefaults(known)
	if r.isBarred() && rt.Root.Sub("active") != nil {
		served = served.With("active", jsonvalue.False)
	}
	if !rt.HasComputed() {
		return served, nil
	}
	return r.ownValues(rt, served, r.faults.mistypedAttributes()).Compute()
}

// hasDerivedValues reports whether derive may add more than defaults.
func (r *Record) hasDerivedValues() bool {
	return r.isBarred() || r.Type != nil && r.Type.HasComputed()
}

// ownValues returns what a computed attribute or a group's rule may read of the record.
// OwnValues returns what a filter or an expression may read of a record that has a type.
func (r *Record) OwnValues() *scim.OwnValues {
	return r.ownValues(r.Type, r.Served(), r.faults.unreadableAttributes())
}

func (r *Record) ownValues(rt *scim.ResourceType, served jsonvalue.Value, unreadable []*scim.Attribute) *scim.OwnValues {
	return &scim.OwnValues{Type: rt, ID: r.Name, Served: served, Unreadable: unreadable, Meta: func() jsonvalue.Value {
		return jsonvalue.TextObject("created", scim.FormatTime(r.Created), "lastModified", scim.FormatTime(r.Modified()), "resourceType", rt.Name)
	}}
}

// ComputeFailures returns a fault for each computed attribute whose expression fails for the record.
func (r *Record) ComputeFailures() scim.Faults {
	if len(r.faults.unreadableAttributes()) == len(r.faults.mistypedAttributes()) {
		return nil
	}
	_, failures := r.derive(r.Type, r.Known)
	return failures
}

// recordFaults has the attributes that lack a value because of a fault. A nil one has none.
type recordFaults struct {
	// unreadable starts with the attributes whose stored values do not fit, of which there are so many
	// as mistyped says. The rest are the computed ones whose expressions have failed.
	unreadable []*scim.Attribute
	mistyped   int
}

func newRecordFaults(mistyped []*scim.Attribute, failures scim.Faults) *recordFaults {
	if len(mistyped)+len(failures) == 0 {
		return nil
	}
	f := &recordFaults{slices.Clip(mistyped), len(mistyped)}
	for _, failure := range failures {
		f.unreadable = append(f.unreadable, failure.Attribute)
	}
	return f
}

func (f *recordFaults) unreadableAttributes() []*scim.Attribute {
	if f == nil {
		return nil
	}
	return f.unreadable
}

func (f *recordFaults) mistypedAttributes() []*scim.Attribute {
	if f == nil {
		return nil
	}
	return f.unreadable[:f.mistyped]
}
