package evolution

import (
	"reflect"

	"github.com/kubescim/kubescim/internal/scim"
)

func compareSequence(was, is *scim.Attribute) (Class, string) {
	switch {
	case was.Sequence == nil:
		return when(is.Sequence != nil, ChangesValues, "gets a sequence, so each resource without a value is given a number")
	case is.Sequence == nil:
		// A required extension that only the number filled must then be sent. Only the type knows whether it is one.
		return BreaksData, "loses its sequence, so resources are no longer numbered, and may lack a value that is required"
	default:
		return when(!reflect.DeepEqual(was.Sequence, is.Sequence), Safe, "is numbered differently from now on")
	}
}
