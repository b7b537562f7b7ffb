package scim

import (
	"fmt"
	"slices"
	"strconv"
)

// Admission refuses a schema that is past one of these limits. One that is
// stored all the same stays in force, and has a ProblemOverLimit.
const (
	maxSchemaAttributes = 5000
	maxSubAttributes    = 200
	maxNameLength       = 256
	maxURILength        = 1024
	maxSourceFilter     = 4096
	maxPatternBytes     = 4 << 20
	maxDefaultBytes     = 4 << 10
	maxNestingDepth     = 4
	maxCSVMappings      = 100
	maxLabelBytes       = 4096
	// maxElementDefaultBytes is small because every element of a list repeats these defaults.
	maxElementDefaultBytes = 256
)

// These limits are on all of a tenant's definitions together.
const (
	maxTenantSchemas      = 1000
	maxTenantTypes        = 500
	maxTenantAttributes   = 20_000
	maxTenantPatternBytes = 16 << 20
	maxTenantDefaultBytes = 256 << 10
	maxTenantRules        = 500
	maxTenantRuleBytes    = 128 << 10
	maxTenantComputed     = 100
	maxTenantSequences    = 100
)

// These ceilings are far past the limits. They bound the memory that a replica gives
// to definitions that were stored in spite of the limits.
const (
	// Rules beyond these two are not compiled. The values that they read count as Unchecked.
	ruleCeiling      = 2 * maxTenantRules
	ruleBytesCeiling = maxRules * maxRuleLength
	// Computed attributes beyond computedCeiling are not compiled, and have no values.
	computedCeiling = 2 * maxTenantComputed
	// Schemas and resource types beyond boundBytesCeiling are not served.
	boundBytesCeiling = 128 << 20
)

// footprint is what schemas take of their tenant's limits.
type footprint struct {
	schemas, attributes, patternBytes, defaultBytes int
	rules, ruleBytes, ruleCost, computed, sequences int
	// boundBytes estimates the memory that the attributes take once they are bound
	// into a resource type. Each type that uses the schema has its own copy.
	boundBytes int
}

func (f *footprint) add(other footprint) {
	f.schemas += other.schemas
	f.attributes += other.attributes
	f.patternBytes += other.patternBytes
	f.defaultBytes += other.defaultBytes
	f.rules += other.rules
	f.ruleBytes += other.ruleBytes
	f.ruleCost += other.ruleCost
	f.computed += other.computed
	f.sequences += other.sequences
	f.boundBytes += other.boundBytes
}

// addAttributes counts attributes whose paths start with prefixLength bytes.
func (f *footprint) addAttributes(attributes []*Attribute, prefixLength int) {
	const bytesPerName, bytesPerEnumValue, copiesOfPath = 1024, 64, 3
	const bytesPerComputed, bytesPerExpressionByte = 64 << 10, 64
	for _, a := range attributes {
		if a == nil {
			continue
		}
		for _, name := range a.names() {
			f.attributes++
			f.boundBytes += bytesPerName + copiesOfPath*(prefixLength+len(name))
		}
		if a.IsComputed() {
			f.computed++
			f.boundBytes += bytesPerComputed + bytesPerExpressionByte*len(a.Computed)
		}
		if a.Sequence != nil {
			f.sequences++
		}
		f.defaultBytes += len(a.Default)
		f.boundBytes += len(a.Default)
		for _, allowed := range a.Enum {
			f.boundBytes += bytesPerEnumValue + len(allowed)
		}
		f.addAttributes(a.SubAttributes, prefixLength+len(a.Name))
	}
}

// overLimit adds a problem if amount is over limit. Its message is "<subject> has <amount> <what>, …".
func (p *problems) overLimit(field, subject string, amount, limit int, what string) {
	if amount > limit {
		*p = append(*p, Problem{Kind: ProblemOverLimit, Field: field, Subject: subject + ": " + what, Amount: amount,
			Detail: fmt.Sprintf("%s has %s %s, which is over the limit of %s", subject, withCommas(amount), what, withCommas(limit))})
	}
}

const (
	wholeTenant     = "with this definition, the tenant"
	boundAttributes = "attributes (counted for each resource type that has them)"
)

// checkTenantLimits reports each limit that total is over and that a schema adds to.
// own is that schema's footprint, and total is the sum of it and the older schemas.
func (p *problems) checkTenantLimits(own, total footprint) {
	for _, limit := range []struct {
		field           string
		own, total, max int
		what            string
	}{
		{"id", own.schemas, total.schemas, maxTenantSchemas, "schemas"},
		{"attributes", own.attributes, total.attributes, maxTenantAttributes, boundAttributes},
		{"attributes", own.patternBytes, total.patternBytes, maxTenantPatternBytes, "or more bytes of compiled patterns"},
		{"attributes", own.defaultBytes, total.defaultBytes, maxTenantDefaultBytes, "bytes of defaults"},
		{"attributes", own.computed, total.computed, maxTenantComputed, "computed " + boundAttributes},
		{"attributes", own.sequences, total.sequences, maxTenantSequences, "sequences"},
		{"rules", own.rules, total.rules, maxTenantRules, "rules"},
		{"rules", own.ruleBytes, total.ruleBytes, maxTenantRuleBytes, "bytes of rules"},
		{"rules", own.ruleCost, total.ruleCost, ruleCostLimit, "units of estimated rule cost for a small resource"},
	} {
		if limit.own > 0 {
			p.overLimit(limit.field, wholeTenant, limit.total, limit.max, limit.what)
		}
	}
}

