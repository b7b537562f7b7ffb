package scim

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	celtypes "github.com/google/cel-go/common/types"
	"github.com/google/cel-go/common/types/ref"
	"github.com/google/cel-go/interpreter"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Rule is a CEL condition on the values that a resource has for one schema.
type Rule struct {
	Rule    string `json:"rule"`
	Message string `json:"message,omitempty"`
}

// ruleSet is the rules of one schema, on a resource or on one of its extensions.
type ruleSet struct {
	on    *Attribute
	rules []*compiledRule
	// reads are the sub-attributes of on that any of the rules reads.
	reads      map[*Attribute]bool
	transition bool
}

func (t *ResourceType) bindRules() {
	for _, a := range append([]*Attribute{t.Root}, t.Root.SubAttributes...) {
		if a.schema == nil || len(a.schema.Rules) == 0 {
			continue
		}
		set := ruleSet{on: a, rules: a.schema.compiled.rules, reads: make(map[*Attribute]bool)}
		for _, rule := range set.rules {
			set.transition = set.transition || rule.transition
			for _, read := range rule.reads {
				if sub := a.Sub(read.Top().Name); sub != nil {
					set.reads[sub] = true
				}
			}
		}
		t.rules = append(t.rules, set)
	}
}

// isReadByRule reports whether a is an attribute of an extension, and one of that extension's rules reads it.
func (a *Attribute) isReadByRule() bool {
	if !a.parent.IsExtension() || len(a.parent.schema.Rules) == 0 {
		return false
	}
	return slices.ContainsFunc(a.parent.schema.compiled.rules, func(rule *compiledRule) bool {
		return slices.ContainsFunc(rule.reads, func(read *Attribute) bool { return read.Top().Name == a.Name })
	})
}

// HasRules reports whether one of the type's schemas has a rule.
func (t *ResourceType) HasRules() bool { return len(t.rules) > 0 }

func (t *ResourceType) rulesReadMembers() bool {
	return slices.ContainsFunc(t.rules, func(set ruleSet) bool { return set.reads[t.Members] })
}

// CheckRules runs the schemas' rules on a known document. previous is the one that it replaces, if any.
func (t *ResourceType) CheckRules(previous, known jsonvalue.Value) Faults {
	return t.CheckRulesPaced(nil, previous, known)
}

// CheckRulesPaced is CheckRules, throttled by pace.
func (t *ResourceType) CheckRulesPaced(pace Pace, previous, known jsonvalue.Value) (faults Faults) {
	if len(t.rules) == 0 {
		return nil
	}
	m := &meter{budget: budget{left: ruleCostLimit, pace: pace}}
	// Converting the values for CEL takes linear time, so it is not charged to the budget.
	// It can still take long, so pace is told of it.
	if pace != nil && !pace((len(previous)+len(known))/ruleBytesPerUnit) {
		m.left = -1
	}
	for _, run := range t.ruleRuns(m, previous, known) {
		if violation, unchecked := run.rule.violation(run.variables); violation != "" {
			faults.add(FaultValue, run.on, run.on.Location(), run.evidence.of(run.rule), "%s", violation)
			fault := &faults[len(faults)-1]
			fault.OfRule = true
			fault.Unchecked = unchecked
			fault.ruleReadsAddition = run.readsAddition
		}
	}
	return faults
}

// ruleRun is one rule with the values that it is to judge.
type ruleRun struct {
	rule          *compiledRule
	on            *Attribute
	variables     *ruleVariables
	evidence      *ruleEvidence
	readsAddition bool
}

// ruleRuns returns the rules that apply. In an update, those that read an added
// value come first, so that values which were there cannot use up their budget.
func (t *ResourceType) ruleRuns(m *meter, previous, known jsonvalue.Value) []ruleRun {
	var first, rest []ruleRun
	served, replaced := Lookup{Document: t.WithDefaults(known)}, Lookup{Document: t.WithDefaults(previous)}
	for _, set := range t.rules {
		self, oldSelf := served.In(set.on), replaced.In(set.on)
		if set.on.IsExtension() && self == jsonvalue.Absent {
			continue
		}
		variables := &ruleVariables{meter: m}
		if m.left > 0 {
			variables.self = set.variable(self)
		}
		if m.left > 0 && set.transition {
			variables.oldSelf = set.variable(oldSelf)
		}
		evidence := &ruleEvidence{self: Lookup{Document: self}}
		added := newAdditions(oldSelf, self)
		for _, r := range set.rules {
			readsAddition := oldSelf == jsonvalue.Absent || slices.ContainsFunc(r.reads, added.include)
			run := ruleRun{r, set.on, variables, evidence, readsAddition}
			switch {
			case r.transition && oldSelf == jsonvalue.Absent: // a rule that mentions oldSelf needs an old value
			case run.readsAddition:
				first = append(first, run)
			default:
				rest = append(rest, run)
			}
		}
	}
	return append(first, rest...)
}

