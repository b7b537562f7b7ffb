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
	tn := patientTurn(ctx, t)
	defer tn.end()
	for r := range t.Records() {
		if err := tn.next(); err != nil {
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
		return using, using && r.Type != nil && len(faultsOf(tn, t, r)) > 0
	}
	id := o.Typed.(*v1alpha1.ScimSchema).Spec.ID
	concerns := func(f scim.Fault) bool { return scim.SameName(schemaAt(r.Type, f), id) }
	return uses(id, r.Type, r), r.Type != nil && bearsOn(id, r.Type, r) && slices.ContainsFunc(faultsOf(tn, t, r), concerns)
}

// faultsOf is Stored with the duplicates within the tenant, and without notices.
func faultsOf(tn *turn, t *snapshot.Tenant, r *snapshot.Record) scim.Faults {
	faults := stored(tn, t, r).Except(scim.FaultNotice)
	for _, claim := range r.Claims()[1:] {
		for oldest := range t.Holders(claim) {
			if oldest != r {
				faults = append(faults, Duplicate(r, claim, oldest.Key))
			}
			break
		}
	}
	return faults
}

// schemaAt returns the id of the schema that a fault is about.
func schemaAt(rt *scim.ResourceType, f scim.Fault) string {
	if len(f.At) > 0 && scim.IsURI(f.At[0].Name) {
		return f.At[0].Name
	}
	return rt.Schema
}
