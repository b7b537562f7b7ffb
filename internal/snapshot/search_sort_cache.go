package snapshot

import (
	"slices"
	"sync"
	"time"

	"github.com/kubescim/kubescim/internal/scim"
)

const (
	maxOrders = 4
	// orderLifetime frees an order, and the old records that it holds on to, once its pages have been read.
	orderLifetime = 2 * time.Minute
)

// order is one version of a table, sorted by an attribute. It is immutable.
type order struct {
	by      *scim.Attribute
	of      index // the table's byAge
	matches []match
}

// orders keeps a table's latest sorts, so that each page of a sorted list does
// not sort it again. Queries bring them up to date, and writes pay nothing.
type orders struct {
	mu     sync.Mutex
	recent []order
	expiry *time.Timer
}

func (o *orders) get(by *scim.Attribute) order {
	o.mu.Lock()
	defer o.mu.Unlock()
	if i := slices.IndexFunc(o.recent, func(kept order) bool { return kept.by == by }); i >= 0 {
		return o.recent[i]
	}
	return order{by: by, of: newIndex()}
}

func (o *orders) keep(latest order) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.recent = append(slices.DeleteFunc(o.recent, func(kept order) bool { return kept.by == latest.by }), latest)
	o.recent = slices.Delete(o.recent, 0, max(len(o.recent)-maxOrders, 0))
	if o.expiry == nil {
		o.expiry = time.AfterFunc(orderLifetime, o.forget)
	}
	o.expiry.Reset(orderLifetime)
}

func (o *orders) forget() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.recent = nil
}

// sortsAlone reports whether a record's sort key depends on no other record, and not on the request.
func sortsAlone(scope Scope) bool {
	a, rt := scope.SortBy, scope.Type
	return a != nil && !a.Within(rt.Members) && (!a.Derived() || a == rt.IDAttribute || a.Within(rt.Meta) && a.Type == scim.TypeDateTime)
}

// inOrder returns every record of the scope's type, ascending. The caller must not change the result.
func (t *Tenant) inOrder(work *effort, scope Scope) []match {
	table := t.tables[scope.Type]
	o := table.orders.get(scope.SortBy)
	if o.of != table.byAge {
		var added []match
		removed := make(map[*Record]bool)
		resource := &Representation{Tenant: t}
		for r, present := range table.byAge.changesSince(o.of) {
			switch resource.Record = r; {
			case !work.step():
				return nil
			case present:
				added = append(added, match{sortKey(o.by, resource), r})
			default:
				removed[r] = true
			}
		}
		const movesInAStep = 8
		if sortMatches(work, added); !work.spend(len(o.matches) / movesInAStep) {
			return nil
		}
		o.of, o.matches = table.byAge, merged(o.matches, added, removed)
	}
	table.orders.keep(o)
	return o.matches
}

// merged returns sorted matches, less those removed and with others that are sorted too.
func merged(matches, added []match, removed map[*Record]bool) []match {
	if len(added)+len(removed) == 0 {
		return matches
	}
	result := make([]match, 0, len(matches)+len(added)-len(removed))
	keep := func(run []match) {
		for _, m := range run {
			if !removed[m.record] {
				result = append(result, m)
			}
		}
	}
	for _, m := range added {
		before, _ := slices.BinarySearchFunc(matches, m, match.compare)
		keep(matches[:before])
		result, matches = append(result, m), matches[before:]
	}
	keep(matches)
	return result
}
