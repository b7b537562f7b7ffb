package scim

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/google/cel-go/cel"
	"github.com/google/cel-go/common/ast"
	"github.com/google/cel-go/common/operators"
	celtypes "github.com/google/cel-go/common/types"
)

// An expression may read other schemas than its own, so it is compiled in two steps:
//
//  1. With its schema, it is parsed and held to the limits of a rule (computed_check.go).
//  2. With each resource type that has the schema, its paths are resolved and its types checked.

const resourceVariable = "resource"

// computation is the expression of a computed attribute in one resource type. It is immutable.
type computation struct {
	// program is nil if the expression is not in force. err then says why, unless a limit is the cause.
	program cel.Program
	costs   *costPlan
	err     error
	// reads are the attributes on which the result depends, and tops the top-level ones that they are in.
	reads, tops []*Attribute
	// needed has the reads, and all that they are part of.
	needed map[*Attribute]bool
}

func (c *computation) needs(a *Attribute) bool { return c.needed[a] }

// awaitedPathError is for a path that another ScimSchema may yet define.
type awaitedPathError struct{ error }

// bindComputed compiles the type's computed attributes, and has each inherit pii and internal from what it reads.
func (t *ResourceType) bindComputed() {
	if !t.HasComputed() {
		return
	}
	env, err := t.resourceEnvironment()
	for _, a := range t.computed {
		c := &computation{err: err}
		if err == nil && a.Schema().compiled.computable[a.Computed] {
			c.err = c.compile(env, t, a)
		}
		a.computation = c
		for input := range c.needed {
			a.PII, a.Internal = a.PII || input.PII, a.Internal || input.Internal
		}
	}
	// What is shown by default may have changed.
	t.Root.bind(nil)
	t.defaultProjection = t.project(Selection{})
}

// resourceEnvironment returns the environment of an expression over one resource of the type.
func (t *ResourceType) resourceEnvironment() (*cel.Env, error) {
	base, err := baseRuleEnvironment()
	if err != nil {
		return nil, err
	}
	return base.Extend(cel.CustomTypeProvider(newRuleTypes(base.CELTypeProvider(), t.Root, t.mayBeInput)), cel.Variable(resourceVariable, t.Root.ruleType()))
}

// mayBeInput reports whether an expression may read an attribute.
func (t *ResourceType) mayBeInput(a *Attribute) bool {
	isSecret := a.selfOrAncestor(func(b *Attribute) bool {
		return b.Sensitive != "" || b.Returned == ReturnedNever || b.Mutability == WriteOnly
	})
	// schemas is left out because it depends on the computed values.
	hasValue := a.Stored() || a == t.IDAttribute || a.Within(t.Meta)
	return t.isOwn(a) && hasValue && !isSecret
}

func (c *computation) compile(env *cel.Env, t *ResourceType, a *Attribute) error {
	parsed, issues := env.Parse(a.Computed)
	if issues.Err() != nil {
		return compileError(nil, issues)
	}
	return c.check(env, t, parsed, a.Schema(), a.Schema().compiled.patterns, func(result *celtypes.Type) error {
		if !a.takesResult(result) {
			return fmt.Errorf("must give %s, as the attribute's type says, not %s", a.ruleType(), result)
		}
		return nil
	})
}

// check resolves the paths and checks the types of a parsed expression, and puts it in force. own is the schema that has it, if one does.
func (c *computation) check(env *cel.Env, t *ResourceType, parsed *cel.Ast, own *Schema, patterns map[string]*pattern, checkResult func(*celtypes.Type) error) error {
	paths := pathResolver{resourceType: t, own: own, resolved: make(map[int64]*Attribute)}
	ast.PostOrderVisit(parsed.NativeRep().Expr(), ast.NewExprVisitor(paths.visit))
	if paths.err != nil {
		return paths.err
	}
	checked, issues := env.Check(parsed)
	if issues.Err() != nil && strings.Contains(issues.Err().Error(), "undeclared reference to 'self'") {
		return errors.New("has no self, as a rule does; start a path with " + resourceVariable)
	}
	if issues.Err() != nil {
		return compileError(t.Root, issues)
	}
	if err := checkResult(checked.OutputType()); err != nil {
		return err
	}
	cost, err := estimateCost(env, checked)
	if err != nil {
		return fmt.Errorf("does not compile: %w", err)
	}
	if cost > computedCostLimit {
		return fmt.Errorf("has an estimated cost of %s for a small resource, which is over the limit of %s", withCommas(cost), withCommas(computedCostLimit))
	}
	costs := planCosts(checked.NativeRep().Expr(), patterns)
	program, err := env.Program(checked, cel.CustomDecoratorV2(costs.decorate), cel.EvalOptions(cel.OptOptimize))
	if err != nil {
		return fmt.Errorf("does not compile: %w", err)
	}
	c.program, c.costs, c.needed = program, costs, make(map[*Attribute]bool)
	for _, e := range ast.MatchDescendants(ast.NavigateAST(checked.NativeRep()), ast.KindMatcher(ast.IdentKind)) {
		if e.AsIdent() == resourceVariable {
			read := selected(t.Root, e)
			c.addRead(t, read, isPresenceTest(read, e))
		}
	}
	return nil
}

