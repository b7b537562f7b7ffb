package scim

import (
	"slices"

	"github.com/google/cel-go/cel"
	"github.com/google/cel-go/checker"
	"github.com/google/cel-go/common/ast"
	"github.com/google/cel-go/common/overloads"
	celtypes "github.com/google/cel-go/common/types"
)

const (
	maxRuleLength = 4096
	maxRules      = 100
	// Each list, map or optional that a rule builds from other values can nest a type one
	// deeper, and each map with computed keys can double it. Type checking is slow in that size.
	maxBuiltValues  = 40
	maxComputedMaps = 4
)

// measureRule returns the literal patterns of a parsed rule, and whether the rule
// is within the limits that make it safe to compile.
func (c *compiledSchema) measureRule(field, subject string, root ast.Expr) (patterns map[string]*pattern, withinLimits bool) {
	patterns = make(map[string]*pattern)
	withinLimits = true
	var builtValues, computedMaps, largestPattern int
	isComputed := func(e ast.Expr) bool { return e.Kind() != ast.LiteralKind }
	ast.PostOrderVisit(root, ast.NewExprVisitor(func(e ast.Expr) {
		switch e.Kind() {
		case ast.ListKind:
			if elements := e.AsList().Elements(); len(elements) == 0 || slices.ContainsFunc(elements, isComputed) {
				builtValues++
			}
		case ast.MapKind:
			builtValues++
			entries := e.AsMap().Entries()
			if len(entries) == 0 || slices.ContainsFunc(entries, func(entry ast.EntryExpr) bool { return isComputed(entry.AsMapEntry().Key()) }) {
				computedMaps++
			}
		case ast.CallKind:
			switch call := e.AsCall(); call.FunctionName() {
			case "of", "ofNonZeroValue", "optional.of", "type":
				builtValues++
			case overloads.Matches:
				for _, argument := range call.Args() {
					if text, literal := argument.AsLiteral().(celtypes.String); literal {
						p := c.measurePattern(string(text))
						patterns[p.text] = p
						largestPattern = max(largestPattern, p.bytes)
						if tooLarge := p.compiled == nil && p.err == nil; tooLarge {
							withinLimits = false
						}
					}
				}
			}
		}
	}))
	c.problems.overLimit(field, subject, builtValues, maxBuiltValues, "lists, maps and optionals built from other values")
	c.problems.overLimit(field, subject, computedMaps, maxComputedMaps, "maps that are empty or have computed keys")
	c.problems.overLimit(field, subject, largestPattern, maxPatternBytes, "or more bytes in a compiled pattern")
	return patterns, withinLimits && builtValues <= maxBuiltValues && computedMaps <= maxComputedMaps
}

// estimateCost returns the most that CEL expects a rule to cost on a small resource.
// Larger ones are left to the meter, so that a schema need not bound every value.
func estimateCost(env *cel.Env, checked *cel.Ast) (int, error) {
	const maxReported = 1 << 40
	cost, err := env.EstimateCost(checked, smallResource{})
	return int(min(cost.Max, maxReported)), err
}

// smallResource has lists of 10 elements and strings of 32 characters.
type smallResource struct{}

// EstimateSize implements checker.CostEstimator.
func (smallResource) EstimateSize(node checker.AstNode) *checker.SizeEstimate {
	if kind := node.Type().Kind(); kind == celtypes.StringKind || kind == celtypes.BytesKind {
		return &checker.SizeEstimate{Max: 32}
	}
	return &checker.SizeEstimate{Max: 10}
}

// EstimateCallCost implements checker.CostEstimator.
func (smallResource) EstimateCallCost(string, string, *checker.AstNode, []checker.AstNode) *checker.CallEstimate {
	return nil
}
