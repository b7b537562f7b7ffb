package controllers

import (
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
		rivals := r.newRivals(q)
		for _, name := range change.Names {
			before, after := change.Before.Record(change.Kind, name), change.After.Record(change.Kind, name)
			if after != nil && after.Kind == r.kind {
				r.queueChanged(q, after, rewritten(change, name))
			}
			if before == nil || after == nil || !before.Created.Equal(after.Created) || rewritten(change, name) {
				rivals.queue(before, after)
			}
			if r.kind == object.Group && (before == nil || after == nil) {
				q.Enqueue(fairqueue.Prompt, change.After.Namespace, slices.Collect(change.After.Listing(name))...)
			}
		}
		r.queueDependants(q, change)
	}
}

// queueChanged puts first what was written through Kubernetes, since kubectl or a GitOps tool may be waiting for its status.
func (r *resourceReconciler) queueChanged(q *fairqueue.Queue, record *snapshot.Record, hasNewSpec bool) {
	if !record.FromEndpoint {
		q.Enqueue(fairqueue.Prompt, record.Namespace, record.Name)
		return
	}
	if hasNewSpec {
		r.pace.provisioned()
	}
	q.Enqueue(fairqueue.Background, record.Namespace, record.Name)
}

// queueRedefined queues the resources that were read again, those without a type,
// whose message suggests one, and those whose valuesFrom may now mean something else.
func (r *resourceReconciler) queueRedefined(q *fairqueue.Queue, change snapshot.Change) {
	rivals := r.newRivals(q)
	for record := range change.After.Records() {
		before := change.Before.Record(record.Kind, record.Name)
		if record == before && record.Type != nil && !record.Type.HasDependants() {
			continue
		}
		if record.Kind == r.kind {
			rivals.queue(before, record)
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
		for a := range rt.Dependants() {
			for _, v := range shiftedValues(a, change) {
				for holder := range change.After.Holders(snapshot.Claim{Type: rt.Name, Attribute: a.Path(), Key: a.Key(v)}) {
					q.Enqueue(fairqueue.Background, holder.Namespace, holder.Name)
				}
			}
		}
	}
}

// shiftedValues returns the values that the valuesFrom of a allows on only one side of a change.
func shiftedValues(a *scim.Attribute, change snapshot.Change) (shifted []jsonvalue.Value) {
	source := change.After.Catalog.Source(*a.ValuesFrom)
	if source == nil {
		return nil
	}
	for _, name := range change.Names {
		for _, sides := range [][2]*snapshot.Tenant{{change.Before, change.After}, {change.After, change.Before}} {
			for v := range sides[0].Offered(source, sides[0].Record(change.Kind, name)) {
				if !sides[1].Offers(a, v) {
					shifted = append(shifted, v)
				}
			}
		}
	}
	return shifted
}

// queueSealed queues the resources that a key's coming or going concerns.
func (r *resourceReconciler) queueSealed(q *fairqueue.Queue) {
	for tenant := range r.View.State().Tenants() {
		for o := range tenant.Objects(r.kind) {
			if o.Sealed() != jsonvalue.Absent {
				q.Enqueue(fairqueue.Background, o.Namespace, o.Name)
			}
		}
	}
}
