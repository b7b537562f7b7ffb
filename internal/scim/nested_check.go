package scim

import "fmt"

// checkNestedIn refuses what is wrong with a schema's nestedIn whatever the other definitions are.
func (p *problems) checkNestedIn(schema *Schema) {
	const field = "nestedIn"
	switch host := schema.NestedIn; {
	case host == "":
	case BuiltinSchema(schema.ID) != nil:
		p.add(field, "cannot be set on a built-in schema, whose place providers rely on")
	case SameName(host, schema.ID):
		p.add(field, "must be the id of another extension, and not this schema's own")
	case SameName(host, UserSchema) || SameName(host, GroupSchema):
		p.add(field, "must be the id of an extension; leave it out to have the values at the top of the resource")
	default:
		p.checkURI(field, host)
	}
}

// checkHost returns what keeps a schema from sitting where its nestedIn says.
func (c *Catalog) checkHost(schema *Schema) []Problem {
	problem := func(kind ProblemKind, format string, args ...any) []Problem {
		return []Problem{{Kind: kind, Field: "nestedIn", Subject: "nestedIn: " + schema.NestedIn, Detail: fmt.Sprintf(format, args...)}}
	}
	if schema.NestedIn == "" {
		return nil
	}
	host := c.Schema(schema.NestedIn)
	if host == nil {
		return problem(ProblemDangling, "no valid ScimSchema has the id %s yet; apply it", Quote(schema.NestedIn))
	}
	depth := 1
	for outer := host; outer != nil && outer.NestedIn != ""; outer = c.Schema(outer.NestedIn) {
		if outer == schema {
			return problem(ProblemNotNestable, "%s is itself nested in this schema", host.ID)
		}
		if depth++; depth > maxNestingDepth {
			return problem(ProblemOverLimit, "would nest extensions deeper than the limit of %d", maxNestingDepth)
		}
	}
	for _, t := range c.Types {
		switch {
		case t.Schema == schema.ID:
			return problem(ProblemNotNestable, "applies only to an extension, and this is the core schema of %s", t.Name)
		case t.Schema == host.ID:
			return problem(ProblemNotNestable, "must be the id of an extension, and %s is the core schema of %s", host.ID, t.Name)
		case t.Uses(schema.ID) && !t.Uses(host.ID):
			return problem(ProblemDangling, "%s does not extend %s yet, so there the values sit at the top of the resource", host.ID, t.Name)
		}
	}
	return nil
}
