package scim

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

type operationKind string

const (
	opAdd     operationKind = "add"
	opRemove  operationKind = "remove"
	opReplace operationKind = "replace"
	// opConfirm stands for a write to a readOnly attribute: it passes if it changes nothing.
	opConfirm operationKind = "confirm"
)

// Operation is a PATCH operation on one attribute. One that a client sent
// with an object as its value becomes an Operation for each key.
type Operation struct {
	kind           operationKind
	attribute      *Attribute      // never inside a list
	filter         *Filter         // picks elements of attribute
	sub            *Attribute      // a sub-attribute of those elements
	value          jsonvalue.Value // Null clears
	impliedElement jsonvalue.Value // the element to make if filter picks none
	number         int             // its place in the request, from 1
	// opCapitalized says that the op was not in lower case, as in Entra ID's "Replace".
	opCapitalized bool
	// reader is the one that read the operation. It has the dialect for what depends on the resource.
	reader Reader
}

// Patch is the operations of one PATCH request.
type Patch []Operation

// OnlyTouches reports whether every operation is on a, or changes nothing.
func (p Patch) OnlyTouches(a *Attribute) bool {
	return !slices.ContainsFunc(p, func(op Operation) bool { return op.attribute != a && op.kind != opConfirm })
}

// Touches reports whether an operation may change an attribute for which a test holds.
func (p Patch) Touches(test func(*Attribute) bool) bool {
	return slices.ContainsFunc(p, func(op Operation) bool {
		if op.kind == opConfirm {
			return false
		}
		return test(op.attribute) || slices.ContainsFunc(slices.Collect(op.attribute.Descendants()), test)
	})
}

// deactivates reports whether the last operation on active sets it to false.
func (p Patch) deactivates(t *ResourceType) bool {
	active := t.Root.Sub("active")
	for _, op := range slices.Backward(p) {
		if op.attribute == active && op.kind != opConfirm {
			return op.value == jsonvalue.False
		}
	}
	return false
}

// OnRequest is ResourceType.OnRequest for the values that the patch writes.
func (p Patch) OnRequest() (written []*Attribute) {
	seen := make(map[*Attribute]bool)
	add := func(a *Attribute) {
		if a.Returned == ReturnedRequest && !seen[a] {
			written = append(written, a)
			seen[a] = true
		}
	}
	for _, op := range p {
		if op.kind == opRemove {
			continue
		}
		for _, a := range op.attribute.chain {
			add(a)
		}
		for _, sub := range op.attribute.SubAttributes {
			if sub == op.sub || anyValue(op.value, []*Attribute{sub}, hasContent) {
				add(sub)
			}
		}
	}
	return written
}
