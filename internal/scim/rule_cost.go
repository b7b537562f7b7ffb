package scim

import (
	"strings"

	"github.com/google/cel-go/cel"
	"github.com/google/cel-go/common/ast"
	"github.com/google/cel-go/common/operators"
	"github.com/google/cel-go/common/overloads"
	celtypes "github.com/google/cel-go/common/types"
	"github.com/google/cel-go/common/types/ref"
	"github.com/google/cel-go/common/types/traits"
	"github.com/google/cel-go/interpreter"
)

// CEL's own cost limit charges for a call only after it has run, and by then one call can
// have taken all memory. Nor can several rules share that limit. So rules are metered here:
//
//  1. When a rule is compiled, planCosts decides what to charge at which of its nodes,
//     and decorate wraps those nodes in a meteredNode.
//  2. Before a rule runs, it is charged one unit for each of its nodes.
//  3. Each iteration of a loop is charged one unit for each node of its condition and step.
//  4. Each operand of a call saves its value in the meter. After the last one, and so before
//     the call runs, chargeCall charges for the operands and for the size of the result.
const (
	// ruleCostLimit is for all the rules that one resource is checked by.
	ruleCostLimit = 2_000_000
	// ruleBytesPerUnit also makes ruleCostLimit a limit on memory.
	ruleBytesPerUnit = 10
	// meterVariable cannot be written in a rule.
	meterVariable = "#meter"
)

// meter is the state of one check's rules.
type meter struct {
	budget
	// operands holds the latest value of each operand in the running rule.
	operands []ref.Val
}

// charge ends the evaluation if the budget is short, in the way that CEL provides for.
func (m *meter) charge(units int) {
	if !m.spend(units) {
		panic(interpreter.EvalCancelledError{Cause: interpreter.CostLimitExceeded})
	}
}

// evaluate runs a program that was decorated with costs. variables must resolve meterVariable to m.
func (m *meter) evaluate(program cel.Program, costs *costPlan, variables interpreter.Activation) (ref.Val, error) {
	if !m.spend(costs.nodes) {
		return nil, interpreter.EvalCancelledError{Cause: interpreter.CostLimitExceeded}
	}
	m.operands = append(m.operands[:0], costs.operands...)
	result, _, err := program.Eval(variables)
	return result, err
}

// costPlan says what to charge at which nodes of a rule.
type costPlan struct {
	nodes int
	// operands starts as the literal operands, with nil in the place of each other.
	operands  []ref.Val
	nodeCosts map[int64]*nodeCost
	// computedIndexes are the index calls whose key is not a literal.
	computedIndexes map[int64]bool
	// patterns has the literal pattern of each call of matches.
	patterns map[int64]*pattern
}

// nodeCost says what to charge, and what to save, once one node has been evaluated.
type nodeCost struct {
	// units is the cost of one iteration, if the node is the condition of a loop.
	units int
	// slot is where the node's value goes in meter.operands, or -1.
	slot int
	// call is set on the operand that is evaluated last.
	call *pricedCall
}

type pricedCall struct {
	function string
	// The call's operands are meter.operands[from:to].
	from, to int
	// pattern is the literal pattern of matches.
	pattern *pattern
}

// planCosts takes the measured patterns of the rule's literals, by their text.
func planCosts(root ast.Expr, patterns map[string]*pattern) *costPlan {
	plan := &costPlan{nodes: countNodes(root), nodeCosts: make(map[int64]*nodeCost), computedIndexes: make(map[int64]bool), patterns: make(map[int64]*pattern)}
	ast.PostOrderVisit(root, ast.NewExprVisitor(func(e ast.Expr) {
		switch e.Kind() {
		case ast.ComprehensionKind:
			loop := e.AsComprehension()
			plan.nodeCosts[loop.LoopCondition().ID()] = &nodeCost{slot: -1, units: countNodes(loop.LoopCondition()) + countNodes(loop.LoopStep())}
		case ast.MapKind:
			for _, entry := range e.AsMap().Entries() {
				plan.addCall(operators.Index, []ast.Expr{entry.AsMapEntry().Key()}, nil)
			}
		case ast.CallKind:
			switch function, operands := e.AsCall().FunctionName(), operandsOf(e.AsCall()); function {
			case operators.LogicalAnd, operators.LogicalOr, operators.LogicalNot, operators.Conditional,
				operators.NotStrictlyFalse, operators.OptSelect, "or", "orValue":
				// These only pass their operands on.
			case operators.Index, operators.OptIndex:
				plan.addCall(operators.Index, operands[1:], nil)
				plan.computedIndexes[e.ID()] = operands[1].Kind() != ast.LiteralKind
			case overloads.Matches:
				if text, literal := operands[1].AsLiteral().(celtypes.String); literal {
					plan.patterns[e.ID()] = patterns[string(text)]
				}
				plan.addCall(function, operands, plan.patterns[e.ID()])
			default:
				plan.addCall(function, operands, nil)
			}
		}
	}))
	return plan
}

