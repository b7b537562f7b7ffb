package target

import (
	"context"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/target/selection"
	"github.com/kubescim/kubescim/internal/target/state"
	"github.com/kubescim/kubescim/internal/validation"
)

// Plan is a target as its stored records show it, for a command. It needs no access to the other side.
type Plan struct {
	Planner
	// Resyncs says that the state is lost, so that the other side may have more than it shows.
	Resyncs bool
}

// LoadPlan reads the state and the holds of a target whose spec has a valid shape. The tenant needs its
// schemas, types, ScimTenant, groups and slices, and the users and other resources that are asked about.
func LoadPlan(ctx context.Context, api *object.Client, tenant *snapshot.Tenant, o *v1alpha1.ScimTarget) (Plan, error) {
	s, found, err := state.StoreOf(api, o.Namespace, o.Name).Load(ctx, digestOf(validation.TargetEndpoint(o.Spec)))
	if err != nil {
		return Plan{}, err
	}
	hold, err := guard.OpenTarget(ctx, api, o.Namespace, o.Name)
	if err != nil {
		return Plan{}, err
	}
	return Plan{
		Planner: Planner{Selection: selection.Compile(tenant.Catalog, o.Spec).Select(tenant), State: s, Held: heldIn(hold)},
		Resyncs: found.Incomplete || found.Elsewhere || o.Status.HasState && !found.Any || s.Head().Recovering,
	}, nil
}
