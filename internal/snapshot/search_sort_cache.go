package snapshot

import (
	"slices"
	"sync"
	"time"

	"github.com/kubescim/kubescim/internal/scim"
)

const (
	maxCachedSorts = 4
	// sortCacheTTL is how long a table's cached sorts outlive their last use. They keep
	// old records in memory, so they are dropped once clients have stopped paging.
	sortCacheTTL = 2 * time.Minute
)

// sortOrder says which of a table's records are sorted, and by what.
type sortOrder struct {
	by *scim.Attribute
	// onlySource is empty for all of them.
	onlySource string
}

// sortedTable is one version of a table, sorted by an attribute. It is immutable.
type sortedTable struct {
	order sortOrder
	// basis is the index that the records came from, in the version that was sorted.
	basis   index
	matches []match
}

// sortCache keeps a table's most recently used sorts, so that the table is not sorted
// again for each page of a list. Queries bring them up to date, so writes pay nothing.
type sortCache struct {
	mu     sync.Mutex
	recent []sortedTable // least recently used first
	expiry *time.Timer
}

// get returns the cached sort in an order, or else the sort of an empty table.
func (c *sortCache) get(order sortOrder) sortedTable {
	c.mu.Lock()
	defer c.mu.Unlock()
	if i := slices.IndexFunc(c.recent, func(s sortedTable) bool { return s.order == order }); i >= 0 {
		return c.recent[i]
	}
	return sortedTable{order: order, basis: newIndex()}
}

func (c *sortCache) put(latest sortedTable) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.recent = slices.DeleteFunc(c.recent, func(s sortedTable) bool { return s.order == latest.order })
	c.recent = append(c.recent, latest)
	excess := max(len(c.recent)-maxCachedSorts, 0)
	c.recent = slices.Delete(c.recent, 0, excess)
	if c.expiry == nil {
		c.expiry = time.AfterFunc(sortCacheTTL, c.clear)
	}
	c.expiry.Reset(sortCacheTTL)
}

func (c *sortCache) clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.recent = nil
}

// isSortCacheable reports whether a record's sort key depends on that record alone. A key
// that depends on other records or on the request can change while the record does not.
func isSortCacheable(clause Clause, v *Viewer) bool {
	a, rt := clause.SortBy, clause.Type
	if a == nil || a.Within(rt.Members) {
		return false
	}
	mayReadManager := rt.Manager != nil && (a.Top() == rt.Manager.Top() || a.IsComputed())
	if v.HidesResources() && mayReadManager {
		return false
	}
	isTimestamp := a.Within(rt.Meta) && a.Type == scim.TypeDateTime
	return !a.Derived() || a.IsComputed() || a == rt.IDAttribute || isTimestamp
}

// cachedSort returns every record that the viewer sees, in ascending order. It sorts only
// the records that have changed since the cached sort, and merges them in. It returns nil
// if the query has to stop. The caller must not change the result.
func (t *table) cachedSort(work *workMeter, by *scim.Attribute, as Representation) []match {
	sorted, current := t.sorts.get(sortOrder{by, as.Viewer.OnlySource()}), t.seenBy(as.Viewer).index
	if sorted.basis != current {
		var added []match
		removed := make(map[*Record]bool)
		for r, isAdded := range current.changesSince(sorted.basis) {
			switch {
			case !work.step():
				return nil
			case !as.Viewer.Sees(r):
			case isAdded:
				as.Record = r
				added = append(added, match{sortKey(by, &as), r})
			default:
				removed[r] = true
			}
		}
		sortMatches(work, added)
		// The merge mostly copies matches, which is cheaper than comparing them.
		const copiesPerStep = 8
		if !work.spend(len(sorted.matches) / copiesPerStep) {
			return nil
		}
		sorted.basis = current
		sorted.matches = merged(sorted.matches, added, removed)
	}
	t.sorts.put(sorted)
	return sorted.matches
}

// merged merges two sorted lists, matches and added, and leaves out the removed records.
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
		result = append(result, m)
		matches = matches[before:]
	}
	keep(matches)
	return result
}
