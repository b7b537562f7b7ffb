package snapshot

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// OnManagerDelete returns the tenant's spec.managerOnDelete.
func (t *Tenant) OnManagerDelete() scim.OnDelete {
	if config := t.Config(); config != nil {
		return scim.OnDelete(config.Spec.ManagerOnDelete)
	}
	return ""
}

// referencedIDs returns the keys under which a table's byReference has the record.
func (r *Record) referencedIDs() (ids []string) {
	for _, referrer := range r.Type.Referrers("") {
		for reference := range referrer.In(r.Known) {
			ids = append(ids, reference.ID())
		}
	}
	return ids
}

// Referring returns the resources that may name an id in an attribute with checkReference or onDelete.
func (t *Tenant) Referring(id string) (records []*Record) {
	for _, rt := range t.Catalog.Types {
		table := t.tables[rt]
		records = slices.AppendSeq(records, table.byReference.under(id))
		if rt.Manager == nil || t.OnManagerDelete() == "" {
			continue
		}
		if reports := t.lookUp(rt, scim.Pin{Attribute: rt.Manager.Sub("value"), Key: id}); reports != nil {
			records = slices.AppendSeq(records, reports)
		}
	}
	slices.SortFunc(records, compareAge)
	return slices.Compact(records)
}

// referenced returns the resource that a reference names, or nil.
func (t *Tenant) referenced(reference scim.Reference) *Record {
	for rt := range reference.Types(t.Catalog) {
		if r := t.Resource(rt, reference.ID()); r != nil {
			return r
		}
	}
	return nil
}

// MissingReferences returns a notice for each of a record's references that names no resource.
func (t *Tenant) MissingReferences(r *Record) (missing scim.Faults) {
	if r.Type == nil {
		return nil
	}
	for _, referrer := range r.Type.Referrers(t.OnManagerDelete()) {
		for reference := range referrer.In(r.Known) {
			if t.referenced(reference) == nil {
				missing = append(missing, reference.Missing())
			}
		}
	}
	// An attribute has two referrers if checkReference and onDelete are set in two places.
	return slices.CompactFunc(missing, func(a, b scim.Fault) bool { return a.Attribute == b.Attribute && a.Evidence == b.Evidence })
}

// ClearedOf returns a known document of a type without its references to a deleted resource, where those have onDelete: Clear.
func (t *Tenant) ClearedOf(deletedType, id string, rt *scim.ResourceType, known jsonvalue.Value) jsonvalue.Value {
	for _, referrer := range rt.Referrers(t.OnManagerDelete()) {
		known = referrer.Cleared(known, func(reference scim.Reference) bool {
			isDeletedType := func(named *scim.ResourceType) bool { return named.Name == deletedType }
			return reference.ID() == id && slices.ContainsFunc(slices.Collect(reference.Types(t.Catalog)), isDeletedType) && !t.isOfAnotherServer(reference)
		})
	}
	return known
}

func (t *Tenant) isOfAnotherServer(reference scim.Reference) bool {
	var configured string
	if config := t.Config(); config != nil {
		configured = config.Spec.BaseURL
	}
	return reference.IsOfAnotherServer("/scim/"+t.Namespace+"/v2", configured)
}

// ClearedBy returns the resources that a SCIM delete changes by onDelete: Clear. Those that another tool manages are left alone.
func (t *Tenant) ClearedBy(deletedType, id string) []*Record {
	return slices.DeleteFunc(t.Referring(id), func(r *Record) bool {
		isDeleted := r.Kind == object.KindOf(deletedType) && r.Name == id
		return isDeleted || r.Owner != "" || t.ClearedOf(deletedType, id, r.Type, r.Known) == r.Known
	})
}

// withLinks adds $ref and display to the links that a is part of or contains, in the top-level value that holds them.
// A resource that the viewer does not see is described no more than one that does not exist.
func (p *Representation) withLinks(a *scim.Attribute, top jsonvalue.Value) jsonvalue.Value {
	for _, referrer := range p.Record.Type.Referrers("") {
		if link := referrer.Link(); link == nil || link == p.Record.Type.Manager || !link.Overlaps(a.Whole()) {
			continue
		}
		top = referrer.Described(top, func(reference scim.Reference) (ref, display string) {
			if r := p.Tenant.referenced(reference); p.Viewer.Sees(r) {
				return location(p.BaseURL, r.Type, r.Name), p.Viewer.display(r)
			}
			return "", ""
		})
	}
	return top
}

// appendLinked adds to a version's state what the record's links take from other resources.
func (p *Representation) appendLinked(state []byte) []byte {
	for _, referrer := range p.Record.Type.Referrers("") {
		if link := referrer.Link(); link == nil || link == p.Record.Type.Manager {
			continue
		}
		for reference := range referrer.In(p.Record.Served()) {
			if r := p.Tenant.referenced(reference); r != nil {
				state = append(append(state, r.Type.Name...), r.Display()...)
			}
			state = append(state, 0)
		}
	}
	return state
}
