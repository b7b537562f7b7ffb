package snapshot

import (
	"iter"
	"slices"
	"sync"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// indexSources indexes each attribute that has a valuesFrom, and the source attribute that
// offers its values. The tenant must not be shared yet.
func (t *Tenant) indexSources() {
	for _, rt := range t.Catalog.Types {
		for a := range rt.ValuesFromAttributes() {
			t.ensureIndex(rt, a)
			if source := t.Catalog.Source(*a.ValuesFrom); source != nil {
				t.ensureIndex(source.Type, source.Attribute)
			}
		}
	}
}

// IsIndexed reports whether Holders finds the resources that have a value of an attribute.
func (t *Tenant) IsIndexed(rt *scim.ResourceType, a *scim.Attribute) bool {
	_, inTable := t.tables[rt].byValue[a]
	return inTable || a == rt.IDAttribute || isMemberID(rt, a)
}

func (t *Tenant) ensureIndex(rt *scim.ResourceType, a *scim.Attribute) {
	if !t.IsIndexed(rt, a) {
		t.tables[rt].byValue[a] = t.buildIndex(rt, a)
	}
}

func (t *Tenant) buildIndex(rt *scim.ResourceType, a *scim.Attribute) index {
	x := newIndex()
	for r := range t.RecordsOf(rt) {
		for _, key := range r.indexKeys(a, &scim.Lookup{Document: r.Known}) {
			x.add(key, r)
		}
	}
	return x
}

// Offers reports whether the valuesFrom of a allows a value. a may be from
// another catalog. Letter case counts if it does for either attribute.
func (t *Tenant) Offers(a *scim.Attribute, v jsonvalue.Value) bool {
	source := t.Catalog.Source(*a.ValuesFrom)
	if source == nil {
		return false
	}
	pin := scim.Pin{Attribute: source.Attribute, Key: source.Attribute.Key(v)}
	holders := t.lookUp(source.Type, pin)
	if holders == nil {
		holders = t.proposedIndex(source).under(pin.Key)
	}
	key := a.Key(v)
	for r := range holders {
		for offered := range t.Offered(source, r) {
			if a.Key(offered) == key && source.Attribute.Key(offered) == pin.Key {
				return true
			}
		}
	}
	return false
}

// proposedIndex returns an index of a source that the tenant's own schemas do not index,
// as when only a proposed schema refers to it. Every resource is about to be validated
// under that schema, so the index is built once and cached.
func (t *Tenant) proposedIndex(source *scim.Source) index {
	build := sync.OnceValue(func() index { return t.buildIndex(source.Type, source.Attribute) })
	cached, _ := t.proposedIndexes.LoadOrStore(source.Attribute, build)
	return cached.(func() index)()
}

// Offered yields the values that one record, which may be nil, contributes to a source.
func (t *Tenant) Offered(source *scim.Source, r *Record) iter.Seq[jsonvalue.Value] {
	switch {
	case !t.inSource(source, r):
		return slices.Values([]jsonvalue.Value(nil))
	case source.Attribute == r.Type.IDAttribute:
		return slices.Values([]jsonvalue.Value{jsonvalue.String(r.Name)})
	default:
		return source.Attribute.ServedValues(r.Known)
	}
}

// inSource reports whether a record, which may be nil, has a source's type and matches its filter.
func (t *Tenant) inSource(source *scim.Source, r *Record) bool {
	if r == nil || r.Type != source.Type {
		return false
	}
	return source.Filter == nil || source.Filter.Matches(&Representation{Tenant: t, Record: r})
}
