package directory

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"sync"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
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

// WithCurrentSources returns a tenant in which to look again for the values
// that faults say are unlisted, since t may merely be behind.
func (v *View) WithCurrentSources(ctx context.Context, t *Tenant, faults scim.Faults) (*Tenant, error) {
	// Beyond this, a list for each refusal would weigh on the API server.
	const mostListed = 2000
	faults = faults.Of(scim.FaultUnlisted)
	kinds := make(map[object.Kind]bool)
	for _, f := range faults {
		if source := t.Catalog.Source(*f.Attribute.ValuesFrom); source != nil {
			kinds[object.KindOf(source.Type.Name)] = true
		}
	}
	offered := func(s *State) bool {
		return !slices.ContainsFunc(faults, func(f scim.Fault) bool { return !s.Tenant(t.Namespace).Offers(f.Attribute, f.Evidence) })
	}
	for kind := range kinds {
		if t.countKind(kind) > mostListed {
			v.awaitBriefly(ctx, offered)
			continue
		}
		live, err := v.api.Versions(ctx, kind, t.Namespace)
		if err != nil {
			return nil, err
		}
		if !v.awaitBriefly(ctx, func(s *State) bool { return s.Reached(t.Namespace, kind, live.Highest) }) {
			return nil, fmt.Errorf("waiting for the latest %s: %w", kind.Plural(), context.DeadlineExceeded)
		}
	}
	return v.Tenant(t.Namespace), nil
}

func (v *View) awaitBriefly(ctx context.Context, condition func(*State) bool) bool {
	ctx, cancel := context.WithTimeout(ctx, watchLag)
	defer cancel()
	_, err := v.Await(ctx, condition)
	return err == nil
}

func (t *Tenant) countKind(kind object.Kind) (n int) {
	for _, rt := range t.Catalog.Types {
		if object.KindOf(rt.Name) == kind {
			n += t.Count(rt)
		}
	}
	return n
}
