package scim

import (
	"fmt"
	"slices"
)

// Problem is something wrong with a schema or type.
type Problem struct {
	Kind ProblemKind
	// Field is a path into the definition, such as attributes[2].type.
	Field  string
	Detail string
	// Subject names the limit or the overruled property. Unlike Field, it stays the same
	// when attributes move, so it matches problems across versions of a definition.
	// Amount is how much of the limit is used.
	Subject string
	Amount  int
	// WantsText says that the field holds a value of a textual attribute, such as its default.
	WantsText bool
}

// ProblemKind classifies a Problem.
type ProblemKind int

const (
	// ProblemInvalid is a definition that cannot work. It is left out of the catalog.
	ProblemInvalid ProblemKind = iota
	// ProblemClash is a definition with the id, name or endpoint of an earlier one. It is left out too.
	ProblemClash
	// ProblemDangling is a reference to a schema or type that does not exist. The
	// definition serves as far as it can, because what it names may yet arrive.
	ProblemDangling
	// ProblemOverLimit is a definition that is over a limit. Admission refuses it, but
	// if it is stored all the same it serves, so that its data stays within reach.
	ProblemOverLimit
	// ProblemOverruled is a property of a user's active that is not allowed (see
	// protectActive). It is refused and served as a ProblemOverLimit is.
	ProblemOverruled
	// ProblemNotComputable is a computed attribute whose expression does not fit one of the schema's
	// types. It is refused and served as a ProblemOverLimit is, but the attribute has no value.
	ProblemNotComputable
	// ProblemNotNestable is a nestedIn that names a core schema, or goes in a circle. It is refused and served as a ProblemOverLimit is.
	ProblemNotNestable
)

type problems []Problem

func (p *problems) add(field, format string, args ...any) {
	*p = append(*p, Problem{Kind: ProblemInvalid, Field: field, Detail: fmt.Sprintf(format, args...)})
}

func (p problems) hasInvalid() bool {
	return slices.ContainsFunc(p, func(problem Problem) bool { return problem.Kind == ProblemInvalid })
}
