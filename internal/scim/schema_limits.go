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
)

// Far past the limits, a stored definition gets no more of a replica's memory.
const (
	// Rules beyond these two are not compiled, and refuse the values that they would judge.
	ruleCeiling      = 2 * maxTenantRules
	ruleBytesCeiling = maxRules * longestRule
	// Schemas and resource types beyond boundBytesCeiling are not served.
	boundBytesCeiling = 128 << 20
)

// footprint is what schemas take of their tenant's limits.
type footprint struct {
	schemas, attributes, patternBytes, defaultBytes int
	rules, ruleBytes, ruleCost                      int
	// boundBytes estimates the memory that the attributes take in each type that has them.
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
	f.boundBytes += other.boundBytes
}

// addAttributes counts attributes whose paths start with prefixLength bytes.
func (f *footprint) addAttributes(attributes []*Attribute, prefixLength int) {
	const bytesPerName, bytesPerEnumValue, copiesOfPath = 1024, 64, 3
	for _, a := range attributes {
		if a == nil {
			continue
		}
		for _, name := range a.names() {
			f.attributes++
			f.boundBytes += bytesPerName + copiesOfPath*(prefixLength+len(name))
		}
		f.defaultBytes += len(a.Default)
		f.boundBytes += len(a.Default)
		for _, allowed := range a.Enum {
			f.boundBytes += bytesPerEnumValue + len(allowed)
		}
		f.addAttributes(a.SubAttributes, prefixLength+len(a.Name))
	}
}

// overLimit adds a problem if amount is more than most. what follows the amount in the message.
func (p *problems) overLimit(field, subject string, amount, most int, what string) {
	if amount > most {
		*p = append(*p, Problem{Kind: ProblemOverLimit, Field: field, Subject: subject + ": " + what, Amount: amount,
			Detail: fmt.Sprintf("%s has %s %s, which is over the limit of %s", subject, grouped(amount), what, grouped(most))})
	}
}

const (
	wholeTenant     = "with this definition, the tenant"
	boundAttributes = "attributes (counted for each resource type that has them)"
)

// checkTenantLimits blames a schema for each limit that it takes a part of, if
// total, which includes it and the older schemas, is past that limit.
func (p *problems) checkTenantLimits(own, total footprint) {
	for _, limit := range []struct {
		field            string
		own, total, most int
		what             string
	}{
		{"id", own.schemas, total.schemas, maxTenantSchemas, "schemas"},
		{"attributes", own.attributes, total.attributes, maxTenantAttributes, boundAttributes},
		{"attributes", own.patternBytes, total.patternBytes, maxTenantPatternBytes, "or more bytes of compiled patterns"},
		{"attributes", own.defaultBytes, total.defaultBytes, maxTenantDefaultBytes, "bytes of defaults"},
		{"rules", own.rules, total.rules, maxTenantRules, "rules"},
		{"rules", own.ruleBytes, total.ruleBytes, maxTenantRuleBytes, "bytes of rules"},
		{"rules", own.ruleCost, total.ruleCost, ruleCostLimit, "units of estimated rule cost for a small resource"},
	} {
		if limit.own > 0 {
			p.overLimit(limit.field, wholeTenant, limit.total, limit.most, limit.what)
		}
	}
}

// checkAttributeLimits checks the limits on each attribute below parent.
func (p *problems) checkAttributeLimits(field string, parent *Attribute) {
	for i, a := range parent.SubAttributes {
		at, subject := field+"["+strconv.Itoa(i)+"]", Printable(a.path)
		longestName := 0
		for _, name := range a.names() {
			longestName = max(longestName, len(name))
		}
		p.overLimit(at+".name", subject, longestName, maxNameLength, "characters in a name")
		p.overLimit(at+".subAttributes", subject, len(a.SubAttributes), maxSubAttributes, "sub-attributes")
		p.overLimit(at+".default", subject, len(a.Default), maxDefaultBytes, "bytes in its default")
		p.overLimit(at+".subAttributes", subject, a.elementDefaultBytes(), maxElementDefaultBytes, "bytes of defaults for each element")
		if a.pattern != nil {
			p.overLimit(at+".pattern", subject, a.pattern.bytes, maxPatternBytes, "or more bytes in its compiled pattern (use maxLength in place of large counts)")
		}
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

// checkLimits blames the newest definitions for the limits that their tenant is past.
func (c *Catalog) checkLimits(schemas []Declared[*Schema], types []Declared[TypeDefinition]) {
	typesOf := make(map[string]int) // by schema id
	for _, t := range c.Types {
		for _, schema := range t.schemas() {
			typesOf[schema.ID]++
		}
	}
	var total footprint
	for _, declared := range schemas {
		own := declared.Definition.compiled.footprint
		own.attributes *= max(typesOf[declared.Definition.ID], 1)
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
			total.attributes -= shared.attributes
		}
		c.TypeProblems[declared.Source] = found
	}
}
