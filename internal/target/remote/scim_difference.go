package remote

import (
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/target/selection"
)

// difference is a field whose value in the application is not the wanted one.
type difference struct {
	selection.Field
	// found and wanted are the field's whole values, with the elements that are not managed.
	found, wanted jsonvalue.Value
}

// differencesOf compares the managed values of a resource with an account's.
func differencesOf(r Resource, account jsonvalue.Value) (differences []difference) {
	for _, f := range r.Mapping.Fields {
		found, wanted := f.In(account), f.In(r.Values)
		if found == jsonvalue.String("") {
			found = jsonvalue.Absent
		}
		if f.PrimaryOnly && found.Kind() == jsonvalue.KindArray {
			wanted = withPrimary(found, selection.Primary(wanted))
		}
		if !f.CreateOnly && !shows(found, wanted) {
			differences = append(differences, difference{f, found, wanted})
		}
	}
	return differences
}

// withPrimary returns a list with another primary element, which may be absent. The others are left as they are.
func withPrimary(list, primary jsonvalue.Value) jsonvalue.Value {
	old := selection.Primary(list)
	if primary == jsonvalue.Absent && !selection.IsPrimary(old) {
		return list
	}
	elements := []jsonvalue.Value{primary}
	for element := range list.Elements() {
		repeatsPrimary := primary.Find("value") != jsonvalue.Absent && element.Find("value") == primary.Find("value")
		if element != old && !repeatsPrimary {
			elements = append(elements, element)
		}
	}
	return jsonvalue.Array(elements...).OrAbsent()
}

// shows reports whether an application's value is the wanted one. It may order a list as it likes, and add parts to an element.
func shows(found, wanted jsonvalue.Value) bool {
	switch wanted.Kind() {
	case jsonvalue.KindAbsent:
		return found.Unassigned()
	case jsonvalue.KindArray:
		elements := slices.Collect(found.Elements())
		for element := range wanted.Elements() {
			if !slices.ContainsFunc(elements, func(other jsonvalue.Value) bool { return shows(other, element) }) {
				return false
			}
		}
		return len(elements) == wanted.Len()
	case jsonvalue.KindObject:
		for name, part := range wanted.Fields() {
			isOmittedFalse := part == jsonvalue.False && found.Find(name).Unassigned()
			if !isOmittedFalse && !shows(found.Find(name), part) {
				return false
			}
		}
		return true
	default:
		return found.Text() == wanted.Text()
	}
}

// residueOf returns a digest of some differences, which is 0 only if there are none.
func residueOf(differences []difference) uint32 {
	if len(differences) == 0 {
		return 0
	}
	digest := xxhash.New()
	for _, d := range differences {
		_, _ = digest.WriteString(d.String() + "\x00" + string(d.found) + "\x00" + string(d.wanted)) // A digest takes any write.
	}
	return max(uint32(digest.Sum64()), 1)
}

// Drifted reports whether an account differs from a resource in more than its residue.
func Drifted(r Resource, account Account) bool {
	residue := residueOf(differencesOf(r, account.Values))
	return residue != 0 && residue != r.Residue
}

func (d difference) operation() jsonvalue.Value {
	switch {
	case d.wanted == jsonvalue.Absent:
		return operation("remove", d.String(), jsonvalue.Absent)
	case d.found == jsonvalue.Absent:
		return operation("add", d.String(), d.wanted)
	default:
		return operation("replace", d.String(), d.wanted)
	}
}

func operation(op, path string, value jsonvalue.Value) jsonvalue.Value {
	return jsonvalue.TextObject("op", op, "path", path).With("value", value)
}
