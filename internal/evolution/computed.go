package evolution

import "github.com/kubescim/kubescim/internal/scim"

func compareComputed(was, is *scim.Attribute) (Class, string) {
	switch {
	case was.Computed == is.Computed:
		return "", ""
	case !was.IsComputed():
		return ChangesValues, "is newly computed, so clients can no longer set it, and its stored values are not served"
	case !is.IsComputed():
		return ChangesValues, "is no longer computed"
	default:
		return ChangesValues, "is computed by another expression"
	}
}
