package schemas

import (
	"cmp"
	"slices"

	"k8s.io/utils/ptr"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// definition is what a schema and a resource type have in common.
type definition struct {
	Title string
	// Path is its page below the tenant.
	Path []string
	// Object is nil for a built-in one.
	Object *object.Object
	page.Readiness
	Digest           string
	InvalidResources int
}

type schema struct {
	definition
	*scim.Schema
	// InForce is false if a fault keeps it out of the catalog.
	InForce bool
	Types   []*scim.ResourceType
}

type resourceType struct {
	definition
	scim.TypeDefinition
	// served is nil unless it is in force.
	served    *scim.ResourceType
	Resources int
	// Counted is false if there is nothing to count, or the person may not read it.
	Counted bool
}

func builtIn(title string, path ...string) definition {
	return definition{Title: title, Path: path, Readiness: page.Readiness{Badge: page.Notice{Text: "Built in"}}}
}

func stored(o *object.Object, title string, status v1alpha1.DefinitionStatus) definition {
	d := definition{
		Title: cmp.Or(title, o.Name), Path: pathOf(o.Key), Object: o, Readiness: page.ReadinessOf(status.Conditions, o.Generation),
		Digest: status.Digest, InvalidResources: int(ptr.Deref(status.InvalidResources, 0)),
	}
	if o.Terminating {
		d.Badge = page.Notice{Tone: page.Warn, Text: "Being deleted"}
	}
	return d
}

// kindWords are the kinds' names in addresses.
var kindWords = map[object.Kind]string{object.Schema: "schema", object.ResourceType: "type"}

func pathOf(key object.Key) []string { return []string{"schemas", kindWords[key.Kind], key.Name} }

// schemasOf returns the built-in schemas that a type uses and no object replaces, and then the stored ones by name.
func schemasOf(t *snapshot.Tenant) (all []schema) {
	for _, o := range t.Definitions(object.Schema) {
		typed := o.Typed.(*v1alpha1.ScimSchema)
		s := schema{definition: stored(o, typed.Spec.Name, typed.Status), Schema: t.Catalog.Schema(typed.Spec.ID)}
		s.InForce = s.Schema != nil && !validation.IsLeftOut(t.Catalog, o.Key)
		if s.InForce {
			s.Types = typesUsing(t.Catalog, s.ID)
		} else {
			s.Schema = snapshot.SchemaOf(typed.Spec)
		}
		all = append(all, s)
	}
	slices.SortFunc(all, func(a, b schema) int { return cmp.Compare(scim.FoldName(a.Title), scim.FoldName(b.Title)) })
	var builtIns []schema
	for _, s := range t.Catalog.Schemas {
		if types := typesUsing(t.Catalog, s.ID); len(types) > 0 && inForce(all, s.ID) == nil {
			builtIns = append(builtIns, schema{builtIn(s.Name, "schemas", kindWords[object.Schema], s.ID), s, true, types})
		}
	}
	return append(builtIns, all...)
}

func inForce(all []schema, id string) *schema {
	if i := slices.IndexFunc(all, func(s schema) bool { return s.InForce && scim.SameName(s.ID, id) }); i >= 0 {
		return &all[i]
	}
	return nil
}

func typesUsing(catalog *scim.Catalog, id string) []*scim.ResourceType {
	return slices.DeleteFunc(slices.Clone(catalog.Types), func(rt *scim.ResourceType) bool { return !rt.Uses(id) })
}

// typesOf returns the types that are served, and then the stored ones that are not.
func typesOf(r *page.Request) (all []resourceType) {
	t := r.Snapshot
	for _, rt := range t.Catalog.Types {
		all = append(all, resourceType{
			definition: builtIn(rt.Name, "schemas", kindWords[object.ResourceType], rt.Name), TypeDefinition: rt.TypeDefinition, served: rt,
			Resources: t.Count(rt), Counted: r.Tenant.Unreadable(object.KindOf(rt.Name)) == "",
		})
	}
	for _, o := range t.Definitions(object.ResourceType) {
		typed := o.Typed.(*v1alpha1.ScimResourceType)
		d := stored(o, typed.Spec.Name, typed.Status)
		i := slices.IndexFunc(all, func(rt resourceType) bool { return rt.Object == nil && scim.SameName(rt.Name, typed.Spec.Name) })
		if i >= 0 && !validation.IsLeftOut(t.Catalog, o.Key) {
			all[i].definition = d
			continue
		}
		spec := typed.Spec
		all = append(all, resourceType{definition: d, TypeDefinition: scim.TypeDefinition{Name: spec.Name, Description: spec.Description, Endpoint: spec.Endpoint, Schema: spec.Schema}})
	}
	return all
}

// whyUnreadable says in a sentence why the tenant's own definitions are not known, or returns "".
func whyUnreadable(r *page.Request) string {
	return r.Tenant.Unreadable(object.Schema, object.ResourceType)
}
