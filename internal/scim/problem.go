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
	// Subject names a limit or an overruled property, the same way in every version
	// of the definition. Amount is how much of the limit is taken.
	Subject string
	Amount  int
}

// ProblemKind classifies a Problem.
type ProblemKind int

// An invalid or clashing definition is left out of the catalog. A dangling
// one serves as far as it can, because what it names may yet arrive.
// Admission refuses one that is over a limit or has a property that is overruled,
// but if it is stored it serves, so that its data stays within reach.
const (
	ProblemInvalid ProblemKind = iota
	ProblemClash
	ProblemDangling
	ProblemOverLimit
	ProblemOverruled
)

type problems []Problem

func (p *problems) add(field, format string, args ...any) {
	*p = append(*p, Problem{Kind: ProblemInvalid, Field: field, Detail: fmt.Sprintf(format, args...)})
}

func (p problems) hasInvalid() bool {
	return slices.ContainsFunc(p, func(problem Problem) bool { return problem.Kind == ProblemInvalid })
}
