package scim

import (
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// checkComputed refuses the properties that cannot work with computed.
func (p *problems) checkComputed(at string, a *Attribute) {
	if !a.IsComputed() {
		return
	}
	isManager := a.Schema().ID == EnterpriseUserSchema && a.Top().Name == "manager"
	for _, c := range []struct {
		field  string
		broken bool
		detail string
	}{
		{"computed", a.parent.InList(), "cannot be set inside a list; compute a list of simple values instead"},
		{"computed", a.parent.IsSensitive(), "cannot be set inside a sensitive attribute, which is sealed as a whole"},
		{"computed", isManager, "a manager must stay as clients send it"},
		{"mutability", a.Mutability != ReadOnly, "a computed attribute is readOnly; leave mutability out"},
		{"uniqueness", a.Uniqueness != UniqueNone && a.Sequence == nil, "a computed attribute cannot be unique, because no write of it could be refused"},
		{"sequence", a.Sequence != nil, "a computed attribute cannot have a sequence, whose numbers are stored"},
		{"default", a.Default != jsonvalue.Absent || a.inParentDefault(), "a computed attribute cannot have a default; have the expression give it, as with orValue()"},
		{"valuesFrom", a.ValuesFrom != nil, "a computed attribute cannot have valuesFrom, which depends on other resources"},
		{"checkReference", a.checksReference(), "a computed attribute cannot be checked as a reference, because no write of it could be refused"},
		{"onDelete", a.OnDelete != "", "a computed attribute cannot have onDelete, because it has no stored value to keep or clear"},
		{"persisted", a.Persisted != nil && *a.Persisted, "a computed attribute is never stored"},
	} {
		if c.broken {
			p.add(at+"."+c.field, "%s", c.detail)
		}
	}
}

// mayComputeBuiltin reports whether a schema that replaces User or Group may make one of its attributes
// computed. It may not for those by which people are found, or which say who gets in.
func mayComputeBuiltin(a *Attribute) bool {
	return !slices.Contains([]string{"userName", "externalId", "password", "active", "groups", "members"}, a.Top().Name)
}

// parseComputed checks the syntax and the size of each expression in a list of attributes.
func (c *compiledSchema) parseComputed(field string, attributes []*Attribute) {
	for i, a := range attributes {
		at := fmt.Sprintf("%s[%d]", field, i)
		c.parseComputed(at+".subAttributes", a.SubAttributes)
		if !a.IsComputed() || c.exhausted.computed || c.footprint.computed > computedCeiling {
			continue
		}
		env, err := baseRuleEnvironment()
		if err != nil {
			c.problems.add(at+".computed", "cannot be compiled: %v", err)
			continue
		}
		parsed, issues := env.Parse(a.Computed)
		if issues.Err() != nil {
			c.problems.add(at+".computed", "%v", compileError(nil, issues))
			continue
		}
		if c.computable == nil {
			c.computable = make(map[string]bool)
		}
		_, c.computable[a.Computed] = c.measureRule(at+".computed", "the expression of "+Printable(a.Name), parsed.NativeRep().Expr())
	}
}

// checkComputations returns the problems of a schema's expressions in the types that have it.
// prefix is the path of the attributes' parent, with a dot.
func (c *Catalog) checkComputations(schema *Schema, field, prefix string, attributes []*Attribute) (found []Problem) {
	if schema.compiled.footprint.computed == 0 {
		return nil
	}
	for i, declared := range attributes {
		at := fmt.Sprintf("%s[%d]", field, i)
		found = append(found, c.checkComputations(schema, at+".subAttributes", declared.Name+".", declared.SubAttributes)...)
		if !declared.IsComputed() {
			continue
		}
		for _, t := range c.Types {
			a := t.Attribute(schema.ID + ":" + prefix + declared.Name)
			if a == nil || a.computation == nil {
				continue
			}
			if problem, has := a.computation.problem(); has {
				problem.Field, problem.Subject = at+".computed", t.Name+" "+a.path+": "+a.Computed
				found = append(found, problem)
				break
			}
		}
	}
	return found
}

// holderOf returns the resource or the extension that has a schema's attributes, or nil.
func (t *ResourceType) holderOf(schemaID string) *Attribute {
	if SameName(schemaID, t.Schema) {
		return t.Root
	}
	return t.Root.Sub(schemaID)
}
