// Package undo takes back what one client or source has changed in a tenant, by its history.
//
// It keeps no state. Each run replays the history, and compares the outcome with the directory as it is
// now, so a run can be repeated at any point. Where the history leaves a doubt, it gives no access.
//
//  1. Sort the entries by resource and by who made them, and find the gaps (history.go).
//  2. Replay each resource's entries, to learn what the client changed and who has overruled that (replay.go, members.go).
//  3. Decide what each resource is to become (decide.go), and who gets a contested unique value (unique.go).
//  4. Take access away, then write values and deleted resources, and add members last (apply.go, write.go).
//  5. Give way to the removals that others confirm meanwhile (confirmations.go).
//
// It may import store, the layers below it, and the helpers of other commands.
package undo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/kubescim/kubescim/internal/cli/rewrite"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// historyDelay is how long an entry may take to reach the history.
const historyDelay = 2 * time.Second

// Options says what to take back.
type Options struct {
	// Client is the name of a client, a source or a Kubernetes user.
	Client string
	// Since and Until bound the changes. A zero Until is no bound.
	Since, Until time.Time
	// AcrossGaps restores access even where the history may lack someone else's removal.
	AcrossGaps bool
	// Except are the ids or names of resources to leave as they are, with their memberships.
	Except []string
	// Type and Name, if set, limit the plan to one resource and its memberships.
	Type, Name string
	// Labels, if set, has what messages call the options, by the names of their flags.
	Labels map[string]string
}

func (o Options) label(flag string) string { return cmp.Or(o.Labels[flag], "--"+flag) }

func (o Options) validate() error {
	switch {
	case o.Client == "":
		return fmt.Errorf("%s must name a client, a source or a Kubernetes user", o.label("client"))
	case !o.Until.IsZero() && !o.Until.After(o.Since):
		return fmt.Errorf("%s must be later than %s", o.label("until"), o.label("since"))
	default:
		return nil
	}
}

// Plan is what a run would change, and what it would leave.
type Plan struct {
	// Left has what the client changed and the plan does not take back.
	Left []Left

	api     *object.Client
	options Options
	tenant  *snapshot.Tenant
	*history
	// waves has the resources whose values are written. Each frees the unique values that the next needs.
	waves [][]*resource
	// mappings and boundNames are how the tenant's bindings know users, and the keys of the names by which they pick groups.
	mappings   []grant.Mapping
	boundNames map[string]bool
	// clustersForbidden says that the caller may not list ScimClusters, so that their bindings are not known.
	clustersForbidden bool
	// failed has the ids of the resources that an earlier stage of Apply has given up on.
	failed map[string]bool
}

// Left is one change that stays.
type Left struct {
	Type, ID, Name string
	// What is an attribute's path or a member. It is empty for the resource as a whole.
	What string
	Why  string
}

// NewPlan reads a tenant and its history, and changes nothing.
func NewPlan(ctx context.Context, api *object.Client, namespace string, o Options) (*Plan, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	tenant, err := load(ctx, api, namespace)
	if err != nil {
		return nil, err
	}
	tenant, clustersForbidden, err := directory.LoadIfAllowed(ctx, api, tenant, object.Cluster)
	if err != nil {
		return nil, err
	}
	if err := AwaitHistory(ctx); err != nil {
		return nil, err
	}
	return Over(ctx, Inputs{tenant, journal.History{API: api, Namespace: namespace}, clustersForbidden}, o)
}

// AwaitHistory waits until every write that has been made by now has reached the history.
func AwaitHistory(ctx context.Context) error {
	concurrency.Sleep(ctx, historyDelay)
	return ctx.Err()
}

// Inputs are what a plan is made from.
type Inputs struct {
	// Tenant has all the resources, and all the definitions.
	Tenant *snapshot.Tenant
	// History may be mirrored. For a plan that is to be applied it must be as new as the end of an AwaitHistory
	// that began once Tenant had been read, or a removal that someone has just confirmed would be missed.
	History journal.History
	// ClustersForbidden says that the caller may not list ScimClusters.
	ClustersForbidden bool
}

// Over is NewPlan for a caller who has the tenant already.
func Over(ctx context.Context, in Inputs, o Options) (*Plan, error) {
	if err := cmp.Or(o.validate(), checkHistory(in.Tenant)); err != nil {
		return nil, err
	}
	entries, err := in.History.Read(ctx, journal.Query{
		Shares: []journal.Share{journal.Changes, journal.Confirmations, journal.Copies}, Since: o.Since.Add(-maxDeleteTime),
	})
	if err != nil {
		return nil, fmt.Errorf("reading the history: %w", err)
	}
	p := &Plan{
		api: in.History.API, options: o, tenant: in.Tenant, history: newHistory(in.Tenant, entries, o),
		clustersForbidden: in.ClustersForbidden, failed: make(map[string]bool),
	}
	if err := p.choose(); err != nil {
		return nil, err
	}
	p.replayMemberships()
	p.findBoundValues()
	for _, r := range p.resources {
		p.decide(ctx, r)
	}
	p.settleUniqueValues()
	for _, r := range p.resources {
		p.decideMembers(r)
	}
	return p, nil
}

func load(ctx context.Context, api *object.Client, namespace string) (*snapshot.Tenant, error) {
	tenant, err := rewrite.Load(ctx, api, namespace)
	if err == nil {
		err = checkHistory(tenant)
	}
	if err != nil {
		return nil, err
	}
	return directory.LoadInto(ctx, api, tenant, object.RoleBinding)
}

// checkHistory returns an error if a tenant has no history to go by.
func checkHistory(tenant *snapshot.Tenant) error {
	switch {
	case tenant.Config() == nil:
		return fmt.Errorf("namespace %s has no ScimTenant, and so no history", tenant.Namespace)
	case rewrite.Restoring(tenant) != "":
		return errors.New(rewrite.Restoring(tenant))
	case !validation.HistoryOf(tenant.Config()).On():
		return errors.New("the tenant keeps no history, because its spec.history.retention is 0s")
	default:
		return nil
	}
}

// Empty reports whether the plan changes nothing.
func (p *Plan) Empty() bool { return p.Writes() == 0 }

// Writes returns how many resources the plan changes.
func (p *Plan) Writes() (n int) {
	for _, r := range p.resources {
		if r.changes() {
			n++
		}
	}
	return n
}

func (p *Plan) leave(r *resource, what, why string) {
	p.Left = append(p.Left, Left{Type: r.typeName, ID: r.id, Name: r.title(), What: what, Why: why})
}
