package evolution

import (
	"slices"

	"github.com/kubescim/kubescim/internal/scim"
)

func compareOnDelete(was, is *scim.Attribute) (Class, string) {
	switch derived, derives := hasDerivedParts(was), hasDerivedParts(is); {
	case was.OnDelete == is.OnDelete:
		return "", ""
	case derives && !derived:
		return BreaksData, "gets an onDelete, so its $ref and display are derived, and those that are stored are dropped"
	case derived && !derives:
		return ChangesValues, "loses its onDelete, so its $ref and display are no longer derived"
	case is.OnDelete == scim.Clear:
		return ChangesValues, "is now cleared when the resource that it names is deleted"
	default:
		return Safe, "is kept when the resource that it names is deleted"
	}
}

// hasDerivedParts reports whether a, or the complex attribute that it is part of, derives what describes another resource.
func hasDerivedParts(a *scim.Attribute) bool {
	if a.Type != scim.TypeComplex {
		a = a.Parent()
	}
	return slices.ContainsFunc(a.SubAttributes, func(sub *scim.Attribute) bool { return sub.Derived() && !sub.IsComputed() })
}
