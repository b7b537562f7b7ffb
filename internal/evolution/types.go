package evolution

import (
	"cmp"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// declaredType returns the type with a name as it is declared, whether or not its schemas have
// arrived. A built-in type stands in for a definition that is absent.
func (s side) declaredType(name string) (t scim.TypeDefinition, found bool) {
	t, found = scim.BuiltinType(name)
	if o := s.types[scim.FoldName(name)]; o != nil {
		t, found = snapshot.TypeDefinitionOf(o.Typed.(*v1alpha1.ScimResourceType).Spec), true
	}
	t.ID, t.Endpoint = cmp.Or(t.ID, t.Name), "/"+strings.TrimPrefix(t.Endpoint, "/")
	return t, found
}

// lists reports whether a type names an extension in its schemaExtensions.
func (s side) lists(typeName, schemaID string) bool {
	t, _ := s.declaredType(typeName)
	return extensionIn(t, schemaID) != nil
}

// extends reports whether a schema attaches itself to a type.
func (s side) extends(schemaID, typeName string) bool {
	schema := s.Catalog.Schema(schemaID)
	return schema != nil && hasName(schema.Extends, typeName)
}

func extensionIn(t scim.TypeDefinition, schemaID string) *scim.SchemaExtension {
	i := slices.IndexFunc(t.SchemaExtensions, func(e scim.SchemaExtension) bool { return scim.SameName(e.Schema, schemaID) })
	if i < 0 {
		return nil
	}
	return &t.SchemaExtensions[i]
}

func (c *comparison) compareType(name string) {
	was, is := c.before.types[name], c.after.types[name]
	if is == nil && c.after.leftOut[name] {
		return
	}
	before, existed := c.before.declaredType(name)
	after, exists := c.after.declaredType(name)
	r := c.writeOf(was, is)
	switch {
	case !existed:
		r.add(Safe, "spec.name", "the resource type %s is new", after.Name)
		return
	case !exists:
		r.add(BreaksData, "", "the resource type %s is removed; its resources would no longer be served", before.Name)
		return
	case is == nil:
		r.prefix = "without this type, "
	}
	for _, field := range []struct {
		name, was, is string
		// ifRespelt is the class of a change of letter case, which shows in meta for a name or an endpoint.
		ifRespelt Class
	}{
		{"name", before.Name, after.Name, ChangesValues},
		{"endpoint", before.Endpoint, after.Endpoint, ChangesValues},
		{"id", before.ID, after.ID, Safe},
		{"schema", before.Schema, after.Schema, Safe},
	} {
		class := BreaksData
		if scim.SameName(field.was, field.is) {
			class = field.ifRespelt
		}
		if field.was != field.is {
			r.add(class, "spec."+field.name, "the %s changes from %s to %s", field.name, field.was, field.is)
		}
	}
	c.compareExtensions(r, before, after)
}

func (c *comparison) compareExtensions(r reporter, before, after scim.TypeDefinition) {
	const field = "spec.schemaExtensions"
	for _, was := range before.SchemaExtensions {
		is, r := extensionIn(after, was.Schema), r.about(was.Schema, "")
		schema := c.after.Catalog.Schema(was.Schema)
		switch {
		case schema == nil && c.before.Catalog.Schema(was.Schema) != nil: // compareSchema reports a schema that is gone
		case is == nil && !c.after.extends(was.Schema, after.Name):
			r.add(BreaksData, field, "%s no longer extends %s; its stored values would no longer be served", was.Schema, before.Name)
		case !was.Required || is != nil && is.Required:
		case schema == nil || schema.Bound().HasDefaults():
			r.add(ChangesValues, field, "the extension %s is no longer required, so its defaults are no longer served for resources that lack it", was.Schema)
		default:
			r.add(Safe, field, "the extension %s is no longer required", was.Schema)
		}
	}
	for _, is := range after.SchemaExtensions {
		was, r := extensionIn(before, is.Schema), r.about(is.Schema, "")
		switch {
		case is.Required && (was == nil || !was.Required):
			r.add(BreaksData, field, "the extension %s is newly required", is.Schema)
		case was == nil:
			r.add(Safe, field, "%s is now an optional extension of %s", is.Schema, after.Name)
		}
	}
}

// compareNewExtensions finds the extensions that join a type and are not harmless, because they give its resources values.
// Each is reported under the write that brings it: that of its schema, of a host, or of the type.
func (c *comparison) compareNewExtensions(before, after *scim.ResourceType) {
	for _, extension := range after.Root.SubAttributes {
		if !extension.IsExtension() || before.Root.Sub(extension.Name) != nil {
			continue
		}
		r := c.writeThatBrings(extension, after)
		for _, a := range extension.SubAttributes {
			if property, effect := unaskedValues(a); property != "" && r.template.Definition != nil {
				r.about(extension.Name, a.LocalPath()).add(ChangesValues, fieldOf(a)+property, "%s is new to %s, and %s", a.LocalPath(), after.Name, effect)
			}
		}
	}
}

func (c *comparison) writeThatBrings(extension *scim.Attribute, rt *scim.ResourceType) reporter {
	for a := extension; a != nil; a = a.Host() {
		if schema := c.after.schemas[scim.FoldName(a.Name)]; c.written[schema] {
			r := c.writeOf(nil, schema)
			if a != extension {
				r.field = "spec.id"
			}
			return r
		}
	}
	return reporter{comparison: c, template: Change{Definition: c.after.types[scim.FoldName(rt.Name)]}, field: "spec.schemaExtensions"}
}
