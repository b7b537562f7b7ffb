package scim

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/google/cel-go/cel"
	"github.com/google/cel-go/common/ast"
	"github.com/google/cel-go/common/operators"
	"github.com/google/cel-go/ext"
)

// compiledRule is a Rule that is ready to run. It is immutable.
type compiledRule struct {
	declared Rule
	// program is nil for a stored rule that is too far past a limit to compile.
	program cel.Program
	costs   *costPlan
	scope   *Attribute
	// reads are the attributes below scope on which the result depends.
	reads []*Attribute
	// transition says that the rule mentions oldSelf.
	transition bool
}

// compileRules compiles the rules of a normalized schema whose attributes are valid.
func (c *compiledSchema) compileRules(schema *Schema) {
	if len(schema.Rules) == 0 {
		return
	}
	if len(schema.Rules) > maxRules {
		c.problems.add("rules", "has %d rules, which is over the limit of %d", len(schema.Rules), maxRules)
		return
	}
	scope := ruleScope(schema)
	env, err := ruleEnvironment(scope)
	if err != nil {
		c.problems.add("rules", "cannot be compiled: %v", err)
		return
	}
	var rules []*compiledRule
	for i, rule := range schema.Rules {
		c.footprint.rules++
		c.footprint.ruleBytes += len(rule.Rule)
		field := fmt.Sprintf("rules[%d].rule", i)
		if compiled, err := c.compileRule(env, scope, field, rule); err != nil {
			c.problems.add(field, "%v", err)
		} else {
			rules = append(rules, compiled)
		}
	}
	if !c.problems.hasInvalid() {
		c.rules = rules
	}
}

// ruleScope returns a schema as the attribute that self stands for, with what is derived marked so.
func ruleScope(schema *Schema) *Attribute {
	for _, builtin := range builtinTypes() {
		if builtin.Schema == schema.ID {
			return newResourceType(builtin, schema, nil).Root
		}
	}
	scope := container("", schema)
	scope.bind(nil)
	if schema.ID == EnterpriseUserSchema {
		asLink(scope.Sub("manager"))
	}
	return scope
}

var baseRuleEnvironment = sync.OnceValues(func() (*cel.Env, error) {
	return cel.NewEnv(ext.Strings(), cel.OptionalTypes(), cel.CrossTypeNumericComparisons(true), cel.EnableIdentifierEscapeSyntax(),
		cel.DefaultUTCTimeZone(true), cel.ExtendedValidations(), cel.ParserExpressionSizeLimit(maxRuleLength))
})

func ruleEnvironment(scope *Attribute) (*cel.Env, error) {
	env, err := baseRuleEnvironment()
	if err != nil {
		return nil, err
	}
	return env.Extend(cel.CustomTypeProvider(newRuleTypes(env.CELTypeProvider(), scope, (*Attribute).visibleToRules)),
		cel.Variable("self", scope.ruleType()), cel.Variable("oldSelf", scope.ruleType()))
}

func (c *compiledSchema) compileRule(env *cel.Env, scope *Attribute, field string, rule Rule) (*compiledRule, error) {
	if strings.TrimSpace(rule.Rule) == "" {
		return nil, errors.New("is required: a CEL expression such as has(self.floor)")
	}
	if c.exhausted.rules {
		return uncompiledRule(scope, rule), nil
	}
	parsed, issues := env.Parse(rule.Rule)
	if issues.Err() != nil {
		return nil, compileError(scope, issues)
	}
	patterns, withinLimits := c.measureRule(field, "the rule "+Quote(oneLine(rule.Rule)), parsed.NativeRep().Expr())
	if !withinLimits {
		return uncompiledRule(scope, rule), nil
	}
	checked, issues := env.Check(parsed)
	if issues.Err() != nil {
		return nil, compileError(scope, issues)
	}
	if !checked.OutputType().IsExactType(cel.BoolType) {
		return nil, fmt.Errorf("must give a boolean, not %s", checked.OutputType())
	}
	cost, err := estimateCost(env, checked)
	if err != nil {
		return nil, fmt.Errorf("does not compile: %w", err)
	}
	c.footprint.ruleCost += cost
	compiled := &compiledRule{declared: rule, scope: scope, costs: planCosts(checked.NativeRep().Expr(), patterns)}
	compiled.program, err = env.Program(checked, cel.CustomDecoratorV2(compiled.costs.decorate), cel.EvalOptions(cel.OptOptimize))
	if err != nil {
		return nil, fmt.Errorf("does not compile: %w", err)
	}
	seen := make(map[*Attribute]bool)
	for _, e := range ast.MatchDescendants(ast.NavigateAST(checked.NativeRep()), ast.KindMatcher(ast.IdentKind)) {
		if name := e.AsIdent(); name == "self" || name == "oldSelf" {
			compiled.transition = compiled.transition || name == "oldSelf"
			compiled.addReads(selected(scope, e), seen)
		}
	}
	return compiled, nil
}

// uncompiledRule stands for a rule that a limit kept from being compiled. It is assumed to read every attribute.
func uncompiledRule(scope *Attribute, rule Rule) *compiledRule {
	r := &compiledRule{declared: rule, scope: scope, transition: strings.Contains(rule.Rule, "oldSelf")}
	r.addReads(scope, make(map[*Attribute]bool))
	return r
}

// compileError describes the compiler's issues. With a scope, which may be nil, it suggests the names of attributes.
func compileError(scope *Attribute, issues *cel.Issues) error {
	var causes []string
	for i, e := range issues.Errors() {
		var hint string
		if i < 3 && scope != nil { // a suggestion is slow
			hint = fieldHint(scope, e.Message)
		}
		causes = append(causes, fmt.Sprintf("at %d:%d: %s%s", max(e.Location.Line(), 1), max(e.Location.Column(), 0)+1, e.Message, hint))
	}
	return fmt.Errorf("does not compile: %s", Summarize(causes, "; "))
}

// fieldHint explains the compiler's "undefined field".
func fieldHint(scope *Attribute, message string) string {
	field, undefined := strings.CutPrefix(strings.TrimSuffix(message, "'"), "undefined field '")
	if !undefined {
		return ""
	}
	var names []string
	for a := range scope.Descendants() {
		if a.visibleToRules() {
			names = append(names, a.Name)
		} else if a.Name == field {
			return "; rules cannot read an attribute that is sensitive, derived or not persisted"
		}
	}
	return Suggest(field, slices.Values(names))
}

// selected returns the attribute whose whole value a rule uses, where the expression e stands
// for a. It follows the field selections around e: for self in self.name.givenName, that is givenName.
func selected(a *Attribute, e ast.NavigableExpr) *Attribute {
	outer, nested := e.Parent()
	if !nested || !a.isSingleComplex() {
		return a
	}
	var field string
	switch {
	case outer.Kind() == ast.SelectKind:
		field = outer.AsSelect().FieldName()
	case outer.Kind() == ast.CallKind && outer.AsCall().FunctionName() == operators.OptSelect:
		field, _ = outer.AsCall().Args()[1].AsLiteral().Value().(string)
	}
	if sub := a.Sub(field); sub != nil {
		return selected(sub, outer)
	}
	return a
}

// addReads records that the rule reads a. Reading the scope itself counts as reading each of its attributes.
func (r *compiledRule) addReads(a *Attribute, seen map[*Attribute]bool) {
	if seen[a] {
		return
	}
	seen[a] = true
	switch {
	case a == r.scope:
		for _, sub := range a.SubAttributes {
			r.addReads(sub, seen)
		}
	case a.visibleToRules():
		r.reads = append(r.reads, a)
	}
}