// violation evaluates the rule. It returns the message for the writer, or "" if the rule
// holds. unchecked says that a limit kept the rule from being evaluated.
func (r *compiledRule) violation(variables *ruleVariables) (violation string, unchecked bool) {
	unevaluated := func(cause string) string {
		return fmt.Sprintf("the rule %s could not be evaluated: %s", truncateOneLine(r.declared.Rule), cause)
	}
	if r.program == nil {
		return unevaluated("its schema is over a limit, which the schema's status names"), true
	}
	result, err := variables.meter.evaluate(r.program, r.costs, variables)
	_, overBudget := errors.AsType[interpreter.EvalCancelledError](err)
	switch {
	case overBudget:
		return unevaluated("the resource's rules are over their cost limit of " + withCommas(ruleCostLimit) + "; send fewer or shorter values, or simplify the rules"), true
	case err != nil:
		return unevaluated(r.explain(err)), false
	case result == celtypes.True:
		return "", false
	case strings.TrimSpace(r.declared.Message) != "":
		return truncateOneLine(r.declared.Message), false
	default:
		return "must satisfy the rule " + truncateOneLine(r.declared.Rule), false
	}
}

// explain describes an error of evaluation. It never repeats CEL's own message, which may quote a value.
func (r *compiledRule) explain(err error) string {
	if name, missing := strings.CutPrefix(err.Error(), "no such key: "); missing && strings.Contains(r.declared.Rule, name) {
		for a := range r.scope.Descendants() {
			if a.Name == name {
				return a.Name + " has no value; give it one, or have the rule test for it with has()"
			}
		}
	}
	return "an operation in it failed on these values; have the rule test them first, with has() or size()"
}

// variable returns an object as the value of self or oldSelf, with only the attributes that the rules read.
func (set ruleSet) variable(object jsonvalue.Value) ref.Val {
	fields := make(map[ref.Val]ref.Val)
	for name, v := range object.Fields() {
		if a := set.on.Sub(name); set.reads[a] && !v.Unassigned() {
			fields[celtypes.String(a.Name)] = a.ruleValue(v, (*Attribute).visibleToRules)
		}
	}
	return celtypes.NewRefValMap(celtypes.DefaultTypeAdapter, fields)
}

// ruleEvidence computes the Fault.Evidence of each rule that one value of self violates.
// It caches a digest for each attribute, since many rules may read one large value.
type ruleEvidence struct {
	self    Lookup
	digests map[*Attribute][sha256.Size]byte
}

// of returns a digest of a rule and the values that it reads. While a write changes none
// of those, Faults.Since takes the violation for an old one. active is left out of the
// digest, so that an old violation cannot block a deactivation.
func (e *ruleEvidence) of(r *compiledRule) jsonvalue.Value {
	if e.digests == nil {
		e.digests = make(map[*Attribute][sha256.Size]byte)
	}
	all := sha256.New()
	all.Write([]byte(r.declared.Rule))
	for _, a := range r.reads {
		if SameName(a.path, "active") {
			continue
		}
		digest, known := e.digests[a]
		if !known {
			digest = sha256.Sum256([]byte(a.comparedByRules(e.self.In(a))))
			e.digests[a] = digest
		}
		all.Write(digest[:])
	}
	return jsonvalue.String(hex.EncodeToString(all.Sum(nil)))
}

// comparedByRules returns the form of a value that goes into a rule's evidence. It ignores
// the order of a list. It also leaves out sensitive sub-attributes, which admission sees
// sealed and the SCIM endpoint may see in clear.
func (a *Attribute) comparedByRules(v jsonvalue.Value) string {
	if a.isSingleComplex() {
		for _, sub := range a.SubAttributes {
			if !sub.visibleToRules() {
				v = v.With(sub.Name, jsonvalue.Absent)
			}
		}
	}
	if v.Kind() == jsonvalue.KindArray {
		v = jsonvalue.Array(slices.Sorted(v.Elements())...)
	}
	return string(v.OrAbsent())
}

type ruleVariables struct {
	self, oldSelf ref.Val
	meter         *meter
}

// ResolveName implements interpreter.Activation.
func (v *ruleVariables) ResolveName(name string) (any, bool) {
	switch name {
	case meterVariable:
		return v.meter, true
	case "oldSelf":
		return v.oldSelf, true
	default:
		return v.self, name == "self"
	}
}

// Parent implements interpreter.Activation.
func (*ruleVariables) Parent() interpreter.Activation { return nil }
