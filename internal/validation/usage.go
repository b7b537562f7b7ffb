package validation

import (
	"context"
	"slices"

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
	if len(f.At) > 0 && scim.IsURI(f.At[0].Name) {
		return f.At[0].Name
	}
	return rt.Schema
}
