package idcs

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// markUncheckableReference handles a document that sets idcsValidateReference without saying
// which resources to check against. It returns native without checkReference and with the
// property in vendor, which switches its mapping off. For any other document it removes the
// property from vendor. A mapping cannot decide this, since it does not see the attribute's
// siblings and children.
func markUncheckableReference(native, document, parent jsonvalue.Value) jsonvalue.Value {
	var kept jsonvalue.Value
	if document.Find(validateReference) == jsonvalue.True && !namesResources(document, parent) {
		kept = jsonvalue.True
		native = native.With("checkReference", jsonvalue.Absent)
	}
	return native.With("vendor", native.Get("vendor").With(validateReference, kept))
}

// namesResources reports whether an attribute's document says which resources its values name.
func namesResources(a, parent jsonvalue.Value) bool {
	named := func(v jsonvalue.Value, names ...string) bool {
		return slices.Contains(names, scim.FoldName(v.Find("name").Text()))
	}
	sub := func(owner jsonvalue.Value, name string) jsonvalue.Value {
		for child := range owner.Find("subAttributes").Elements() {
			if named(child, name) {
				return child
			}
		}
		return jsonvalue.Absent
	}
	holder, link := a, parent
	if typeOf(a) == scim.TypeComplex {
		holder, link = sub(a, "value"), a
	}
	canHoldID := typeOf(holder) == scim.TypeString || typeOf(holder) == scim.TypeReference
	if holder == jsonvalue.Absent || !canHoldID {
		return false
	}
	types := a.Find("referenceTypes")
	if types.Unassigned() && named(holder, "value", "$ref") {
		if named(link, "members", "manager") { // the built-in schemas imply their types
			return true
		}
		types = sub(link, "$ref").Find("referenceTypes")
	}
	return !types.Unassigned() && !slices.ContainsFunc(slices.Collect(types.Elements()), func(t jsonvalue.Value) bool {
		return t == jsonvalue.String("external") || t == jsonvalue.String("uri")
	})
}
