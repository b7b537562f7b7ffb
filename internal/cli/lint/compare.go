package lint

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// compare reports how the change from the old manifests can break stored data. That data
// is in a cluster and not at hand, so it judges by the definitions alone.
func (t *tenant) compare(old *tenant) {
	for _, schema := range old.Catalog.Schemas {
		t.compareSchema(old, schema)
	}
	for _, rt := range old.Catalog.Types {
		t.compareType(old, rt)
	}
	for key, m := range t.manifests {
		if before := old.manifests[key]; before != nil && key.Kind.IsData() {
			t.compareResource(m, t.NewRecord(before.object), t.Record(key.Kind, key.Name))
		}
	}
}

func (m *manifest) reportBreaking(field, format string, args ...any) {
	severity := severityOf(validation.Policy{Annotations: m.annotations}.DeniesBreakage(validation.Impact{}))
	m.report(severity, field, "breaking change: %s", fmt.Sprintf(format, args...))
}

// definition returns the manifest of the schema with an id or the type with a name, or nil.
func (t *tenant) definition(kind object.Kind, name string) *manifest {
	for _, o := range t.Definitions(kind) {
		if schema, ok := o.Typed.(*v1alpha1.ScimSchema); ok && scim.SameName(schema.Spec.ID, name) {
			return t.manifests[o.Key]
		}
		if rt, ok := o.Typed.(*v1alpha1.ScimResourceType); ok && scim.SameName(rt.Spec.Name, name) {
			return t.manifests[o.Key]
		}
	}
	return nil
}

// isLeftOut reports whether a definition is there, but left out of the catalog.
func (t *tenant) isLeftOut(m *manifest) bool {
	return m != nil && validation.IsLeftOut(t.Catalog, m.object.Key)
}

func (t *tenant) compareSchema(old *tenant, before *scim.Schema) {
	was, is := old.definition(object.Schema, before.ID), t.definition(object.Schema, before.ID)
	after := t.Catalog.Schema(before.ID)
	builtinInBoth := was == nil && is == nil
	switch {
	case builtinInBoth || t.isLeftOut(is): // judge reports a definition that is left out
	case after == nil && t.manifests[was.object.Key] != nil:
		t.manifests[was.object.Key].reportBreaking("spec.id", "the id was %s; values stored under it would no longer be served", before.ID)
	case after == nil:
		was.reportBreaking("spec.id", "the schema %s is removed; its stored values would no longer be served", before.ID)
	case is == nil: // the built-in schema is back
		compareAttributes(func(_, format string, args ...any) {
			was.reportBreaking("spec.id", "without this schema, "+format, args...)
		},
			"", before.Attributes, after.Attributes)
	default:
		compareAttributes(is.reportBreaking, "spec.attributes", before.Attributes, after.Attributes)
		for i, rule := range rulesOf(is) {
			if !slices.ContainsFunc(rulesOf(was), func(r v1alpha1.Rule) bool { return slices.Equal(strings.Fields(r.Rule), strings.Fields(rule.Rule)) }) {
				is.reportBreaking(element("spec.rules", i), "the rule is new or changed, and stored resources may not meet it")
			}
		}
		for _, name := range before.Extends {
			// If the type is in the files, compareType reports this instead.
			if old.Catalog.Type(name) == nil && !slices.ContainsFunc(after.Extends, func(n string) bool { return scim.SameName(n, name) }) {
				is.reportBreaking("spec.extends", "the schema no longer extends %s", name)
			}
		}
	}
}

func rulesOf(m *manifest) []v1alpha1.Rule {
	if m == nil {
		return nil
	}
	return m.object.Typed.(*v1alpha1.ScimSchema).Spec.Rules
}

func (t *tenant) compareType(old *tenant, before *scim.ResourceType) {
	was, is := old.definition(object.ResourceType, before.Name), t.definition(object.ResourceType, before.Name)
	after, m := t.Catalog.Type(before.Name), cmp.Or(is, was)
	switch {
	case t.isLeftOut(is):
		return
	case after == nil && is == nil:
		cmp.Or(t.manifests[was.object.Key], was).reportBreaking("spec.name", "the resource type %s is removed; its resources would no longer be served", before.Name)
		return
	case after == nil: // its schema is not in the files
		spec := is.object.Typed.(*v1alpha1.ScimResourceType).Spec
		if !scim.SameName(spec.Schema, before.Schema) {
			is.reportBreaking("spec.schema", "the schema was %s", before.Schema)
		}
		return
	}
	for _, f := range []struct{ name, was, is string }{
		{"endpoint", before.Endpoint, after.Endpoint},
		{"id", before.ID, after.ID},
		{"schema", before.Schema, after.Schema},
	} {
		if m != nil && !scim.SameName(f.was, f.is) {
			m.reportBreaking("spec."+f.name, "the %s changes from %s to %s", f.name, f.was, f.is)
		}
	}
	for _, extension := range before.SchemaExtensions {
		// compareSchema has already reported a schema that is gone altogether.
		if after.Uses(extension.Schema) || t.Catalog.Schema(extension.Schema) == nil {
			continue
		}
		responsible, field := m, "spec.schemaExtensions"
		if slices.ContainsFunc(old.Catalog.Schema(extension.Schema).Extends, func(n string) bool { return scim.SameName(n, before.Name) }) {
			responsible, field = cmp.Or(t.definition(object.Schema, extension.Schema), old.definition(object.Schema, extension.Schema)), "spec.extends"
		}
		if responsible != nil {
			responsible.reportBreaking(field, "%s no longer extends %s; its stored values would no longer be served", extension.Schema, before.Name)
		}
	}
	for _, extension := range after.SchemaExtensions {
		earlier := before.Root.Sub(extension.Schema)
		wasRequired := earlier != nil && earlier.Required
		if extension.Required && !wasRequired {
			m.reportBreaking("spec.schemaExtensions", "the extension %s is newly required", extension.Schema)
		}
	}
}

// compareResource reports what admission would say of the update, such as a changed immutable value.
func (t *tenant) compareResource(m *manifest, before, after *snapshot.Record) {
	for _, f := range validation.Write(t.Tenant, before, after) {
		policy := t.policyFor(f)
		policy.Annotations = m.annotations
		policy.MayOverride = true
		verdict := policy.Judge(f)
		if verdict == validation.Overridden {
			f.Detail += "; " + v1alpha1.AnnotationOverride + " allows it, if whoever applies this has the verb " + v1alpha1.VerbOverride
		}
		m.reportFault(severityOf(verdict == validation.Denied), f)
	}
}
