package scim

import (
	"embed"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
)

//go:embed builtin/*.json
var builtinFiles embed.FS

// builtinSchemas are the schemas of resources; a tenant may replace them.
var builtinSchemas = sync.OnceValue(func() []*Schema {
	return loadSchemas("user", "group", "enterprise-user")
})

// metaSchemas describe the discovery endpoints.
var metaSchemas = sync.OnceValue(func() []*Schema {
	return loadSchemas("service-provider-config", "resource-type", "schema")
})

func builtinTypes() []TypeDefinition {
	return []TypeDefinition{
		{Name: UserType, Description: "A person's account.", Endpoint: "/Users", Schema: UserSchema,
			SchemaExtensions: []SchemaExtension{{Schema: EnterpriseUserSchema}}},
		{Name: GroupType, Description: "A set of users and other groups.", Endpoint: "/Groups", Schema: GroupSchema},
	}
}

// BuiltinType returns the type User or Group as shipped, or false.
func BuiltinType(name string) (TypeDefinition, bool) {
	for _, builtin := range builtinTypes() {
		if SameName(builtin.Name, name) {
			return builtin, true
		}
	}
	return TypeDefinition{}, false
}

func loadSchemas(names ...string) (schemas []*Schema) {
	for _, name := range names {
		schema := new(Schema)
		data, err := builtinFiles.ReadFile("builtin/" + name + ".json")
		if err == nil {
			err = json.Unmarshal(data, schema)
		}
		if err != nil {
			panic(fmt.Sprintf("built-in schema %s: %v", name, err))
		}
		schema.Attributes = cloneAttributes(schema.Attributes)
		schemas = append(schemas, schema)
	}
	return schemas
}

// BuiltinSchema returns User, Group or EnterpriseUser as shipped, or nil.
// The caller must not change it.
func BuiltinSchema(id string) *Schema { return schemaWithID(builtinSchemas(), id) }

func schemaWithID(schemas []*Schema, id string) *Schema {
	if i := slices.IndexFunc(schemas, func(s *Schema) bool { return SameName(s.ID, id) }); i >= 0 {
		return schemas[i]
	}
	return nil
}

func attributeNamed(attributes []*Attribute, name string) *Attribute {
	if i := slices.IndexFunc(attributes, func(a *Attribute) bool { return SameName(a.Name, name) }); i >= 0 {
		return attributes[i]
	}
	return nil
}

// normalized returns a copy of a schema with defaults filled in. A schema that
// replaces a built-in one gets the built-in spelling of each name, because the typed
// fields of ScimUser and ScimGroup use it. In User, password is always hashed and
// never returned, and groups is always readOnly.
func normalized(declared *Schema) *Schema {
	s := *declared
	s.Attributes = cloneAttributes(s.Attributes)
	builtin := BuiltinSchema(s.ID)
	if builtin == nil {
		return &s
	}
	s.ID = builtin.ID
	useBuiltinSpelling(s.Attributes, builtin.Attributes)
	if s.ID == UserSchema {
		if password := attributeNamed(s.Attributes, "password"); password != nil {
			password.Sensitive, password.Returned, password.CaseExact = Hash, ReturnedNever, true
		}
		if groups := attributeNamed(s.Attributes, "groups"); groups != nil {
			groups.Mutability = ReadOnly
		}
	}
	return &s
}

func useBuiltinSpelling(attributes, builtin []*Attribute) {
	for _, a := range attributes {
		if original := attributeNamed(builtin, a.Name); original != nil {
			a.Name = original.Name
			useBuiltinSpelling(a.SubAttributes, original.SubAttributes)
		}
	}
}
