package snapshot

import (
	"errors"
	"iter"
	"slices"
	"time"
	_ "time/tzdata" // A command may run where the system has no time zones.

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// Standing is where a moment lies among a user's dates.
type Standing int

// A user can be active only Within.
const (
	Within Standing = iota
	NotStarted
	Expired
	// UnreadableDate is for a stored value that is no date.
	UnreadableDate
)

// Dates is what a tenant's spec.lifecycle makes of one user, at the moment when the record was derived.
type Dates struct {
	// From and Until are the user's values. One is Absent if there is none, and Null if it cannot be shown.
	From, Until jsonvalue.Value
	// Start and End are the moments that those stand for, if they can be read.
	Start, End time.Time
	Standing   Standing
	// since is the latest moment at which the standing can have changed without a write.
	since time.Time
}

// next returns when the standing changes by itself, if it ever does. d may be nil.
func (d *Dates) next() (time.Time, bool) {
	switch {
	case d == nil || d.Standing == Expired || d.Standing == UnreadableDate:
		return time.Time{}, false
	case d.Standing == NotStarted && (d.Until == jsonvalue.Absent || d.Start.Before(d.End)):
		return d.Start, true
	default:
		return d.End, d.Until != jsonvalue.Absent
	}
}

// lifecycle is a tenant's spec.lifecycle. A nil one gives nobody dates.
type lifecycle struct {
	v1alpha1.Lifecycle
	modified           time.Time
	startZone, endZone *time.Location
}

// TimeZone returns the zone that spec.lifecycle.timeZone names.
func TimeZone(name string) (*time.Location, error) {
	zone, err := time.LoadLocation(name)
	if err != nil || zone == time.Local { // Replicas might not agree on the local one.
		return nil, errors.New("must be the IANA name of a time zone, such as Europe/Berlin, not " + scim.Quote(name))
	}
	return zone, nil
}

// lifecycleOf returns the lifecycle of a ScimTenant, which may be nil. It counts even while the object is being deleted.
func lifecycleOf(o *object.Object) *lifecycle {
	if o == nil {
		return nil
	}
	config := o.Typed.(*v1alpha1.ScimTenant)
	if config.Spec.Lifecycle == nil {
		return nil
	}
	l := &lifecycle{Lifecycle: *config.Spec.Lifecycle}
	l.modified, _ = object.ParseTime(config.Annotations[v1alpha1.AnnotationLifecycleModified])
	zone, err := TimeZone(l.TimeZone)
	l.startZone, l.endZone = zone, zone
	if err != nil {
		// Whichever zone was meant, a day has started by the westernmost, and has not ended before the easternmost.
		l.startZone, l.endZone = time.FixedZone("", -12*60*60), time.FixedZone("", 14*60*60)
	}
	return l
}

func (l *lifecycle) equal(other *lifecycle) bool {
	if l == nil || other == nil {
		return l == other
	}
	return l.Lifecycle == other.Lifecycle && l.modified.Equal(other.modified)
}

// datesOf returns a record's dates as of now, or nil if it has none.
func (l *lifecycle) datesOf(r *Record) *Dates {
	if l == nil || r.Kind != object.User {
		return nil
	}
	from, until := r.dateAt(l.ActiveFrom), r.dateAt(l.ActiveUntil)
	if from == jsonvalue.Absent && until == jsonvalue.Absent {
		return nil
	}
	d := &Dates{From: from, Until: until, since: l.modified}
	var hasStart, hasEnd bool
	d.Start, _, hasStart = scim.Period(from, l.startZone)
	_, d.End, hasEnd = scim.Period(until, l.endZone)
	switch now := time.Now(); {
	case from != jsonvalue.Absent && !hasStart, until != jsonvalue.Absent && !hasEnd:
		d.Standing = UnreadableDate
	case hasEnd && !now.Before(d.End):
		d.Standing, d.since = Expired, later(d.since, d.End)
	case hasStart && now.Before(d.Start):
		d.Standing = NotStarted
	case hasStart:
		d.since = later(d.since, d.Start)
	}
	return d
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// dateAt returns a user's value at a path of spec.lifecycle, or Null if there is one that cannot be had.
// A stored value counts even if the schemas no longer explain it, or a leaver would come back with a change of schema.
func (r *Record) dateAt(path string) jsonvalue.Value {
	if path == "" {
		return jsonvalue.Absent
	}
	a, err := r.Type.DateAttribute(path)
	if err == nil && a.In(r.Known) != jsonvalue.Absent {
		return a.In(r.Known)
	}
	stored := scim.StoredAt(r.Document, path)
	switch {
	case stored == jsonvalue.String(""):
		return jsonvalue.Absent
	case stored != jsonvalue.Absent:
		return stored
	case r.losesValueAt(path):
		return jsonvalue.Null
	case err == nil:
		return a.PrimaryValue(a.ServedTop(r.Known))
	default:
		return jsonvalue.Absent
	}
}

// losesValueAt reports whether a value is stored for the attribute at a path, but not under that path: it
// is sealed, or has a former name, or sits in something that has the wrong type.
func (r *Record) losesValueAt(path string) bool {
	for _, a := range r.Type.Covered(path) {
		if slices.ContainsFunc(r.faults.mistypedAttributes(), a.Overlaps) || a.Unit().In(r.Known) != jsonvalue.Absent {
			return true
		}
	}
	return r.Sealed().Find(path).Text() != ""
}

// Standing returns where a user, who may be nil, is among their dates.
func (r *Record) Standing() Standing {
	if r == nil || r.Dates == nil {
		return Within
	}
	return r.Dates.Standing
}

// Describe says why dates keep a user from being active, or returns "". It shows no value, which may be personal.
func (s Standing) Describe() string {
	return [...]string{
		NotStarted:     "the user's start date has not come",
		Expired:        "the user's end date has passed",
		UnreadableDate: "one of the user's dates cannot be read",
	}[s]
}

// Modified returns meta.lastModified. It follows a user's dates, so that a client which polls learns of an expiry.
func (r *Record) Modified() time.Time {
	if r.Dates == nil {
		return r.LastModified
	}
	return later(r.LastModified, r.Dates.since.UTC().Truncate(time.Millisecond))
}

// DateAttributes returns the attributes of a type, which may be masked, that spec.lifecycle names.
func (t *Tenant) DateAttributes(rt *scim.ResourceType) (attributes []*scim.Attribute) {
	if t.lifecycle == nil || rt.Name != scim.UserType {
		return nil
	}
	for _, path := range []string{t.lifecycle.ActiveFrom, t.lifecycle.ActiveUntil} {
		if a, err := rt.DateAttribute(path); err == nil && !slices.Contains(attributes, a) {
			attributes = append(attributes, a)
		}
	}
	return attributes
}

// NextDate returns the earliest moment at which a user's standing changes by itself, if there is one.
func (t *Tenant) NextDate() (time.Time, bool) {
	for r := range t.users().byNextDate.records() {
		return r.Dates.next()
	}
	return time.Time{}, false
}

// Outdated yields the users who have reached a date since their records were derived. Storing
// their objects again brings the tenant up to date.
func (t *Tenant) Outdated() iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		t.users().byNextDate.records()(func(r *Record) bool { return r.IsOutdated() && yield(r) })
	}
}

// IsOutdated reports whether a user has reached a date since the record was derived.
func (r *Record) IsOutdated() bool {
	next, has := r.Dates.next()
	return has && !time.Now().Before(next)
}

// applyLifecycle puts another lifecycle in force, and derives the users again who have dates under either.
func (t *Tenant) applyLifecycle(l *lifecycle) {
	t.lifecycle = l
	for _, r := range slices.Collect(t.users().byAge.records()) {
		if r.Dates != nil || l.datesOf(r) != nil {
			t.replace(r, t.NewRecord(r.Object))
		}
	}
}
