package scim

import (
	"cmp"
	"fmt"
	"iter"
	"reflect"
	"slices"
	"strings"
	"sync"
)

// Declared is a schema or type as a tenant wrote it.
type Declared[T any] struct {
	// Source names where it came from, such as an object's name.
	Source     string
	Definition T
}

// Catalog is the schemas and resource types in force in one tenant. It is immutable.
type Catalog struct {
	// Schemas includes the built-in and the meta-schemas.
	Schemas []*Schema
	Types   []*ResourceType
	// SchemaProblems and TypeProblems are keyed by Source.
	SchemaProblems, TypeProblems map[string][]Problem

	byID     map[string]*Schema // by folded id
	compiled map[schemaDigest]*compiledSchema
	// sources caches Source, as a map from ValuesFrom to *Source. It is filled on
	// demand, so its entries point at the types that ShareTypes has left in place.
	sources sync.Map
	masks   maskCache
}

// NewCatalog lays a tenant's definitions over the built-in ones. Where two
// clash, the earlier one wins.
func NewCatalog(schemas []Declared[*Schema], types []Declared[TypeDefinition]) *Catalog {
	return ReviseCatalog(nil, schemas, types)
}

// ReviseCatalog is NewCatalog, but reuses the schemas and types of previous that have
// not changed. previous may be nil. Catalogs are the only cache of compiled schemas,
// so a schema that was compiled only to try it out is freed with its catalog.
func ReviseCatalog(previous *Catalog, schemas []Declared[*Schema], types []Declared[TypeDefinition]) *Catalog {
	c := &Catalog{
		SchemaProblems: map[string][]Problem{}, TypeProblems: map[string][]Problem{},
		byID: map[string]*Schema{}, compiled: map[schemaDigest]*compiledSchema{},
	}
	accepted := c.addSchemas(previous, schemas)
	c.checkLimits(accepted, c.addTypes(previous, types))
	for _, declared := range accepted {
		c.SchemaProblems[declared.Source] = append(c.SchemaProblems[declared.Source], c.checkReferences(declared.Definition)...)
	}
	for _, schema := range metaSchemas() {
		c.addSchema(schema)
	}
	return c
}

// addSchema adds a schema, or replaces the built-in one with its id.
func (c *Catalog) addSchema(schema *Schema) {
	if replaced := c.Schema(schema.ID); replaced != nil {
		c.Schemas[slices.Index(c.Schemas, replaced)] = schema
	} else {
		c.Schemas = append(c.Schemas, schema)
	}
	c.byID[FoldName(schema.ID)] = schema
}

// addSchemas adds the built-in schemas and then the tenant's, oldest first. It returns
// those of the tenant's that are valid and do not clash.
func (c *Catalog) addSchemas(previous *Catalog, schemas []Declared[*Schema]) (accepted []Declared[*Schema]) {
	for _, schema := range builtinSchemas() {
		c.addSchema(schema)
	}
	sourceOf := make(map[string]string)
	var older footprint
	for _, declared := range schemas {
		compiled := previous.compiledFrom(declared.Definition.digest)
		usedUp := exhaustedBy(older)
		if compiled == nil || compiled.exhausted != usedUp {
			compiled = compileSchema(declared.Definition, usedUp)
		}
		c.compiled[declared.Definition.digest] = compiled
		found := slices.Clone(compiled.problems)
		id := FoldName(declared.Definition.ID)
		holder, taken := sourceOf[id]
		if taken {
			found = append(found, Problem{Kind: ProblemClash, Field: "id", Detail: fmt.Sprintf("ScimSchema %s already has this id; change that one, or choose another id", Quote(holder))})
		}
		c.SchemaProblems[declared.Source] = found
		if compiled.inForce == nil {
			continue
		}
		older.add(compiled.footprint) // even a schema that clashes takes memory
		if !taken {
			sourceOf[id] = declared.Source
			accepted = append(accepted, Declared[*Schema]{declared.Source, compiled.inForce})
			c.addSchema(compiled.inForce)
		}
	}
	return accepted
}

// addTypes returns the definitions that are valid and do not clash.
func (c *Catalog) addTypes(previous *Catalog, types []Declared[TypeDefinition]) (accepted []Declared[TypeDefinition]) {
	definitions := builtinTypes()
	sourceOf := make(map[string]string)
	for _, declared := range types {
		definition := declared.Definition
		definition.Endpoint = "/" + strings.TrimPrefix(definition.Endpoint, "/")
		found := append(CheckType(definition), clashes(definition, accepted)...)
		if len(found) > 0 {
			c.TypeProblems[declared.Source] = found
			continue
		}
		accepted = append(accepted, Declared[TypeDefinition]{declared.Source, definition})
		sourceOf[definition.Name] = declared.Source
		dangling := c.missingSchemas(definition)
		c.TypeProblems[declared.Source] = dangling
		switch i := slices.IndexFunc(definitions, func(d TypeDefinition) bool { return d.Name == definition.Name }); {
		case i >= 0:
			// Until the missing schemas arrive, keep serving the extensions of the built-in type.
			if len(dangling) > 0 {
				definition.SchemaExtensions = slices.Concat(definition.SchemaExtensions, definitions[i].SchemaExtensions)
			}
			definitions[i] = definition
		case c.Schema(definition.Schema) != nil:
			definitions = append(definitions, definition)
		}
	}
	extending := c.extensionsByType()
	builtins := len(builtinTypes())
	var bound footprint
	for i, definition := range definitions {
		definition, schemas := c.resolve(definition, extending)
		bound.add(footprintOf(schemas))
		if i >= builtins && bound.boundBytes > boundBytesCeiling {
			c.TypeProblems[sourceOf[definition.Name]] = []Problem{{Kind: ProblemInvalid, Field: "schema",
				Detail: fmt.Sprintf("the tenant's attributes are too far over the limit of %s for this type to be served", withCommas(maxTenantAttributes))}}
			continue
		}
		c.Types = append(c.Types, previous.typeWith(definition, schemas))
	}
	return accepted
}

