package scim

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	nameSyntax = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9$_-]*|\$ref)$`)
	// Brackets, quotes and commas would make the URI unusable in filters and attribute lists.
	uriSyntax = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]*:[A-Za-z0-9:/._~%@+=-]*[A-Za-z0-9/_~-]$`)
)

// checkSchema checks all of a normalized schema but its rules.
func (p *problems) checkSchema(schema *Schema) {
	p.checkURI("id", schema.ID)
	if SameName(schema.ID, UserSchema+":active") {
		p.add("id", "%s is the path of a user's active, and no schema may switch off or hide a deactivation", schema.ID)
	}
	for i, name := range schema.Extends {
		if !segmentSyntax.MatchString(name) {
			p.add(fmt.Sprintf("extends[%d]", i), "must be the name of a resource type, such as User")
		}
	}
	p.checkNestedIn(schema)
	root := container("", schema)
	root.bind(nil)
	p.checkAttributes("attributes", root, &budget{left: patternCostLimit})
	p.checkAttributeLimits("attributes", root)
	if builtin := BuiltinSchema(schema.ID); builtin != nil && builtin.ID != EnterpriseUserSchema {
		p.checkReplacement("attributes", root.SubAttributes, append(cloneAttributes(commonAttributes()), builtin.Attributes...))
	}
}

func (p *problems) checkURI(field, uri string) {
	switch {
	case !uriSyntax.MatchString(uri):
		p.add(field, "must be a URI such as urn:ietf:params:scim:schemas:extension:badge:2.0:User, without blanks, quotes, commas or brackets")
	case IsProtocolSchema(uri):
		p.add(field, "%s is reserved by the SCIM protocol", uri)
	}
}

// IsProtocolSchema reports whether a URI is that of a discovery document or a message, which no tenant can define.
func IsProtocolSchema(uri string) bool {
	return schemaWithID(metaSchemas(), uri) != nil || strings.HasPrefix(FoldName(uri), "urn:ietf:params:scim:api:messages:")
}

// checkAttributes checks everything below parent. Matching defaults and enum values
// against patterns is charged to exampleBudget.
func (p *problems) checkAttributes(field string, parent *Attribute, exampleBudget *budget) {
	seen := make(map[string]bool)
	for i, a := range parent.SubAttributes {
		at := fmt.Sprintf("%s[%d]", field, i)
		for j, name := range a.names() {
			nameField := at + ".name"
			if j > 0 {
				nameField = fmt.Sprintf("%s.formerNames[%d]", at, j-1)
			}
			switch {
			case !nameSyntax.MatchString(name):
				p.add(nameField, "%s is not an attribute name: start with a letter, then use letters, digits, -, _ and $", Quote(name))
			case seen[FoldName(name)]:
				p.add(nameField, "duplicate: %s is already in use here, and names ignore letter case", Quote(name))
			}
			seen[FoldName(name)] = true
		}
		p.checkCharacteristics(at, a)
		p.checkConstraints(at, a, exampleBudget)
		p.checkAttributes(at+".subAttributes", a, exampleBudget)
	}
}

func (p *problems) checkCharacteristics(at string, a *Attribute) {
	if SameName(string(a.Type), "date") {
		p.add(at+".type", "SCIM has no type date; use type: string with format: date, or type: dateTime")
	} else {
		checkChoice(p, at+".type", a.Type, types)
	}
	checkChoice(p, at+".mutability", a.Mutability, mutabilities)
	checkChoice(p, at+".returned", a.Returned, returneds)
	checkChoice(p, at+".uniqueness", a.Uniqueness, uniquenesses)
	checkChoice(p, at+".format", a.Format, formats)
	checkChoice(p, at+".sensitive", a.Sensitive, sensitivities)
	switch complexType := a.Type == TypeComplex; {
	case complexType && len(a.chain) > 1:
		p.add(at+".type", "a sub-attribute cannot be complex (RFC 7643 section 2.3.8); make %s an attribute of its own", Quote(a.Name))
	case complexType && len(a.SubAttributes) == 0:
		p.add(at+".subAttributes", "a complex attribute needs at least one sub-attribute")
	case complexType && a.Uniqueness != UniqueNone:
		p.add(at+".uniqueness", "a complex attribute cannot be unique; set uniqueness on one of its sub-attributes")
	case !complexType && len(a.SubAttributes) > 0:
		p.add(at+".subAttributes", "only an attribute of type complex has sub-attributes")
	}
	if a.Type != TypeReference && len(a.ReferenceTypes) > 0 && a.CheckReference == nil && a.OnDelete == "" {
		p.add(at+".referenceTypes", "applies only to an attribute of type reference, or one with checkReference or onDelete")
	}
}

func checkChoice[T ~string](p *problems, field string, v T, legal []T) {
	if slices.Contains(legal, v) {
		return
	}
	var names []string
	for _, l := range legal {
		if l != "" {
			names = append(names, string(l))
		}
	}
	p.add(field, "must be one of %s, not %s", strings.Join(names, ", "), Quote(string(v)))
}

func storesValueInClear(members *Attribute) bool {
	value := members.Sub("value")
	if value == nil || members.Sensitive != "" {
		return false
	}
	return members.Stored() && value.Stored()
}

// checkReplacement checks that a schema which replaces User or Group still fits the
// typed fields of ScimUser or ScimGroup, in which its values are stored.
func (p *problems) checkReplacement(field string, attributes, builtin []*Attribute) {
	for i, a := range attributes {
		at := fmt.Sprintf("%s[%d]", field, i)
		original := attributeNamed(builtin, a.Name)
		switch {
		case original == nil:
			p.add(at+".name", "%s is not in the built-in schema; put new attributes in an extension", Quote(a.Name))
		case a.IsComputed() && !mayComputeBuiltin(a):
			p.add(at+".computed", "%s must stay as clients send it; compute an attribute of an extension instead", a.path)
		case original.derived: // it is never stored, so any definition fits
		case a.Type != original.Type:
			p.add(at+".type", "must stay %s, as in the built-in schema", original.Type)
		case a.MultiValued != original.MultiValued:
			p.add(at+".multiValued", "must stay %t, as in the built-in schema", original.MultiValued)
		case len(a.FormerNames) > 0:
			p.add(at+".formerNames", "a built-in attribute cannot be renamed")
		case original.Name == "members" && !storesValueInClear(a):
			p.add(at, "members must keep its sub-attribute value, stored in clear")
		default:
			p.checkReplacement(at+".subAttributes", a.SubAttributes, original.SubAttributes)
		}
	}
}
