package evolution

import (
	"slices"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/validation"
)

// Class says what a change can do. Its values are part of the command line's output.
type Class string

// The classes.
const (
	// Safe alters no value that is served for a valid resource, apart from a renamed key, and gives it no fault.
	// Two exceptions depend on what is stored, which a validation.Impact shows: an integer beyond 2^53 does
	// not fit a decimal, and without its enum a value is served in the letter case that it is stored in.
	Safe Class = "safe"
	// BreaksData can give a stored resource a fault, leave a value unserved, or change who is active.
	BreaksData Class = "breaks data"
	// BreaksClients can fail a request that works today, or leave a value out of its answer.
	BreaksClients Class = "breaks clients"
	// ChangesValues can have other values served, with no write to any resource.
	ChangesValues Class = "changes values"
)

// Change is one difference between two sets of definitions.
type Change struct {
	Class Class
	// Definition is the ScimSchema or ScimResourceType whose write brings the change.
	Definition *object.Object
	// Deleted says that the write is its deletion. Definition is then from the earlier set.
	Deleted bool
	// Field is a path in Definition, such as spec.attributes[0].default.
	Field, Detail string
	// Attribute is what the change is to. It is zero for a change to a resource type as a whole.
	Attribute validation.AttributeKey
	// AltersActivity says that the change can make a user active or inactive.
	AltersActivity bool
	// ReachesOtherSchemas says that it breaks the clients of another schema's attribute.
	ReachesOtherSchemas bool

	// altersComparisons says that a filter may match other resources, though all of them stay valid.
	altersComparisons bool
}

// Changes are in the order of their definitions, and of the fields in each.
type Changes []Change

// Unsafe returns the changes of every class but Safe.
func (changes Changes) Unsafe() Changes { return changes.Of(BreaksData, BreaksClients, ChangesValues) }

// Of returns the changes of some classes.
func (changes Changes) Of(classes ...Class) Changes {
	return slices.DeleteFunc(slices.Clone(changes), func(c Change) bool { return !slices.Contains(classes, c.Class) })
}

// To returns the changes that the write of one definition brings.
func (changes Changes) To(definition *object.Object) Changes {
	return slices.DeleteFunc(slices.Clone(changes), func(c Change) bool { return c.Definition != definition })
}