func countNodes(root ast.Expr) (n int) {
	ast.PostOrderVisit(root, ast.NewExprVisitor(func(ast.Expr) { n++ }))
	return n
}

func operandsOf(call ast.CallExpr) []ast.Expr {
	if call.IsMemberFunction() {
		return append([]ast.Expr{call.Target()}, call.Args()...)
	}
	return call.Args()
}

func (plan *costPlan) addCall(function string, operands []ast.Expr, literalPattern *pattern) {
	onlyOneLiteral := len(operands) == 1 && operands[0].Kind() == ast.LiteralKind
	if len(operands) == 0 || onlyOneLiteral {
		return // CEL works out a conversion of a literal once
	}
	call := &pricedCall{function: function, from: len(plan.operands), to: len(plan.operands) + len(operands), pattern: literalPattern}
	last, lastID := &nodeCost{slot: call.from}, operands[0].ID()
	for _, operand := range operands {
		if operand.Kind() == ast.LiteralKind {
			plan.operands = append(plan.operands, operand.AsLiteral())
			continue
		}
		last, lastID = &nodeCost{slot: len(plan.operands)}, operand.ID()
		plan.nodeCosts[lastID] = last
		plan.operands = append(plan.operands, nil)
	}
	last.call = call
	plan.nodeCosts[lastID] = last
}

// decorate is an interpreter.InterpretableDecoratorV2. It deletes each nodeCost as it wraps
// the node, because CEL may offer a node again as part of another, and it must be charged once.
func (plan *costPlan) decorate(node interpreter.InterpretableV2) (interpreter.InterpretableV2, error) {
	// For an index with a computed key, CEL first offers a helper node under the id of
	// the call. That node must not be wrapped, so the first offer is skipped.
	if plan.computedIndexes[node.ID()] {
		delete(plan.computedIndexes, node.ID())
		return node, nil
	}
	if call, isCall := node.(interpreter.InterpretableCall); isCall && plan.patterns[node.ID()] != nil {
		node = &matchNode{call, call.Args()[0], plan.patterns[node.ID()]}
	}
	cost := plan.nodeCosts[node.ID()]
	if cost == nil {
		return node, nil
	}
	delete(plan.nodeCosts, node.ID())
	return &meteredNode{node, cost}, nil
}

// matchNode is a call of matches with a literal pattern, which has been measured and is kept
// compiled. Without it, CEL would no longer recognise the wrapped call, and would compile the
// pattern anew each time without a charge.
type matchNode struct {
	interpreter.InterpretableV2
	text    interpreter.InterpretableV2
	pattern *pattern
}

// Eval implements interpreter.Interpretable.
func (n *matchNode) Eval(variables interpreter.Activation) ref.Val {
	return n.Exec(interpreter.AsFrame(variables))
}

// Exec implements interpreter.InterpretableV2.
func (n *matchNode) Exec(frame *interpreter.ExecutionFrame) ref.Val {
	value := n.text.Exec(frame)
	text, isText := value.(celtypes.String)
	if !isText {
		return celtypes.ValOrErr(value, "no such overload: %s", overloads.Matches)
	}
	return celtypes.Bool(n.pattern.matches(string(text)))
}

type meteredNode struct {
	interpreter.InterpretableV2
	nodeCost *nodeCost
}

// Eval implements interpreter.Interpretable.
func (n *meteredNode) Eval(variables interpreter.Activation) ref.Val {
	return n.Exec(interpreter.AsFrame(variables))
}

// Exec implements interpreter.InterpretableV2.
func (n *meteredNode) Exec(frame *interpreter.ExecutionFrame) ref.Val {
	value := n.InterpretableV2.Exec(frame)
	variable, _ := frame.ResolveName(meterVariable)
	m := variable.(*meter)
	m.charge(n.nodeCost.units)
	if n.nodeCost.slot >= 0 {
		m.operands[n.nodeCost.slot] = value
	}
	if call := n.nodeCost.call; call != nil {
		m.chargeCall(call, m.operands[call.from:call.to])
	}
	return value
}