// checkAttributeLimits checks the limits on each attribute below parent.
func (p *problems) checkAttributeLimits(field string, parent *Attribute) {
	for i, a := range parent.SubAttributes {
		at, subject := field+"["+strconv.Itoa(i)+"]", Printable(a.path)
		nameLength := 0
		for _, name := range a.names() {
			nameLength = max(nameLength, len(name))
		}
		p.overLimit(at+".name", subject, nameLength, maxNameLength, "characters in a name")
		p.overLimit(at+".subAttributes", subject, len(a.SubAttributes), maxSubAttributes, "sub-attributes")
		p.overLimit(at+".default", subject, len(a.Default), maxDefaultBytes, "bytes in its default")
		p.overLimit(at+".subAttributes", subject, a.elementDefaultBytes(), maxElementDefaultBytes, "bytes of defaults for each element")
		if a.pattern != nil {
			p.overLimit(at+".pattern", subject, a.pattern.bytes, maxPatternBytes, "or more bytes in its compiled pattern (use maxLength in place of large counts)")
		}
		p.overLimit(at+".csvMappings", subject, len(a.CSVMappings), maxCSVMappings, "csvMappings")
		if a.ValuesFrom != nil {
			p.overLimit(at+".valuesFrom.filter", subject, len(a.ValuesFrom.Filter), maxSourceFilter, "bytes in its filter")
		}
		p.checkAttributeLimits(at+".subAttributes", a)
	}
}

// footprintOf adds up schemas in force. The built-in ones count for nothing.
func footprintOf(schemas []*Schema) (total footprint) {
	for _, schema := range schemas {
		if schema.compiled != nil {
			total.add(schema.compiled.footprint)
		}
	}
	return total
}

// ShareOfLimits returns the largest part, from 0 to 1, that some of the tenant's schemas
// take of its limits on schemas, attributes, defaults, computed attributes and sequences. It picks them by their id.
func (c *Catalog) ShareOfLimits(picks func(id string) bool) float64 {
	typesOf := c.countTypesBySchema()
	var total footprint
	for _, schema := range c.Schemas {
		if schema.compiled != nil && picks(schema.ID) {
			total.add(schema.compiled.footprint.inTypes(typesOf[schema.ID]))
		}
	}
	return max(float64(total.schemas)/maxTenantSchemas, float64(total.attributes)/maxTenantAttributes, float64(total.defaultBytes)/maxTenantDefaultBytes,
		float64(total.computed)/maxTenantComputed, float64(total.sequences)/maxTenantSequences)
}

// inTypes returns the footprint of a schema that so many types use, each with its own copy of the attributes.
func (f footprint) inTypes(types int) footprint {
	f.attributes *= max(types, 1)
	f.computed *= max(types, 1)
	return f
}

func (c *Catalog) countTypesBySchema() map[string]int {
	typesOf := make(map[string]int)
	for _, t := range c.Types {
		for _, schema := range t.schemas() {
			typesOf[schema.ID]++
		}
	}
	return typesOf
}

// checkLimits reports each limit that the tenant is over as a problem of the newest
// definitions: those that took it past the limit.
func (c *Catalog) checkLimits(schemas []Declared[*Schema], types []Declared[TypeDefinition]) {
	typesOf := c.countTypesBySchema()
	var total footprint
	for _, declared := range schemas {
		own := declared.Definition.compiled.footprint.inTypes(typesOf[declared.Definition.ID])
		total.add(own)
		found := problems(c.SchemaProblems[declared.Source])
		found.checkTenantLimits(own, total)
		c.SchemaProblems[declared.Source] = found
	}
	for i, declared := range slices.Backward(types) {
		found := problems(c.TypeProblems[declared.Source])
		found.overLimit("name", wholeTenant, i+1, maxTenantTypes, "resource types")
		if t := c.Type(declared.Definition.Name); t != nil {
			// A schema's attributes count once in any case, so a type adds only those that it shares.
			shared := footprintOf(slices.DeleteFunc(t.schemas(), func(s *Schema) bool { return typesOf[s.ID] < 2 }))
			if shared.attributes > 0 {
				found.overLimit("schema", wholeTenant, total.attributes, maxTenantAttributes, boundAttributes)
			}
			if shared.computed > 0 {
				found.overLimit("schema", wholeTenant, total.computed, maxTenantComputed, "computed "+boundAttributes)
			}
			total.attributes -= shared.attributes
			total.computed -= shared.computed
		}
		c.TypeProblems[declared.Source] = found
	}
}
