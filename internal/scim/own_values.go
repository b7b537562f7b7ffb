package scim

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// isOwn reports whether an attribute's value follows from its resource alone. A memberFilter and a
// computed attribute may read only those, so that a write of one resource changes no other.
func (t *ResourceType) isOwn(a *Attribute) bool {
	switch {
	case a.Within(t.Members):
		return false
	case a.Within(t.Meta):
		return a.Name != "version" && a.Name != "location"
	default:
		return !a.derived || a.IsComputed() || a == t.IDAttribute || a == t.SchemasAttribute
	}
}

// OwnValues is a Resource with only the values that follow from one resource alone.
type OwnValues struct {
	Type *ResourceType
	ID   string
	// Served is the document, and Meta makes the value of meta.
	Served jsonvalue.Value
	Meta   func() jsonvalue.Value
	// Unreadable are the attributes of the whole type that lack a value because of a fault, as when
	// the stored one has the wrong type. Nothing may be concluded from that absence.
	Unreadable []*Attribute
}

// Value implements Resource.
func (o *OwnValues) Value(a *Attribute) jsonvalue.Value {
	switch top, whole := a.Top().Whole(), o.Type.Whole(); top {
	case whole.IDAttribute:
		return jsonvalue.String(o.ID)
	case whole.SchemasAttribute:
		return o.Type.SchemasOf(o.Served)
	case whole.Meta:
		return o.Meta()
	default:
		return o.Served.Get(top.Name)
	}
}

// Underived implements Resource.
func (o *OwnValues) Underived() jsonvalue.Value { return o.Served }

// Member implements Resource.
func (*OwnValues) Member(string) jsonvalue.Value { return jsonvalue.Absent }

// firstUnreadable returns the first of some attributes of which a part is unreadable, or nil.
func (o *OwnValues) firstUnreadable(attributes []*Attribute) *Attribute {
	if len(o.Unreadable) == 0 {
		return nil
	}
	for _, a := range attributes {
		if slices.ContainsFunc(o.Unreadable, a.Overlaps) {
			return a
		}
	}
	return nil
}

// Unreadable returns the attributes whose stored values are lost on the way to the known
// form, from the faults that Conform has found.
func (t *ResourceType) Unreadable(faults Faults) (attributes []*Attribute) {
	for _, f := range faults {
		var a *Attribute
		switch isStraySealed := f.Attribute == nil && len(f.At) == 2 && f.At[0].Name == "sealed"; {
		case isStraySealed:
			a = t.Attribute(f.At[1].Name)
		case f.Kind == FaultValue:
			a = f.Attribute
		}
		if a != nil && !slices.Contains(attributes, a) {
			attributes = append(attributes, a)
		}
	}
	return attributes
}

// StoredUnits returns the type's stored attributes that are their own Unit, and that overlap one of some others.
func (t *ResourceType) StoredUnits(attributes []*Attribute) (units []*Attribute) {
	for unit := range t.Root.Units() {
		if unit.Stored() && slices.ContainsFunc(attributes, unit.Overlaps) {
			units = append(units, unit)
		}
	}
	return units
}

// Shows reports whether a client with a type, which may be masked, can read all of an attribute of the whole type.
func (t *ResourceType) Shows(whole *Attribute) bool {
	a := t.Attribute(whole.path)
	// schemas would tell of a hidden extension.
	return a != nil && !a.partial && !a.Hidden() && (a != t.SchemasAttribute || !t.HidesAttributes())
}
