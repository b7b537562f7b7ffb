package controllers

import (
	"cmp"
	"slices"

	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// queueAffected queues the resources of r's kind whose verdict a change may alter.
func (r *resourceReconciler) queueAffected(q queue, change directory.Change) {
	switch {
	case change.Before.Catalog != change.After.Catalog:
		go r.queueRedefined(q, change)
	case change.Kind == object.Slice && r.kind == object.Group:
		for _, name := range change.Names {
			for _, slice := range []*directory.Part{change.Before.Slice(name), change.After.Slice(name)} {
				if slice != nil {
					q.add(promptly, change.After.Namespace, slice.Group())
				}
			}
		}
	case change.Kind.IsData():
		for _, name := range change.Names {
			r.queueAround(q, change.After, change.Before.Record(change.Kind, name), change.After.Record(change.Kind, name))
		}
		r.queueDependants(q, change)
	}
}

// queueRedefined queues the resources that were read again, those without a type,
// whose message suggests one, and those whose valuesFrom may now mean something else.
func (r *resourceReconciler) queueRedefined(q queue, change directory.Change) {
	for record := range change.After.Records() {
		before := change.Before.Record(record.Kind, record.Name)
		if record == before && record.Type != nil && !record.Type.HasDependants() {
			continue
		}
		r.queueRivals(q, before)
		r.queueRivals(q, record)
		if record.Kind == r.kind {
			q.add(whenIdle, record.Namespace, record.Name)
		}
	}
}

// queueAround queues a resource that changed, and those that it bears on. Either version may be nil.
func (r *resourceReconciler) queueAround(q queue, tenant *directory.Tenant, before, after *directory.Record) {
	rewritten := before == nil || after == nil || before.UID != after.UID || before.Generation != after.Generation
	if after != nil && after.Kind == r.kind {
		priority := promptly
		if after.FromEndpoint {
			if priority = whenIdle; rewritten {
				r.pace.provisioned()
			}
		}
		q.add(priority, after.Namespace, after.Name)
	}
	if !rewritten {
		return
	}
	r.queueRivals(q, before)
	r.queueRivals(q, after)
	if either := cmp.Or(before, after); either != nil && r.kind == object.Group && (before == nil || after == nil) {
		q.add(promptly, tenant.Namespace, slices.Collect(tenant.Listing(either.Name))...)
	}
}

// queueDependants queues the resources with a value that a change adds to a valuesFrom, or takes from it.
func (r *resourceReconciler) queueDependants(q queue, change directory.Change) {
	for _, rt := range change.After.Catalog.Types {
		if object.KindOf(rt.Name) != r.kind {
			continue
		}
		for a := range rt.Dependants() {
			for _, v := range shiftedValues(a, change) {
				for holder := range change.After.Holders(directory.Claim{Type: rt.Name, Attribute: a.Path(), Key: a.Key(v)}) {
					q.add(whenIdle, holder.Namespace, holder.Name)
				}
			}
		}
	}
}

// shiftedValues returns the values that the valuesFrom of a allows on only one side of a change.
func shiftedValues(a *scim.Attribute, change directory.Change) (shifted []scim.Value) {
	source := change.After.Catalog.Source(*a.ValuesFrom)
	if source == nil {
		return nil
	}
	for _, name := range change.Names {
		for _, sides := range [][2]*directory.Tenant{{change.Before, change.After}, {change.After, change.Before}} {
			for v := range sides[0].Offered(source, sides[0].Record(change.Kind, name)) {
				if !sides[1].Offers(a, v) {
					shifted = append(shifted, v)
				}
			}
		}
	}
	return shifted
}

// queueRivals queues the other holders of a record's unique values.
func (r *resourceReconciler) queueRivals(q queue, record *directory.Record) {
	if record == nil {
		return
	}
	claims := []directory.Claim{directory.IDClaim(record.Name)}
	if record.Kind == r.kind {
		claims = record.Claims()
	}
	state := r.View.State()
	for _, claim := range claims {
		for _, holders := range r.Global.Holders(state, record.Namespace, claim) {
			for holder := range holders {
				if holder.Kind != r.kind || holder.Key == record.Key {
					continue
				}
				// Behind an older holder, the record decides nothing for the rest. That
				// keeps thousands who share a value from queueing each other.
				if holder.OlderThan(record) {
					break
				}
				q.add(promptly, holder.Namespace, holder.Name)
			}
		}
	}
}

// queueSealed queues the resources that a key's coming or going concerns.
func (r *resourceReconciler) queueSealed(q queue) {
	for tenant := range r.View.State().Tenants() {
		for o := range tenant.Objects(r.kind) {
			if o.Sealed() != scim.Absent {
				q.add(whenIdle, o.Namespace, o.Name)
			}
		}
	}
}
