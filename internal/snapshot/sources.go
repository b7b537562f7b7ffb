package snapshot

import (
	"iter"
	"slices"
	"sync"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// indexSources indexes both ends of every valuesFrom, in a tenant that is not yet shared.
func (t *Tenant) indexSources() {
	for _, rt := range t.Catalog.Types {
		for a := range rt.Dependants() {
			t.ensureIndex(rt, a)
			if source := t.Catalog.Source(*a.ValuesFrom); source != nil {
				t.ensureIndex(source.Type, source.Attribute)
			}
		}
	}
}

func (t *Tenant) ensureIndex(rt *scim.ResourceType, a *scim.Attribute) {
	if _, indexed := t.tables[rt].byValue[a]; !indexed && a != rt.IDAttribute && !isMemberID(rt, a) {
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
	if holders == nil { // a's schema is only proposed, and every resource is about to be tried under it
		build, _ := t.trialIndexes.LoadOrStore(pin.Attribute, sync.OnceValue(func() index { return t.buildIndex(source.Type, pin.Attribute) }))
		holders = build.(func() index)().under(pin.Key)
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

// Offered yields the values that one record, which may be nil, contributes to a source.
func (t *Tenant) Offered(source *scim.Source, r *Record) iter.Seq[jsonvalue.Value] {
	switch {
	case r == nil || r.Type != source.Type || source.Filter != nil && !source.Filter.Matches(&Representation{Tenant: t, Record: r}):
		return slices.Values([]jsonvalue.Value(nil))
	case source.Attribute == r.Type.IDAttribute:
		return slices.Values([]jsonvalue.Value{jsonvalue.String(r.Name)})
	default:
		return source.Attribute.ServedValues(r.Known)
	}
}
