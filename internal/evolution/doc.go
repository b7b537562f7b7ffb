// Package evolution compares two sets of schemas and resource types, and puts each change in
// a [Class]. It is the one comparison behind kubescim lint --base, admission and kubescim schema diff.
//
// It judges by the definitions alone, so that all three agree without a cluster. It also judges by
// what is declared, and not by what has arrived so far, so that the order of an apply does not matter.
// What a change does to stored resources is a validation.Impact.
//
//	The changes and their classes   change.go, compare.go, types.go, attributes.go, properties.go, names.go
//	Who gets access by those values  access.go
//	Letting an unsafe change in     approval.go, review.go
//
// It may import validation and the layers below it.
package evolution
