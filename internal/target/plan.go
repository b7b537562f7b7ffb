package target

import (
	"context"
	"maps"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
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
	records, err := NewRecordReader(api, o.Namespace, o.Name).Read(ctx, o.Spec)
	if err != nil {
		return Plan{}, err
	}
	return records.Plan(tenant, o), nil
}

// Records is what was stored of one target at one moment: its state, and the resources that its guard holds.
// It is never changed, so any number of goroutines may make plans from it.
type Records struct {
	endpoint string
	state    *state.State
	found    state.Found
	held     map[state.Key]bool
}

// AreFor reports whether the records were read for the address that a spec gives. Those of another say nothing about it.
func (r *Records) AreFor(spec v1alpha1.ScimTargetSpec) bool {
	return r.endpoint == digestOf(validation.TargetEndpoint(spec))
}

// Plan compares a tenant with the records. It makes no request, and goes through neither the users nor a group's members.
func (r *Records) Plan(tenant *snapshot.Tenant, o *v1alpha1.ScimTarget) Plan {
	return Plan{
		Planner: Planner{Selection: selection.Compile(tenant.Catalog, o.Spec).Select(tenant), State: r.state, Held: r.held},
		Resyncs: r.found.Incomplete || r.found.Elsewhere || o.Status.HasState && !r.found.Any || r.state.Head().Recovering,
	}
}

// RecordReader reads one target's Records, again and again. It is not safe for concurrent use.
type RecordReader struct {
	api             *object.Client
	namespace, name string

	latest *Records
	parts  state.Copy
	hold   *guard.Hold
	held   map[state.Key]bool
	// holdVersions are those of the tenant's ScimHolds, by name, when held was read.
	holdVersions map[string]string
}

// NewRecordReader returns a reader that has read nothing yet.
func NewRecordReader(api *object.Client, namespace, name string) *RecordReader {
	return &RecordReader{api: api, namespace: namespace, name: name}
}

// Read returns the present records for a spec that has a valid shape. It lists the metadata of the ScimTargetStates
// and of the ScimHolds, and fetches only what has changed. If nothing has, it returns the same Records as before.
func (r *RecordReader) Read(ctx context.Context, spec v1alpha1.ScimTargetSpec) (*Records, error) {
	parts, err := state.StoreOf(r.api, r.namespace, r.name).Read(ctx, r.parts)
	if err != nil {
		return nil, err
	}
	if err := r.readHeld(ctx); err != nil {
		return nil, err
	}
	switch {
	case r.latest == nil || !r.latest.AreFor(spec) || !parts.Same(r.parts):
		r.latest = &Records{endpoint: digestOf(validation.TargetEndpoint(spec)), held: r.held}
		r.latest.state, r.latest.found = parts.Decode(r.latest.endpoint)
	case !maps.Equal(r.held, r.latest.held):
		later := *r.latest
		later.held = r.held
		r.latest = &later
	}
	r.parts = parts
	return r.latest, nil
}

func (r *RecordReader) readHeld(ctx context.Context) error {
	listed, err := shard.Store{API: r.api, Kind: shard.Holds, Namespace: r.namespace}.List(ctx, "")
	if err != nil {
		return err
	}
	versions := make(map[string]string)
	for _, s := range listed {
		versions[s.Name] = s.ResourceVersion
	}
	switch {
	case r.hold == nil:
		r.hold, err = guard.OpenTarget(ctx, r.api, r.namespace, r.name)
	case r.holdVersions == nil || !maps.Equal(versions, r.holdVersions):
		err = r.hold.Refresh(ctx)
	default:
		return nil
	}
	if err != nil {
		return err
	}
	r.held, r.holdVersions = heldIn(r.hold), versions
	return nil
}
