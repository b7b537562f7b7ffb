package controllers

import (
	"cmp"
	"slices"

	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// queueAffected queues the resources of r's kind whose verdict a change to resources or slices may alter.
func (r *resourceReconciler) queueAffected(q *fairqueue.Queue, change snapshot.Change) {
	switch {
	case change.Kind == object.Slice && r.kind == object.Group:
		for _, name := range change.Names {
			for _, slice := range []*snapshot.Part{change.Before.Slice(name), change.After.Slice(name)} {
				if slice != nil {
					q.Enqueue(fairqueue.Prompt, change.After.Namespace, slice.Group())
				}
			}
		}
	case change.Kind.IsData():
		duplicates := r.newDuplicateEnqueuer(q)
		for _, name := range change.Names {
			before, after := change.Before.Record(change.Kind, name), change.After.Record(change.Kind, name)
			if after != nil && after.Kind == r.kind {
				r.queueChanged(q, after, specChanged(change, name))
			}
			createdOrDeleted := before == nil || after == nil
			mayChangeDuplicates := createdOrDeleted || !before.Created.Equal(after.Created) || specChanged(change, name)
			if mayChangeDuplicates {
				duplicates.queue(before, after)
			}
			if createdOrDeleted {
				r.queueReferring(q, change.After, name)
			}
			if r.kind == object.Group && createdOrDeleted {
				q.Enqueue(fairqueue.Prompt, change.After.Namespace, slices.Collect(change.After.GroupsListing(name))...)
			}
		}
		r.queueDependants(q, change)
	}
}

func (r *resourceReconciler) queueReferring(q *fairqueue.Queue, tenant *snapshot.Tenant, id string) {
	for _, record := range tenant.Referring(id) {
		if record.Kind == r.kind {
			q.Enqueue(fairqueue.Background, record.Namespace, record.Name)
		}
	}
}

// queueChanged queues a resource that has changed. One that was written through Kubernetes
// has priority, since kubectl or a GitOps tool may be waiting for its status.
func (r *resourceReconciler) queueChanged(q *fairqueue.Queue, record *snapshot.Record, hasNewSpec bool) {
	if !record.FromEndpoint {
		q.Enqueue(fairqueue.Prompt, record.Namespace, record.Name)
		return
	}
	if hasNewSpec {
		r.throttle.recordEndpointWrite()
	}
	q.Enqueue(fairqueue.Background, record.Namespace, record.Name)
}

// queueRedefined handles a change to a tenant's schemas, resource types, lifecycle or managerOnDelete. It queues:
//
//   - the resources whose records were rebuilt under the new definitions;
//   - those without a type, since their status message suggests one of the types that exist;
//   - those with a valuesFrom, which may now allow other values;
//   - those with references, whose types may have come or gone.
func (r *resourceReconciler) queueRedefined(q *fairqueue.Queue, change snapshot.Change) {
	duplicates := r.newDuplicateEnqueuer(q)
	onManagerDelete := cmp.Or(change.After.OnManagerDelete(), change.Before.OnManagerDelete())
	for record := range change.After.Records() {
		before := change.Before.Record(record.Kind, record.Name)
		unaffected := record == before && record.Type != nil && !record.Type.HasValuesFrom() && len(record.Type.Referrers(onManagerDelete)) == 0
		if unaffected {
			continue
		}
		if record.Kind == r.kind {
			duplicates.queue(before, record)
			q.Enqueue(fairqueue.Background, record.Namespace, record.Name)
		}
	}
}

// queueDependants queues the resources with a value that a change adds to a valuesFrom, or takes from it.
func (r *resourceReconciler) queueDependants(q *fairqueue.Queue, change snapshot.Change) {
	for _, rt := range change.After.Catalog.Types {
		if object.KindOf(rt.Name) != r.kind {
			continue
		}
		for a := range rt.ValuesFromAttributes() {
			for _, v := range changedValues(a, change) {
				for holder := range change.After.Holders(snapshot.Claim{Type: rt.Name, Attribute: a.Path(), Key: a.Key(v)}) {
					q.Enqueue(fairqueue.Background, holder.Namespace, holder.Name)
				}
			}
		}
	}
}

// changedValues returns the values that the valuesFrom of a allows on only one side of a change.
func changedValues(a *scim.Attribute, change snapshot.Change) (changed []jsonvalue.Value) {
	source := change.After.Catalog.Source(*a.ValuesFrom)
	if source == nil {
		return nil
	}
	for _, name := range change.Names {
		for _, sides := range [][2]*snapshot.Tenant{{change.Before, change.After}, {change.After, change.Before}} {
			for v := range sides[0].Offered(source, sides[0].Record(change.Kind, name)) {
				if !sides[1].Offers(a, v) {
					changed = append(changed, v)
				}
			}
		}
	}
	return changed
}

// queueSealed queues every resource with sealed values, for when a sealing key is added or removed.
func (r *resourceReconciler) queueSealed(q *fairqueue.Queue) {
	for tenant := range r.view.State().Tenants() {
		for o := range tenant.Objects(r.kind) {
			if o.Sealed() != jsonvalue.Absent {
				q.Enqueue(fairqueue.Background, o.Namespace, o.Name)
			}
		}
	}
}
