package scim

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var segmentSyntax = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]*$`)

// reserved are the endpoints and type names of RFC 7644 sections 3.2 and 3.13.
var reserved = []string{
	"Schemas", "Schema", "ResourceTypes", "ResourceType", "ServiceProviderConfig", "ServiceProviderConfigs",
	"Bulk", "Me", "v2",
}

func isReserved(name string) bool {
	return slices.ContainsFunc(reserved, func(r string) bool { return SameName(r, name) })
}

// IsProtocolType reports whether a definition describes one of the protocol's own
// endpoints, such as /Schemas or /Me. Some servers list those under /ResourceTypes.
func IsProtocolType(d TypeDefinition) bool {
	return IsProtocolSchema(d.Schema) || isReserved(d.Name) && isReserved(strings.TrimPrefix(d.Endpoint, "/"))
}

// CheckType returns what is wrong with a resource type by itself.
func CheckType(d TypeDefinition) []Problem {
	var p problems
	const segmentRule = "must start with a letter and have only letters, digits, - and _"
	switch {
	case !segmentSyntax.MatchString(d.Name):
		p.add("name", "is required, and %s", segmentRule)
	case isReserved(d.Name):
		p.add("name", "%s is reserved by the SCIM protocol", d.Name)
	}
	if d.ID != "" && !idSyntax.MatchString(d.ID) {
		p.add("id", "may have only letters, digits, and . : - _")
	}
	segment := strings.TrimPrefix(d.Endpoint, "/")
	switch {
	case !segmentSyntax.MatchString(segment):
		p.add("endpoint", "must be one path segment such as /Devices, which %s", segmentRule)
	case isReserved(segment):
		p.add("endpoint", "/%s is reserved by the SCIM protocol", segment)
	}
	p.checkURI("schema", d.Schema)
	seen := map[string]bool{FoldName(d.Schema): true}
	for i, extension := range d.SchemaExtensions {
		field := fmt.Sprintf("schemaExtensions[%d].schema", i)
		p.checkURI(field, extension.Schema)
		if seen[FoldName(extension.Schema)] {
			p.add(field, "duplicate: this type already names %s", Quote(extension.Schema))
		}
		seen[FoldName(extension.Schema)] = true
	}
	for _, builtin := range builtinTypes() {
		p.checkAgainstBuiltinType(d, segment, builtin)
	}
	return p
}

var idSyntax = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9.:_-]*$`)

func (p *problems) checkAgainstBuiltinType(d TypeDefinition, segment string, builtin TypeDefinition) {
	if d.Name == builtin.Name {
		if !SameName(d.Schema, builtin.Schema) {
			p.add("schema", "must be %s for the type %s; put other attributes in an extension", builtin.Schema, d.Name)
		}
		return
	}
	if SameName(d.Name, builtin.Name) {
		p.add("name", "must be spelt %s to replace the built-in type", builtin.Name)
		return
	}
	if SameName(segment, builtin.Endpoint[1:]) {
		p.add("endpoint", "%s is reserved for the built-in type %s", builtin.Endpoint, builtin.Name)
	}
	if SameName(d.ID, builtin.Name) {
		p.add("id", "%s is reserved for the built-in type", builtin.Name)
	}
}

// clashes returns a problem for each name, endpoint or id that a type shares with one of the others.
func clashes(d TypeDefinition, others []Declared[TypeDefinition]) (found []Problem) {
	for _, other := range others {
		clash := func(field, mine, theirs string) {
			if SameName(mine, theirs) {
				found = append(found, Problem{Kind: ProblemClash, Field: field, Detail: fmt.Sprintf("ScimResourceType %s already has the %s %s; change that one, or choose another", Quote(other.Source), field, Quote(theirs))})
			}
		}
		o := other.Definition
		clash("name", d.Name, o.Name)
		clash("endpoint", d.Endpoint, o.Endpoint)
		if d.ID != "" || o.ID != "" {
			clash("id", cmp.Or(d.ID, d.Name), cmp.Or(o.ID, o.Name))
		}
	}
	return found
}
