// Package plan says what a ScimTarget would send, from its stored records. It never calls the other side.
//
// It may import cli/terminal, target and the layers below it.
package plan

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/target"
	"github.com/kubescim/kubescim/internal/validation"
)

// Plan is what one target would send. Its JSON is a released format.
type Plan struct {
	Target string `json:"target"`
	// Changes has the removals first.
	Changes []Change `json:"changes"`
	// Remarks say what keeps the changes from being sent, and what the plan cannot know.
	Remarks []string `json:"remarks"`
}

// Change is one thing that would be sent.
type Change struct {
	Action target.Action `json:"action"`
	Type   string        `json:"type"`
	ID     string        `json:"id"`
	// Name is the id if the resource is deleted, and so is Group.
	Name     string       `json:"name"`
	RemoteID string       `json:"remoteId,omitempty"`
	GroupID  string       `json:"groupId,omitempty"`
	Group    string       `json:"group,omitempty"`
	Cause    target.Cause `json:"cause,omitempty"`
	Held     bool         `json:"held,omitempty"`
	// Failure is the resource's latest. Only the first of its changes has it.
	Failure string `json:"failure,omitempty"`
}

// Targets returns a tenant's ScimTargets, in order of name.
func Targets(ctx context.Context, api *object.Client, namespace string) (targets []*v1alpha1.ScimTarget, err error) {
	objects, err := api.ListIn(ctx, object.Target, namespace)
	for _, o := range objects {
		targets = append(targets, o.Typed.(*v1alpha1.ScimTarget))
	}
	slices.SortFunc(targets, func(a, b *v1alpha1.ScimTarget) int { return cmp.Compare(a.Name, b.Name) })
	return targets, err
}

// Names returns the names of some targets.
func Names(targets []*v1alpha1.ScimTarget) (names []string) {
	for _, t := range targets {
		names = append(names, t.Name)
	}
	return names
}

func find(ctx context.Context, api *object.Client, namespace, name string) (*v1alpha1.ScimTarget, error) {
	targets, err := Targets(ctx, api, namespace)
	if err != nil {
		return nil, err
	}
	names := Names(targets)
	if i := slices.Index(names, name); i >= 0 {
		return targets[i], nil
	}
	return nil, fmt.Errorf("namespace %s has no ScimTarget %s; it has %s", namespace, scim.Quote(name), cmp.Or(scim.Summarize(names, ", "), "none"))
}

// Invalid returns an error if a target's spec keeps it from running at all.
func Invalid(t *v1alpha1.ScimTarget) error {
	if faults := validation.TargetShape(t.Spec); len(faults) > 0 {
		return fmt.Errorf("the ScimTarget %s sends nothing, because its spec is invalid: %s", t.Name, validation.Describe(faults))
	}
	return nil
}

// Load works out a target's plan.
func Load(ctx context.Context, api *object.Client, namespace, name string) (*Plan, error) {
	t, err := find(ctx, api, namespace, name)
	if err != nil {
		return nil, err
	}
	if err := Invalid(t); err != nil {
		return nil, err
	}
	// Groups come before slices, because a slice is written before its group lists it.
	kinds := []object.Kind{object.Tenant, object.Schema, object.ResourceType, object.User, object.Group, object.Slice}
	if len(t.Spec.ResourceTypes) > 0 {
		kinds = append(kinds, object.Resource)
	}
	tenant, err := directory.Load(ctx, api, namespace, kinds...)
	if err != nil {
		return nil, err
	}
	stored, err := target.LoadPlan(ctx, api, tenant, t)
	if err != nil {
		return nil, fmt.Errorf("reading the target's records: %w", err)
	}
	return Of(t, stored, nil), nil
}

// Of works out a target's plan from its records, with no request. It goes through every resource, and passes each one's outlook to seen, if that is set.
func Of(t *v1alpha1.ScimTarget, stored target.Plan, seen func(target.Outlook)) *Plan {
	p, awaitingGuard := &Plan{Target: t.Name, Changes: []Change{}, Remarks: []string{}}, 0
	for _, key := range stored.Keys() {
		outlook := stored.Outlook(key)
		p.Changes = append(p.Changes, ChangesIn(stored, outlook)...)
		if outlook.AwaitsGuard {
			awaitingGuard++
		}
		if seen != nil {
			seen(outlook)
		}
	}
	slices.SortFunc(p.Changes, compareChanges)
	p.Remarks = append(p.Remarks, Obstacles(t, stored)...)
	p.Remarks = append(p.Remarks, guardRemarks(t, p.count(isHeld), awaitingGuard)...)
	return p
}

// ChangesIn names the changes of one resource.
func ChangesIn(stored target.Plan, outlook target.Outlook) (changes []Change) {
	step := outlook.Step
	for _, c := range outlook.Changes {
		changes = append(changes, Change{
			Action: c.Action, Type: step.Type, ID: step.ID, Name: titleOf(step.Record, step.ID), RemoteID: stored.State.Get(step.Key).Remote(),
			GroupID: c.Group, Group: titleOf(stored.Tenant.Record(object.Group, c.Group), c.Group), Cause: c.Cause, Held: c.Held,
		})
	}
	if len(changes) > 0 {
		changes[0].Failure = outlook.Failure
	}
	return changes
}

func titleOf(record *snapshot.Record, id string) string {
	if record == nil {
		return id
	}
	return record.Title()
}

// actionOrder starts with the removals, as a target does.
var actionOrder = []target.Action{target.Deactivate, target.Remove, target.Delete, target.Adopt, target.Create, target.Activate, target.Update, target.Add}

func compareChanges(a, b Change) int {
	return cmp.Or(slices.Index(actionOrder, a.Action)-slices.Index(actionOrder, b.Action),
		cmp.Compare(a.Type, b.Type), cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID), cmp.Compare(a.Group, b.Group))
}

func isHeld(c Change) bool { return c.Held }

func (p *Plan) count(matches func(Change) bool) (n int) {
	for _, c := range p.Changes {
		if matches(c) {
			n++
		}
	}
	return n
}
