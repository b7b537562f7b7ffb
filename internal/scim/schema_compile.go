package scim

import (
	"crypto/sha256"
	"encoding/json"
	"reflect"
)

// compiledSchema is a schema that has been checked and measured by itself. It is
// immutable, and each new catalog reuses it for as long as the schema stays the same.
type compiledSchema struct {
	declared *Schema
	// inForce is nil if the schema is invalid.
	inForce   *Schema
	problems  problems
	footprint footprint
	rules     []*compiledRule
	// patterns has each pattern once, by its text.
	patterns map[string]*pattern
	// computable has the expressions of the computed attributes that are safe to compile.
	computable map[string]bool
	exhausted  exhausted
}

// exhausted says which of a tenant's allowances its older schemas have used up.
// A schema compiles differently then, so it is reused only while this stays the same.
type exhausted struct{ patterns, rules, computed, attributes bool }

func exhaustedBy(older footprint) exhausted {
	return exhausted{
		patterns:   older.patternBytes > maxTenantPatternBytes,
		rules:      older.rules > ruleCeiling || older.ruleBytes > ruleBytesCeiling,
		computed:   older.computed > computedCeiling,
		attributes: older.boundBytes > boundBytesCeiling/2,
	}
}

// CheckSchema returns what is wrong with a schema by itself.
func CheckSchema(declared *Schema) []Problem {
	c := compileSchema(declared, exhausted{})
	if c.inForce != nil {
		c.problems.checkTenantLimits(c.footprint, c.footprint)
	}
	return c.problems
}

func compileSchema(declared *Schema, usedUp exhausted) *compiledSchema {
	c := &compiledSchema{declared: declared, exhausted: usedUp, footprint: footprint{schemas: 1}, patterns: make(map[string]*pattern)}
	c.footprint.addAttributes(declared.Attributes, len(declared.ID))
	c.problems.overLimit("id", "the schema", len(declared.ID), maxURILength, "characters in its id")
	c.problems.overLimit("attributes", "the schema", c.footprint.attributes, maxSchemaAttributes, "attributes (with sub-attributes and former names)")
	if usedUp.attributes || c.footprint.boundBytes > boundBytesCeiling/2 {
		c.problems.add("attributes", "the tenant's attributes are too far over the limit of %s, or their names and values too long, for this schema to be served", withCommas(maxTenantAttributes))
		return c
	}
	schema := normalized(declared)
	c.measurePatterns(schema.Attributes)
	c.problems.checkSchema(schema)
	if c.problems.hasInvalid() {
		return c
	}
	if schema.ID == UserSchema {
		c.problems.protectActive(schema)
	}
	c.compileRules(schema)
	c.parseComputed("attributes", schema.Attributes)
	if !c.problems.hasInvalid() {
		c.inForce = schema
		schema.compiled = c
	}
	return c
}

func (c *compiledSchema) measurePatterns(attributes []*Attribute) {
	for _, a := range attributes {
		if a.Pattern != "" {
			a.pattern = c.measurePattern(a.Pattern)
		}
		c.measurePatterns(a.SubAttributes)
	}
}

// measurePattern returns a pattern with its size, which it adds to the schema's footprint.
// Once the tenant's limit is used up, the size is estimated without parsing the pattern.
func (c *compiledSchema) measurePattern(text string) *pattern {
	if p := c.patterns[text]; p != nil {
		return p
	}
	allowance := maxPatternBytes
	if c.exhausted.patterns || c.footprint.patternBytes > maxTenantPatternBytes {
		allowance = 0
	}
	p := newPattern(text, allowance)
	c.patterns[text] = p
	c.footprint.patternBytes += p.bytes
	return p
}

// sameSchema reports whether two schemas in force behave alike.
func sameSchema(a, b *Schema) bool {
	if a == b {
		return true
	}
	if a.compiled == nil || b.compiled == nil {
		return false
	}
	return a.compiled.exhausted == b.compiled.exhausted && reflect.DeepEqual(a.compiled.declared, b.compiled.declared)
}

// schemaDigest identifies the JSON that a schema was parsed from. It is zero for any other schema.
type schemaDigest [sha256.Size]byte

// ParseSchema reads a schema from JSON. If c, which may be nil, was built from the
// same JSON, the schema is not parsed again, and ReviseCatalog can reuse its compiled form.
func (c *Catalog) ParseSchema(data []byte) (*Schema, error) {
	schema := &Schema{digest: sha256.Sum256(data)}
	if known := c.compiledFrom(schema.digest); known != nil {
		return known.declared, nil
	}
	return schema, json.Unmarshal(data, schema)
}

func (c *Catalog) compiledFrom(digest schemaDigest) *compiledSchema {
	if c == nil || digest == (schemaDigest{}) {
		return nil
	}
	return c.compiled[digest]
}
