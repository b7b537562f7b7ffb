package scim

// Describe returns the schema as /Schemas serves it, without meta: the
// characteristics of RFC 7643 section 7 and nothing else, for strict clients.
func (s *Schema) Describe() Value {
	return Object(
		Field{"schemas", Strings([]string{SchemaSchema})},
		Field{"id", String(s.ID)},
		Field{"name", OptionalString(s.Name)},
		Field{"description", OptionalString(s.Description)},
		Field{"attributes", describeAttributes(s.Attributes)},
	)
}

func describeAttributes(attributes []*Attribute) Value {
	var list arrayBuilder
	for _, a := range attributes {
		if a.Internal || a.undeclared {
			continue
		}
		list.add(Object(
			Field{"name", String(a.Name)},
			Field{"type", String(string(a.Type))},
			Field{"description", OptionalString(a.Description)},
			Field{"multiValued", Bool(a.MultiValued)},
			Field{"required", Bool(a.Required)},
			Field{"caseExact", Bool(a.CaseExact)},
			Field{"mutability", String(string(a.Mutability))},
			Field{"returned", String(string(a.Returned))},
			Field{"uniqueness", String(string(a.Uniqueness))},
			Field{"canonicalValues", Strings(a.CanonicalValues)},
			Field{"referenceTypes", a.describeReferenceTypes()},
			Field{"subAttributes", describeAttributes(a.SubAttributes).OrAbsent()},
		))
	}
	return list.value()
}

func (a *Attribute) describeReferenceTypes() Value {
	if a.Type != TypeReference {
		return Absent
	}
	return Strings(a.ReferenceTypes)
}

// Describe returns the type as /ResourceTypes serves it, without meta.
func (t *ResourceType) Describe() Value {
	var extensions arrayBuilder
	for _, e := range t.SchemaExtensions {
		extensions.add(Object(Field{"schema", String(e.Schema)}, Field{"required", Bool(e.Required)}))
	}
	return Object(
		Field{"schemas", Strings([]string{ResourceTypeSchema})},
		Field{"id", String(t.ID)},
		Field{"name", String(t.Name)},
		Field{"description", OptionalString(t.Description)},
		Field{"endpoint", String(t.Endpoint)},
		Field{"schema", String(t.Schema)},
		Field{"schemaExtensions", extensions.value()},
	)
}
