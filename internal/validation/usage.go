package validation

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Usage counts the resources that use a ScimSchema or ScimResourceType, and those
// that break it. It fails only if ctx ends.
func Usage(ctx context.Context, t *snapshot.Tenant, o *object.Object) (using, breaking int, err error) {
	tn := unboundedTurn(ctx, t)
	defer tn.release()
	for r := range t.Records() {
		if err := tn.beforeResource(); err != nil {
			return 0, 0, err
		}
		isUsing, isBreaking := usage(tn, t, o, r)
		if isUsing {
			using++
		}
		if isBreaking {
			breaking++
		}
	}
	return using, breaking, tn.err
}

// ReliesOn reports whether a resource has values of a schema, or a type has it as its own or requires it.
func ReliesOn(t *snapshot.Tenant, schemaID string) bool {
	for _, rt := range t.Catalog.Types {
		if extension := rt.Root.Sub(schemaID); scim.SameName(rt.Schema, schemaID) || extension != nil && extension.Required {
			return true
		}
	}
	for r := range t.Records() {
		if uses(schemaID, r.Type, r) {
			return true
		}
	}
	return false
}

func usage(tn *turn, t *snapshot.Tenant, o *object.Object, r *snapshot.Record) (using, breaking bool) {
	if definition, ok := o.Typed.(*v1alpha1.ScimResourceType); ok {
		using = scim.SameName(r.TypeName(), definition.Spec.Name)
		return using, using && r.Type != nil && len(storedFaults(tn, t, r)) > 0
	}
	id := o.Typed.(*v1alpha1.ScimSchema).Spec.ID
	concerns := func(f scim.Fault) bool { return scim.SameName(schemaAt(r.Type, f), id) }
	using = uses(id, r.Type, r)
	applies := r.Type != nil && appliesTo(id, r.Type, r)
	return using, applies && slices.ContainsFunc(storedFaults(tn, t, r), concerns)
}

// storedFaults is Stored with the duplicates within the tenant, and without notices.
func storedFaults(tn *turn, t *snapshot.Tenant, r *snapshot.Record) scim.Faults {
	// A duplicate id is left out, since it breaks no schema.
	duplicates := slices.DeleteFunc(StoredDuplicates(r, t.Holders), func(d Duplicate) bool { return d.Claim.Type == "" })
	return append(Strict.Denials(checkStored(tn, t, r)), FaultsOf(r, duplicates)...)
}

// schemaAt returns the id of the schema that a fault is about.
func schemaAt(rt *scim.ResourceType, f scim.Fault) string {
	return cmp.Or(f.At.Extension(), rt.Schema)
}

// appliesTo reports whether a schema applies to a resource of a type: the type
// requires it as an extension or computes values in it, or the resource has values of it.
func appliesTo(schemaID string, rt *scim.ResourceType, r *snapshot.Record) bool {
	extension := rt.Root.Sub(schemaID)
	required := extension != nil && extension.Required
	return required || rt.ComputesIn(schemaID) || uses(schemaID, rt, r)
}

// uses reports whether a resource has values of a schema. Its type may be nil.
func uses(schemaID string, rt *scim.ResourceType, r *snapshot.Record) bool {
	isCoreSchema := rt != nil && scim.SameName(rt.Schema, schemaID)
	if isCoreSchema || scim.HasExtension(r.Document, schemaID) {
		return true
	}
	for path := range r.Sealed().Fields() {
		if uri := path[:max(strings.LastIndex(path, ":"), 0)]; scim.SameName(uri, schemaID) {
			return true
		}
	}
	return false
}
