package scim

import (
	"sync"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Describe returns the schema as /Schemas serves it, without meta: the
// characteristics of RFC 7643 section 7 and nothing else, for strict clients.
func (s *Schema) Describe() jsonvalue.Value {
	return jsonvalue.Object(
		jsonvalue.Field{Name: "schemas", Value: jsonvalue.Strings([]string{SchemaSchema})},
		jsonvalue.Field{Name: "id", Value: jsonvalue.String(s.ID)},
		jsonvalue.Field{Name: "name", Value: jsonvalue.OptionalString(s.Name)},
		jsonvalue.Field{Name: "description", Value: jsonvalue.OptionalString(s.Description)},
		jsonvalue.Field{Name: "attributes", Value: describeAttributes(s.Attributes)},
	)
}

// DescribeSchema is Schema.Describe without the computed attributes that are internal because of what they read.
func (c *Catalog) DescribeSchema(schema *Schema) jsonvalue.Value {
	shown := *schema
	for _, t := range c.Types {
		if holder := t.holderOf(schema.ID); holder != nil && t.HasComputed() {
			shown.Attributes = asShownBy(holder, shown.Attributes)
		}
	}
	return shown.Describe()
}

func describeAttributes(attributes []*Attribute) jsonvalue.Value {
	var list jsonvalue.ArrayBuilder
	for _, a := range attributes {
		if a.Internal || a.undeclared {
			continue
		}
		list.Add(jsonvalue.Object(
			jsonvalue.Field{Name: "name", Value: jsonvalue.String(a.Name)},
			jsonvalue.Field{Name: "type", Value: jsonvalue.String(string(a.Type))},
			jsonvalue.Field{Name: "description", Value: jsonvalue.OptionalString(a.Description)},
			jsonvalue.Field{Name: "multiValued", Value: jsonvalue.Bool(a.MultiValued)},
			jsonvalue.Field{Name: "required", Value: jsonvalue.Bool(a.Required)},
			jsonvalue.Field{Name: "caseExact", Value: jsonvalue.Bool(a.CaseExact)},
			jsonvalue.Field{Name: "mutability", Value: jsonvalue.String(string(a.Mutability))},
			jsonvalue.Field{Name: "returned", Value: jsonvalue.String(string(a.Returned))},
			jsonvalue.Field{Name: "uniqueness", Value: jsonvalue.String(string(a.Uniqueness))},
			jsonvalue.Field{Name: "canonicalValues", Value: jsonvalue.Strings(a.CanonicalValues)},
			jsonvalue.Field{Name: "referenceTypes", Value: a.describeReferenceTypes()},
			jsonvalue.Field{Name: "subAttributes", Value: describeAttributes(a.SubAttributes).OrAbsent()},
		))
	}
	return list.Value()
}

func (a *Attribute) describeReferenceTypes() jsonvalue.Value {
	if a.Type != TypeReference {
		return jsonvalue.Absent
	}
	return jsonvalue.Strings(a.ReferenceTypes)
}

// Describe returns the type as /ResourceTypes serves it, without meta.
func (t *ResourceType) Describe() jsonvalue.Value {
	var extensions jsonvalue.ArrayBuilder
	for _, e := range t.SchemaExtensions {
		extensions.Add(jsonvalue.Object(jsonvalue.Field{Name: "schema", Value: jsonvalue.String(e.Schema)}, jsonvalue.Field{Name: "required", Value: jsonvalue.Bool(e.Required)}))
	}
	return jsonvalue.Object(
		jsonvalue.Field{Name: "schemas", Value: jsonvalue.Strings([]string{ResourceTypeSchema})},
		jsonvalue.Field{Name: "id", Value: jsonvalue.String(t.ID)},
		jsonvalue.Field{Name: "name", Value: jsonvalue.String(t.Name)},
		jsonvalue.Field{Name: "description", Value: jsonvalue.OptionalString(t.Description)},
		jsonvalue.Field{Name: "endpoint", Value: jsonvalue.String(t.Endpoint)},
		jsonvalue.Field{Name: "schema", Value: jsonvalue.String(t.Schema)},
		jsonvalue.Field{Name: "schemaExtensions", Value: extensions.Value()},
	)
}

// discoveryTypes let filters and projections work on /Schemas and its siblings.
var discoveryTypes = sync.OnceValue(func() map[string]*ResourceType {
	types := make(map[string]*ResourceType)
	for i, name := range []string{"ServiceProviderConfig", "ResourceType", "Schema"} {
		schema := metaSchemas()[i]
		types[schema.ID] = newResourceType(TypeDefinition{Name: name, Schema: schema.ID}, schema, nil)
	}
	return types
})

// DiscoveryType returns the resource type of the documents with one of the three meta-schemas.
func DiscoveryType(schemaID string) *ResourceType { return discoveryTypes()[schemaID] }
