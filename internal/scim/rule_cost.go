package scim

import (
	"strings"

	"github.com/google/cel-go/common/ast"
	"github.com/google/cel-go/common/operators"
	"github.com/google/cel-go/common/overloads"
	celtypes "github.com/google/cel-go/common/types"
	"github.com/google/cel-go/common/types/ref"
	"github.com/google/cel-go/common/types/traits"
	"github.com/google/cel-go/interpreter"
)

// CEL's own cost limit charges for a call after it has run, by when one call can
// have taken all memory, and it cannot be shared by several rules. So rules are
// metered here. A rule pays one unit for each of its nodes, a loop pays so for each
// round, and a call pays for its operands and its result before it runs.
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

// costPlan says what to charge at which nodes of a rule.
type costPlan struct {
	nodes int
	// operands starts as the literal operands, with nil in the place of each other.
	operands []ref.Val
	tolls    map[int64]*toll
	// computedIndexes are the index calls whose key is not a literal.
	computedIndexes map[int64]bool
	// patterns has the literal pattern of each call of matches.
	patterns map[int64]*pattern
}

// toll is what happens when one node has been evaluated.
type toll struct {
	// units is the cost of one round, if the node is the condition of a loop.
	units int
	// place is where the node's value goes in meter.operands, or -1.
	place int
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
	plan := &costPlan{nodes: countNodes(root), tolls: make(map[int64]*toll), computedIndexes: make(map[int64]bool), patterns: make(map[int64]*pattern)}
	ast.PostOrderVisit(root, ast.NewExprVisitor(func(e ast.Expr) {
		switch e.Kind() {
		case ast.ComprehensionKind:
			loop := e.AsComprehension()
			plan.tolls[loop.LoopCondition().ID()] = &toll{place: -1, units: countNodes(loop.LoopCondition()) + countNodes(loop.LoopStep())}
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
	if len(operands) == 0 || len(operands) == 1 && operands[0].Kind() == ast.LiteralKind {
		return // CEL works out a conversion of a literal once
	}
	call := &pricedCall{function: function, from: len(plan.operands), to: len(plan.operands) + len(operands), pattern: literalPattern}
	last, lastID := &toll{place: call.from}, operands[0].ID()
	for _, operand := range operands {
		if operand.Kind() == ast.LiteralKind {
			plan.operands = append(plan.operands, operand.AsLiteral())
			continue
		}
		last, lastID = &toll{place: len(plan.operands)}, operand.ID()
		plan.tolls[lastID] = last
		plan.operands = append(plan.operands, nil)
	}
	last.call, plan.tolls[lastID] = call, last
}

// decorate is an interpreter.InterpretableDecoratorV2. It uses up the plan's
// tolls, because CEL may offer a node again as part of another.
func (plan *costPlan) decorate(node interpreter.InterpretableV2) (interpreter.InterpretableV2, error) {
	// CEL first offers a helper for a computed key under the call's own id, and cannot have that one wrapped.
	if plan.computedIndexes[node.ID()] {
		delete(plan.computedIndexes, node.ID())
		return node, nil
	}
	if call, isCall := node.(interpreter.InterpretableCall); isCall && plan.patterns[node.ID()] != nil {
		node = &matchNode{call, call.Args()[0], plan.patterns[node.ID()]}
	}
	toll := plan.tolls[node.ID()]
	if toll == nil {
		return node, nil
	}
	delete(plan.tolls, node.ID())
	return &meteredNode{node, toll}, nil
}

// matchNode matches with a pattern that has been measured. CEL would compile the
// pattern anew at each call, for free, once it no longer recognises the node.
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
	toll *toll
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
	m.charge(n.toll.units)
	if n.toll.place >= 0 {
		m.operands[n.toll.place] = value
	}
	if call := n.toll.call; call != nil {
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
			m.chargeWhole(operands[1], 1) // a comparison ends with the shorter operand
		}
		return
	case operators.In:
		if _, isList := operands[1].(traits.Lister); isList {
			m.chargeWhole(operands[1], 1)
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
		if p.pay(text(0), &m.budget) == nil {
			m.charge(m.left + 1)
		}
	case "indexOf", "lastIndexOf":
		m.charge(len(text(0)) * len(text(1)) / ruleBytesPerUnit)
	case "replace":
		m.charge(occurrences(text(0), text(1), operands[3:]) * (1 + len(text(2))) / ruleBytesPerUnit)
	case "split":
		const unitsPerPiece = 2
		m.charge(occurrences(text(0), text(1), operands[2:]) * unitsPerPiece)
	case "join":
		m.chargeWhole(operands[0], 1)
		m.charge(sizeOf(operands[0]) * len(text(1)) / ruleBytesPerUnit)
	case "format":
		const unitsPerValue = 50 // a number can take hundreds of digits
		m.chargeWhole(operands[1], unitsPerValue)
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
		if most, isInt := operand.(celtypes.Int); isInt && most >= 0 {
			n = min(n, int(most))
		}
	}
	return n
}

// chargeWhole charges as it walks, since a list that holds another many times is far larger than it was to make.
func (m *meter) chargeWhole(v ref.Val, unitsPerValue int) {
	m.charge(unitsPerValue + textLength(v)/ruleBytesPerUnit)
	switch v := v.(type) {
	case *celtypes.Optional:
		if v.HasValue() {
			m.chargeWhole(v.GetValue(), unitsPerValue)
		}
	case traits.Mapper:
		for keys := v.Iterator(); keys.HasNext() == celtypes.True; {
			key := keys.Next()
			m.chargeWhole(key, unitsPerValue)
			m.chargeWhole(v.Get(key), unitsPerValue)
		}
	case traits.Lister:
		for elements := v.Iterator(); elements.HasNext() == celtypes.True; {
			m.chargeWhole(elements.Next(), unitsPerValue)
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
