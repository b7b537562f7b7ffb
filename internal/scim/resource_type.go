package scim

import (
	"iter"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// TypeDefinition is an RFC 7643 section 6 resource type. Its JSON form is the
// spec of a ScimResourceType.
type TypeDefinition struct {
	ID               string            `json:"id,omitempty"`
	Name             string            `json:"name"`
	Description      string            `json:"description,omitempty"`
	Endpoint         string            `json:"endpoint"`
	Schema           string            `json:"schema"`
	SchemaExtensions []SchemaExtension `json:"schemaExtensions,omitempty"`
}

// SchemaExtension names one extension of a resource type.
type SchemaExtension struct {
	Schema   string `json:"schema"`
	Required bool   `json:"required,omitempty"`
}

// ResourceType is a resource type together with its schemas. It is immutable.
type ResourceType struct {
	// TypeDefinition lists the extensions in force, those from extends included.
	TypeDefinition

	// Root is the resource as a complex attribute: the common attributes, the
	// core schema's, and one for each extension, named by its URI.
	Root *Attribute

	// Attributes that the server treats specially; nil where the type lacks them.
	IDAttribute, SchemasAttribute, Meta *Attribute
	Members, Groups, Manager, Password  *Attribute

	byPath            map[string]*Attribute
	byBareName        map[string]*Attribute // extension attributes without their URI; nil if ambiguous
	rules             []ruleSet
	references        []Referrer
	withValuesFrom    []*Attribute
	computed          []*Attribute
	sequences         []*Attribute
	nested            []*Attribute // the extensions that sit inside others, each after its host
	hasUnpersisted    bool
	hasRetiringNames  bool
	defaultProjection *Projection

	// These are set only in a masked type: the type that it is a copy of, and the names that it hides.
	whole       *ResourceType
	hiddenNames InternalNames
}

// newResourceType binds a definition to its schemas, one for each extension.
func newResourceType(definition TypeDefinition, core *Schema, extensions []*Schema) *ResourceType {
	t := &ResourceType{TypeDefinition: definition}
	if t.ID == "" {
		t.ID = t.Name
	}
	t.Root = container(t.Name, core)
	t.Root.SubAttributes = withCommonAttributes(t.Root.SubAttributes)
	for i, schema := range extensions {
		extension := container(schema.ID, schema)
		extension.Required = t.SchemaExtensions[i].Required
		t.Root.SubAttributes = append(t.Root.SubAttributes, extension)
	}
	// meta reads best at the end.
	if i := slices.IndexFunc(t.Root.SubAttributes, func(a *Attribute) bool { return a.Name == "meta" }); i >= 0 {
		meta := t.Root.SubAttributes[i]
		t.Root.SubAttributes = append(slices.Delete(t.Root.SubAttributes, i, i+1), meta)
	}
	t.bindAttributes()
	return t
}

// bindAttributes fills in all that follows from the attributes below Root.
func (t *ResourceType) bindAttributes() {
	t.Root.bind(nil)
	t.indexPaths()
	t.bindNesting()
	t.markSpecialAttributes()
	t.Root.bindDefaults()
	for a := range t.Root.Descendants() {
		if a.IsComputed() {
			t.computed = append(t.computed, a)
		}
		if a.Sequence != nil {
			t.sequences = append(t.sequences, a)
		}
		if !a.Stored() && !a.derived {
			t.hasUnpersisted = true
		}
		if a.Retiring() || len(a.FormerNames) > 0 {
			t.hasRetiringNames = true
		}
	}
	t.defaultProjection = t.project(Selection{})
}

// container returns a complex attribute whose sub-attributes are copies of a schema's attributes.
func container(name string, schema *Schema) *Attribute {
	a := cloneAttributes([]*Attribute{{Name: name, Type: TypeComplex, SubAttributes: schema.Attributes}})[0]
	a.schema = schema
	return a
}

// withCommonAttributes adds those of RFC 7643 section 3.1. They take precedence
// over a schema's own, except that a schema may constrain externalId.
func withCommonAttributes(declared []*Attribute) []*Attribute {
	common := cloneAttributes(commonAttributes())
	reserved := slices.Clone(common)
	for _, a := range declared {
		a.FormerNames = slices.DeleteFunc(slices.Clone(a.FormerNames), func(name string) bool { return attributeNamed(reserved, name) != nil })
		i := slices.IndexFunc(reserved, func(c *Attribute) bool { return SameName(c.Name, a.Name) })
		switch {
		case i < 0:
			common = append(common, a)
		case !common[i].derived:
			a.Name, a.CaseExact = common[i].Name, true
			common[i] = a
		}
	}
	return common
}

func commonAttributes() []*Attribute {
	return []*Attribute{
		{Name: "schemas", MultiValued: true, Mutability: ReadOnly, Returned: ReturnedAlways, derived: true},
		{Name: "id", CaseExact: true, Mutability: ReadOnly, Returned: ReturnedAlways, Uniqueness: UniqueServer, derived: true},
		{Name: "externalId", CaseExact: true, Description: "The identifier that the provisioning client has for this resource."},
		{Name: "meta", Type: TypeComplex, Mutability: ReadOnly, derived: true, SubAttributes: []*Attribute{
			{Name: "resourceType", CaseExact: true, Mutability: ReadOnly},
			{Name: "created", Type: TypeDateTime, Mutability: ReadOnly},
			{Name: "lastModified", Type: TypeDateTime, Mutability: ReadOnly},
			{Name: "location", Type: TypeReference, Mutability: ReadOnly},
			{Name: "version", CaseExact: true, Mutability: ReadOnly},
		}},
	}
}

func (t *ResourceType) markSpecialAttributes() {
	t.IDAttribute, t.SchemasAttribute, t.Meta = t.Root.Sub("id"), t.Root.Sub("schemas"), t.Root.Sub("meta")
	switch t.Name {
	case UserType:
		t.Password = t.Root.Sub("password")
		if t.Groups = t.Root.Sub("groups"); t.Groups != nil {
			t.Groups.derived = true
			t.Groups.bind(t.Root)
		}
	case GroupType:
		t.Members = asLink(t.Root.Sub("members"))
	}
	// A tenant's own EnterpriseUser may give manager another shape.
	if id := t.Attribute(EnterpriseUserSchema + ":manager.value"); id != nil && id.Type == TypeString && !id.InList() {
		t.Manager = asLink(id.parent)
	}
}

// asLink sets up an attribute that stores only the id of another resource, by marking the
// sub-attributes that describe that resource as derived. It returns nil if a cannot be one.
func asLink(a *Attribute) *Attribute {
	if a == nil || a.Sub("value") == nil || a.Sensitive != "" {
		return nil
	}
	a.link = true
	for _, sub := range a.SubAttributes {
		switch sub.Name {
		case "value":
			sub.CaseExact = true
		case "$ref", "type", "display", "displayName":
			sub.derived = true
		}
	}
	return a
}

func (t *ResourceType) indexPaths() {
	t.byPath, t.byBareName = make(map[string]*Attribute), make(map[string]*Attribute)
	for _, top := range t.Root.SubAttributes {
		if !top.IsExtension() {
			for path, a := range spellings(top) {
				t.byPath[path], t.byPath[FoldName(t.Schema)+":"+path] = a, a
			}
			continue
		}
		t.byPath[FoldName(top.Name)] = top
		for _, declared := range top.SubAttributes {
			for path, a := range spellings(declared) {
				t.byPath[FoldName(top.Name)+":"+path] = a
				if _, ambiguous := t.byBareName[path]; ambiguous {
					a = nil
				}
				t.byBareName[path] = a
			}
		}
	}
}

// spellings yields the folded paths of a and its sub-attributes, former names included.
// It leaves out the paths of sub-attributes under a former name of a, which would be too
// many to index. atPath resolves those in two steps.
func spellings(a *Attribute) iter.Seq2[string, *Attribute] {
	return func(yield func(string, *Attribute) bool) {
		for _, name := range a.names() {
			if !yield(FoldName(name), a) {
				return
			}
		}
		for _, sub := range a.SubAttributes {
			for path, below := range spellings(sub) {
				if !yield(FoldName(a.Name)+"."+path, below) {
					return
				}
			}
		}
	}
}

// atPath looks a path up in byPath or byBareName.
func atPath(paths map[string]*Attribute, path string) *Attribute {
	if a := byFoldedName(paths, path); a != nil {
		return a
	}
	dot := strings.LastIndexByte(path, '.')
	if dot < 0 {
		return nil
	}
	if parent := byFoldedName(paths, path[:dot]); parent != nil && len(parent.FormerNames) > 0 {
		return parent.Sub(path[dot+1:])
	}
	return nil
}

// Attribute returns the attribute or extension that a path names, or nil.
func (t *ResourceType) Attribute(path string) *Attribute {
	if a := atPath(t.byPath, path); a != nil {
		return a
	}
	if rest, found := t.withoutHost(path); found {
		return t.Attribute(rest)
	}
	return nil
}

// Uses reports whether a schema is the type's core schema or one of its extensions.
func (t *ResourceType) Uses(schemaID string) bool {
	if SameName(schemaID, t.Schema) {
		return true
	}
	return IsURI(schemaID) && t.Root.Sub(schemaID) != nil
}

// visiblePaths yields every path that a SCIM client can use.
func (t *ResourceType) visiblePaths() iter.Seq[string] {
	return func(yield func(string) bool) {
		for a := range t.Root.Descendants() {
			if a.IsInternal() {
				continue
			}
			// People leave out an extension's URI.
			inExtension := a.Top().IsExtension() && !a.IsExtension()
			if !yield(a.path) || inExtension && !yield(a.LocalPath()) {
				return
			}
		}
	}
}

// SchemasOf returns the schemas attribute of a served document. As in the IETF's
// device schemas, it has the host of a nested extension, and not that extension.
func (t *ResourceType) SchemasOf(served jsonvalue.Value) jsonvalue.Value {
	uris := []string{t.Schema}
	fields := t.Root.fieldsOf(served)
	hasValues := func(a *Attribute) bool { return readable(a, fields.get(a.Name)) }
	for _, a := range t.Root.SubAttributes {
		if a.IsExtension() && a.host == nil && (hasValues(a) || a.anyNested(hasValues)) {
			uris = append(uris, a.Name)
		}
	}
	return jsonvalue.Strings(uris)
}

// readable reports whether a client can get anything out of v.
func readable(a *Attribute, v jsonvalue.Value) bool {
	if v == jsonvalue.Absent || a.Hidden() {
		return false
	}
	if v.Kind() != jsonvalue.KindObject {
		return true
	}
	for name, field := range v.Fields() {
		if sub := a.Sub(name); sub != nil && readable(sub, field) {
			return true
		}
	}
	return false
}

// InspectsMembers reports whether validating a group needs its members in the
// document. With the built-in schema it does not, so that a large group is
// never assembled for it.
func (t *ResourceType) InspectsMembers() bool {
	m := t.Members
	if m == nil {
		return false
	}
	value := m.Sub("value")
	constrainsList := m.Required || m.restrictsChanges() || m.MaxItems != nil
	constrainsText := value.MinLength != nil || value.MaxLength != nil || value.pattern != nil
	constrainsChoice := len(value.Enum) > 0 || value.ValuesFrom != nil || value.Unique()
	return constrainsList || constrainsText || constrainsChoice || value.Mutability == ReadOnly || t.rulesReadMembers()
}
