package prune

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// unusedValues returns the values of o that rt does not define or does not persist.
func unusedValues(rt *scim.ResourceType, o *object.Object) *Leftover {
	cleaned := new(*o)
	found := &Leftover{Object: o, cleaned: cleaned}
	add := func(what string, value jsonvalue.Value) {
		found.What, found.values = append(found.What, what), append(found.values, value)
	}
	// A fault in a nested extension is located inside its host.
	cleaned.Document = rt.Nested(rt.Unnested(o.Document))
	_, faults := rt.Conform(cleaned.Document, jsonvalue.Absent)
	var locations []scim.Location
	for _, fault := range faults {
		switch a := fault.Attribute; {
		case fault.Kind == scim.FaultUnknown:
			add(fault.At.String(), fault.Evidence)
		case a != nil && !a.Stored() && !a.Derived():
			add(fault.At.String()+" (not persisted)", fault.Evidence)
		default:
			continue
		}
		locations = append(locations, fault.At)
	}
	// Last first, so that dropping an element does not move those still to be visited.
	for _, at := range slices.Backward(locations) {
		cleaned.Document = without(cleaned.Document, at)
	}
	for path, text := range o.Sealed().Fields() {
		if text.Text() != "" && rt.SealedAttribute(path) == nil {
			// Set the entry to "", which means no value. The webhook would restore a missing entry.
			cleaned.Rest = cleaned.Rest.With("sealed", cleaned.Sealed().With(path, jsonvalue.String("")))
			add(scim.Printable(path)+" (sealed)", text)
		}
	}
	return found
}

// without removes the field at a location, and whatever that leaves empty.
func without(v jsonvalue.Value, at scim.Location) jsonvalue.Value {
	if len(at) == 0 {
		return jsonvalue.Absent
	}
	step := at[0]
	if v.Kind() != jsonvalue.KindArray {
		return v.With(step.Name, without(v.Get(step.Name), at[1:])).OrAbsent()
	}
	elements := slices.Collect(v.Elements())
	elements[step.Index] = without(elements[step.Index], at[1:])
	return jsonvalue.Array(elements...).OrAbsent()
}
