package evolution

import (
	"reflect"

	"github.com/kubescim/kubescim/internal/scim"
)

func compareSequence(was, is *scim.Attribute) (Class, string) {
	if was.Sequence == nil {
		return when(is.Sequence != nil, ChangesValues, "gets a sequence, so each resource without a value is given a number")
	}
	return when(!reflect.DeepEqual(was.Sequence, is.Sequence), Safe, "is numbered differently from now on, or not at all")
}