func (c *Catalog) missingSchemas(definition TypeDefinition) (found []Problem) {
	check := func(field, id string) {
		if c.Schema(id) == nil {
			found = append(found, Problem{Kind: ProblemDangling, Field: field, Detail: fmt.Sprintf("no valid ScimSchema has the id %s yet; apply it", Quote(id))})
		}
	}
	check("schema", definition.Schema)
	for i, extension := range definition.SchemaExtensions {
		check(fmt.Sprintf("schemaExtensions[%d].schema", i), extension.Schema)
	}
	return found
}

// extensionsByType returns the schemas that attach themselves to a type with
// extends, keyed by the folded name of that type, and to a host with nestedIn, keyed by its folded id.
func (c *Catalog) extensionsByType() map[string][]SchemaExtension {
	extending := make(map[string][]SchemaExtension)
	for _, schema := range c.Schemas {
		for _, name := range append(slices.Clip(schema.Extends), schema.NestedIn) {
			extending[FoldName(name)] = append(extending[FoldName(name)], SchemaExtension{Schema: schema.ID})
		}
	}
	return extending
}

// resolve returns a definition with the extensions that exist, and its schemas, the core one first.
func (c *Catalog) resolve(definition TypeDefinition, extending map[string][]SchemaExtension) (TypeDefinition, []*Schema) {
	wanted := slices.Concat(definition.SchemaExtensions, extending[FoldName(definition.Name)])
	core := c.Schema(definition.Schema)
	definition.ID = cmp.Or(definition.ID, definition.Name)
	definition.Schema = core.ID
	definition.SchemaExtensions = nil
	schemas := []*Schema{core}
	seen := map[*Schema]bool{core: true}
	for i := 0; i < len(wanted); i++ { // wanted grows by what is nested in each extension.
		extension := wanted[i]
		if schema := c.Schema(extension.Schema); schema != nil && !seen[schema] {
			schemas = append(schemas, schema)
			seen[schema] = true
			wanted = append(wanted, extending[FoldName(schema.ID)]...)
			definition.SchemaExtensions = append(definition.SchemaExtensions, SchemaExtension{schema.ID, extension.Required})
		}
	}
	return definition, schemas
}

// typeWith returns the resource type for a definition and its schemas. It reuses
// c's type if that was built from the same ones. c may be nil.
func (c *Catalog) typeWith(definition TypeDefinition, schemas []*Schema) *ResourceType {
	if c != nil {
		if t := c.Type(definition.Name); t.isBuiltFrom(definition, schemas) {
			return t
		}
	}
	t := newResourceType(definition, schemas[0], schemas[1:])
	t.bindComputed()
	t.bindRules()
	t.bindReferences()
	return t
}

func (t *ResourceType) isBuiltFrom(definition TypeDefinition, schemas []*Schema) bool {
	return t != nil && reflect.DeepEqual(t.TypeDefinition, definition) && slices.EqualFunc(t.schemas(), schemas, sameSchema)
}

// checkReferences checks what a valid schema says of resource types.
func (c *Catalog) checkReferences(schema *Schema) (found []Problem) {
	for i, name := range schema.Extends {
		if c.Type(name) == nil {
			found = append(found, c.missingType(fmt.Sprintf("extends[%d]", i), name))
		}
	}
	if hasOnDelete(schema.Attributes) {
		found = append(found, c.checkReferredTypes("attributes", schema.Bound())...)
	}
	return slices.Concat(found, c.checkHost(schema), c.checkSources("attributes", schema.Attributes), c.checkComputations(schema, "attributes", "", schema.Attributes))
}

func (c *Catalog) missingType(field, name string) Problem {
	return Problem{Kind: ProblemDangling, Field: field, Detail: fmt.Sprintf("no resource type %s is served yet; apply its ScimResourceType%s", Quote(name), SuggestType(name, c.TypeNames()))}
}

// Schema returns the schema with an id, in any letter case, or nil.
func (c *Catalog) Schema(id string) *Schema { return c.byID[FoldName(id)] }

// Type returns the resource type with a name, in any letter case, or nil.
func (c *Catalog) Type(name string) *ResourceType {
	for _, t := range c.Types {
		if SameName(t.Name, name) {
			return t
		}
	}
	return nil
}

// TypeAt returns the resource type whose endpoint is a path segment, or nil.
func (c *Catalog) TypeAt(segment string) *ResourceType {
	for _, t := range c.Types {
		if SameName(t.Endpoint[1:], segment) {
			return t
		}
	}
	return nil
}

// TypeNames yields the names of the resource types.
func (c *Catalog) TypeNames() iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, t := range c.Types {
			if !yield(t.Name) {
				return
			}
		}
	}
}

// ShareTypes replaces each of c's types that has not changed by the same type of
// previous. Callers can then compare pointers to find the resources that need to be
// checked again. Call it before c is shared.
func (c *Catalog) ShareTypes(previous *Catalog) {
	if previous == nil {
		return
	}
	for i, t := range c.Types {
		if old := previous.Type(t.Name); old != t && old.isBuiltFrom(t.TypeDefinition, t.schemas()) {
			c.Types[i] = old
		}
	}
}

func (t *ResourceType) schemas() []*Schema {
	schemas := []*Schema{t.Root.schema}
	for _, a := range t.Root.SubAttributes {
		if a.IsExtension() {
			schemas = append(schemas, a.schema)
		}
	}
	return schemas
}