func (m *meter) chargeCall(call *pricedCall, operands []ref.Val) {
	text := func(i int) string {
		if i >= len(operands) {
			return ""
		}
		s, _ := operands[i].(celtypes.String)
		return string(s)
	}
	switch call.function {
	case operators.Equals, operators.NotEquals, operators.Less, operators.LessEquals, operators.Greater, operators.GreaterEquals,
		overloads.StartsWith, overloads.EndsWith:
		if isScalar(operands[0]) || isScalar(operands[1]) {
			m.charge(min(textLength(operands[0]), textLength(operands[1])) / ruleBytesPerUnit)
		} else {
			m.chargeDeep(operands[1], 1) // a comparison ends with the shorter operand
		}
		return
	case operators.In:
		if _, isList := operands[1].(traits.Lister); isList {
			m.chargeDeep(operands[1], 1)
		}
	case operators.Add:
		if list, isList := operands[1].(traits.Lister); isList {
			m.charge(sizeOf(list))
		}
	case overloads.Matches:
		p := call.pattern
		if p == nil {
			p = &pattern{text: text(1)}
		}
		if p.charge(text(0), &m.budget) == nil {
			m.charge(m.left + 1) // more than is left, which ends the evaluation
		}
	case "indexOf", "lastIndexOf":
		m.charge(len(text(0)) * len(text(1)) / ruleBytesPerUnit)
	case "replace":
		m.charge(occurrences(text(0), text(1), operands[3:]) * (1 + len(text(2))) / ruleBytesPerUnit)
	case "split":
		const unitsPerPiece = 2
		m.charge(occurrences(text(0), text(1), operands[2:]) * unitsPerPiece)
	case "join":
		m.chargeDeep(operands[0], 1)
		m.charge(sizeOf(operands[0]) * len(text(1)) / ruleBytesPerUnit)
	case "format":
		const unitsPerValue = 50 // a number can take hundreds of digits
		m.chargeDeep(operands[1], unitsPerValue)
	default:
		const unitsToLoadTimeZone = 500
		if strings.HasPrefix(call.function, "get") && text(1) != "" {
			m.charge(unitsToLoadTimeZone)
		}
	}
	for _, operand := range operands {
		m.charge(textLength(operand) / ruleBytesPerUnit)
	}
}

// occurrences counts part in text, up to the limit that a call may give.
func occurrences(text, part string, limit []ref.Val) int {
	n := strings.Count(text, part)
	for _, operand := range limit {
		if maxCount, isInt := operand.(celtypes.Int); isInt && maxCount >= 0 {
			n = min(n, int(maxCount))
		}
	}
	return n
}

// chargeDeep charges for a value and everything in it. It charges as it walks, so that it can stop
// early: a list that holds another list many times is cheap to build, and can be huge to walk.
func (m *meter) chargeDeep(v ref.Val, unitsPerValue int) {
	m.charge(unitsPerValue + textLength(v)/ruleBytesPerUnit)
	switch v := v.(type) {
	case *celtypes.Optional:
		if v.HasValue() {
			m.chargeDeep(v.GetValue(), unitsPerValue)
		}
	case traits.Mapper:
		for keys := v.Iterator(); keys.HasNext() == celtypes.True; {
			key := keys.Next()
			m.chargeDeep(key, unitsPerValue)
			m.chargeDeep(v.Get(key), unitsPerValue)
		}
	case traits.Lister:
		for elements := v.Iterator(); elements.HasNext() == celtypes.True; {
			m.chargeDeep(elements.Next(), unitsPerValue)
		}
	}
}

func isScalar(v ref.Val) bool {
	switch v.(type) {
	case *celtypes.Optional, traits.Iterable:
		return false
	default:
		return true
	}
}

func textLength(v ref.Val) int {
	switch v := v.(type) {
	case celtypes.String:
		return len(v)
	case celtypes.Bytes:
		return len(v)
	default:
		return 0
	}
}

func sizeOf(v ref.Val) int {
	if list, isList := v.(traits.Lister); isList {
		size, _ := list.Size().(celtypes.Int)
		return int(size)
	}
	return 0
}