// takesResult reports whether a result of a type can be a's value. An optional may stand for it.
func (a *Attribute) takesResult(result *celtypes.Type) bool {
	if result.TypeName() == celtypes.OptionalType.TypeName() {
		result = result.Parameters()[0]
	}
	if a.MultiValued && result.Kind() == celtypes.ListKind {
		one := *a
		one.MultiValued = false
		return one.takesResult(result.Parameters()[0])
	}
	isWholeDecimal := a.Type == TypeDecimal && !a.MultiValued && result.Kind() == celtypes.IntKind
	return result.Kind() == celtypes.DynKind || isWholeDecimal || result.IsExactType(a.ruleType())
}

// isPresenceTest reports whether the selections that lead from the resource e to an attribute end in has().
func isPresenceTest(a *Attribute, e ast.NavigableExpr) bool {
	for range a.chain {
		e, _ = e.Parent()
	}
	return e.Kind() == ast.SelectKind && e.AsSelect().IsTestOnly()
}

// addRead records that the expression reads a, or only tests whether it has a value. Reading a
// complex value counts as reading each of its parts that may be read.
func (c *computation) addRead(t *ResourceType, a *Attribute, onlyPresence bool) {
	if a.Type == TypeComplex && !onlyPresence {
		for _, sub := range a.SubAttributes {
			if t.mayBeInput(sub) {
				c.addRead(t, sub, false)
			}
		}
		return
	}
	if slices.Contains(c.reads, a) {
		return
	}
	c.reads = append(c.reads, a)
	for _, step := range a.chain {
		c.needed[step] = true
	}
	if !slices.Contains(c.tops, a.Top()) {
		c.tops = append(c.tops, a.Top())
	}
}

// pathResolver follows the paths that start at resource. An extension's URI is no CEL name, so authors write
// resource["urn:…"] and "urn:…" in resource. It turns those into selections of fields, which the compiler can check.
type pathResolver struct {
	resourceType *ResourceType
	// own is the schema that has the expression.
	own *Schema
	// resolved has, by id, the nodes that stand for an attribute.
	resolved map[int64]*Attribute
	err      error
}

// visit is called for a node after its operands.
func (p *pathResolver) visit(e ast.Expr) {
	if e.Kind() == ast.IdentKind && e.AsIdent() == resourceVariable {
		p.resolved[e.ID()] = p.resourceType.Root
	}
	operand, name, asSelection := selectionIn(e)
	if operand == nil || p.err != nil {
		return
	}
	parent := p.resolved[operand.ID()]
	if parent == nil || !parent.isSingleComplex() {
		return
	}
	e.SetKindCase(asSelection)
	p.resolved[e.ID()], p.err = p.sub(parent, name)
}

func (p *pathResolver) sub(parent *Attribute, name string) (*Attribute, error) {
	a := parent.Sub(name)
	if a == nil {
		err := fmt.Errorf("%s has no attribute %s%s", parent.Name, Quote(name), Suggest(name, parent.visibleNames(IsURI(name))))
		if elsewhere := atPath(p.resourceType.byBareName, name); elsewhere != nil && parent.parent == nil {
			return nil, fmt.Errorf("%s is in an extension; write resource[%q].%s", elsewhere.Name, elsewhere.Top().Name, elsewhere.Name)
		}
		isInOtherSchema := parent.Schema() != p.own && parent.Schema().compiled != nil
		if IsURI(name) || isInOtherSchema {
			return nil, awaitedPathError{err}
		}
		return nil, err
	}
	switch {
	case a.Name != name:
		return nil, fmt.Errorf("for %s write %s: an expression has current names only, in their letter case", Quote(name), a.Name)
	case a.IsComputed():
		return nil, fmt.Errorf("cannot read %s, which is computed too; repeat its expression", a.path)
	case !p.resourceType.mayBeInput(a):
		return nil, fmt.Errorf("cannot read %s: an expression reads only the resource's own values, and none that is sensitive, never returned or not persisted", a.path)
	default:
		return a, nil
	}
}

// selectionIn returns the operand and the name of a node that picks a field by a literal name, or else
// a nil operand. It also returns the node as a selection.
func selectionIn(e ast.Expr) (operand ast.Expr, name string, asSelection ast.Expr) {
	if e.Kind() == ast.SelectKind {
		return e.AsSelect().Operand(), e.AsSelect().FieldName(), e
	}
	if e.Kind() != ast.CallKind || len(e.AsCall().Args()) != 2 {
		return nil, "", nil
	}
	function, operand, key := e.AsCall().FunctionName(), e.AsCall().Args()[0], e.AsCall().Args()[1]
	if function == operators.In {
		operand, key = key, operand
	}
	literal, isLiteral := key.AsLiteral().(celtypes.String)
	name, nodes := string(literal), ast.NewExprFactory()
	switch {
	case !isLiteral:
		return nil, "", nil
	case function == operators.Index:
		return operand, name, nodes.NewSelect(e.ID(), operand, name)
	case function == operators.In:
		return operand, name, nodes.NewPresenceTest(e.ID(), operand, name)
	case function == operators.OptIndex || function == operators.OptSelect:
		return operand, name, nodes.NewCall(e.ID(), operators.OptSelect, operand, key)
	default:
		return nil, "", nil
	}
}

// problem returns what keeps the expression from being in force, if that is not a limit.
func (c *computation) problem() (Problem, bool) {
	if c.err == nil {
		return Problem{}, false
	}
	if _, isAwaited := errors.AsType[awaitedPathError](c.err); isAwaited {
		return Problem{Kind: ProblemDangling, Detail: c.err.Error() + "; the attribute has no values until a schema defines that"}, true
	}
	return Problem{Kind: ProblemNotComputable, Detail: c.err.Error()}, true
}
