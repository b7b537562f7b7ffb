package idcs

import (
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// Project returns the selected properties of a schema document. It goes by name
// alone, since no schema lists the vendors' properties. id and schemas are
// returned always, and all the others by default.
func Project(document jsonvalue.Value, s scim.Selection) jsonvalue.Value {
	projected := document
	if len(s.Attributes)+len(s.Sets) > 0 && !slices.Contains(s.Sets, scim.ReturnedDefault) {
		projected = sift(projected, unqualified(s.Attributes), true)
	}
	if len(s.Excluded) > 0 {
		projected = sift(projected, unqualified(s.Excluded), false)
	}
	return projected.With("id", document.Get("id")).With("schemas", document.Get("schemas"))
}

func unqualified(paths []string) (folded []string) {
	for _, path := range paths {
		folded = append(folded, strings.TrimPrefix(scim.FoldName(path), scim.FoldName(scim.SchemaSchema)+":"))
	}
	return folded
}

// sift returns only what the paths name if keep is true, and everything else if it is false.
func sift(v jsonvalue.Value, paths []string, keep bool) jsonvalue.Value {
	if v.Kind() == jsonvalue.KindArray {
		var elements []jsonvalue.Value
		for element := range v.Elements() {
			elements = append(elements, sift(element, paths, keep))
		}
		return jsonvalue.Array(elements...).OrAbsent()
	}
	if v.Kind() != jsonvalue.KindObject && !keep {
		return v
	}
	var fields []jsonvalue.Field
	for name, value := range v.Fields() {
		folded := scim.FoldName(name)
		var below []string
		for _, path := range paths {
			if rest, ok := strings.CutPrefix(path, folded+"."); ok {
				below = append(below, rest)
			}
		}
		switch named := slices.Contains(paths, folded); {
		case !named && below != nil:
			fields = append(fields, jsonvalue.Field{Name: name, Value: sift(value, below, keep)})
		case named == keep:
			fields = append(fields, jsonvalue.Field{Name: name, Value: value})
		}
	}
	return jsonvalue.Object(fields...).OrAbsent()
}
