package prune

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// withoutUnknown returns o without the values that rt does not define, and their paths.
func withoutUnknown(rt *scim.ResourceType, o *object.Object) (cleaned *object.Object, paths []string) {
	cleaned = new(*o)
	_, faults := rt.Conform(o.Document, jsonvalue.Absent)
	// Last first, so that dropping an element does not move those still to be visited.
	for _, fault := range slices.Backward(faults.Of(scim.FaultUnknown)) {
		cleaned.Document = without(cleaned.Document, fault.At)
		paths = append(paths, fault.At.String())
	}
	slices.Reverse(paths)
	for path, text := range o.Sealed().Fields() {
		if text.Text() != "" && rt.SealedAttribute(path) == nil {
			// Set the entry to "", which means no value. The webhook would restore a missing entry.
			cleaned.Rest = cleaned.Rest.With("sealed", cleaned.Sealed().With(path, jsonvalue.String("")))
			paths = append(paths, scim.Printable(path)+" (sealed)")
		}
	}
	return cleaned, paths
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
