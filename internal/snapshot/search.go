package snapshot

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/scim"
)

// Clause is the part of a query that concerns one resource type.
type Clause struct {
	Type *scim.ResourceType
	// Filter is nil to match every resource.
	Filter *scim.Filter
	// SortBy is nil if the query is not sorted, or the type lacks the attribute.
	SortBy *scim.Attribute
}

// Query asks for one page of resources.
type Query struct {
	Clauses            []Clause
	Sorted, Descending bool
	// The page starts after After if that is set, and else at Offset.
	After         *Position
	Offset, Count int
	// Viewer must be the one whose masked types the query has, if it has such.
	Viewer *Viewer
	// BaseURL is needed to compare locations.
	BaseURL string
	// BeforeLongWork, if set, is called once, when the query has proved expensive. It may
	// block, or end the query with an error. It returns how many goroutines a scan may use.
	BeforeLongWork func() (workers int, err error)
	// TimeLimit, if set, is how long the query may run before it ends with ErrTimeLimit.
	TimeLimit time.Duration
}

// Position is a place in a query's order. It stays meaningful when the resource
// that was there is gone, and on any replica.
type Position struct {
	Key     string
	Created time.Time
	ID      string
}

// Page is the answer to a Query.
type Page struct {
	Total   int
	Records []*Record
	// Next is where the following page starts, or nil on the last.
	Next *Position
}

// Search answers a query. Resources are ordered by the sort key if there is
// one, then by creation time and id.
func (t *Tenant) Search(ctx context.Context, q Query) (Page, error) {
	work := &workMeter{ctx: ctx, beforeLongWork: q.BeforeLongWork, timeLimit: q.TimeLimit, workers: 1}
	first := q.Clauses[0]
	table := t.tables[first.Type.Whole()]
	as := Representation{Tenant: t, BaseURL: q.BaseURL, Viewer: q.Viewer}
	wholeTable := len(q.Clauses) == 1 && first.Filter == nil
	if wholeTable && !q.Sorted {
		records := table.seenBy(q.Viewer)
		return q.page(records.len(), func(i int) match { return match{record: records.at(i)} }), nil
	}
	var matches []match
	if wholeTable && isSortCacheable(first, q.Viewer) {
		matches = table.cachedSort(work, first.SortBy, as)
	} else {
		for _, clause := range q.Clauses {
			found, err := t.matches(work, clause, as)
			if err != nil {
				return Page{}, err
			}
			matches = append(matches, found...)
		}
		sortMatches(work, matches)
	}
	if work.err != nil {
		return Page{}, work.err
	}
	return q.page(len(matches), func(i int) match {
		if q.Descending {
			i = len(matches) - 1 - i
		}
		return matches[i]
	}), nil
}

// match is a record that a query has found, with its sort key.
type match struct {
	key    string
	record *Record
}

func (m match) position() Position { return Position{m.key, m.record.Created, m.record.Name} }

func (m match) compare(other match) int {
	if order := strings.Compare(m.key, other.key); order != 0 {
		return order
	}
	return compareAge(m.record, other.record)
}

func sortMatches(work *workMeter, matches []match) {
	slices.SortFunc(matches, func(a, b match) int {
		if !work.step() {
			return 0 // A sort cannot be cancelled, but it ends quickly once all elements seem equal.
		}
		return a.compare(b)
	})
}

func (q Query) compare(a, b Position) int {
	order := cmp.Compare(a.Key, b.Key)
	if order == 0 {
		order = cmp.Or(a.Created.Compare(b.Created), cmp.Compare(a.ID, b.ID))
	}
	if q.Descending {
		return -order
	}
	return order
}

// page returns the query's page of its total matches. at returns the match at a position
// in the query's order.
func (q Query) page(total int, at func(int) match) Page {
	start := min(q.Offset, total)
	if q.After != nil {
		start = sort.Search(total, func(i int) bool { return q.compare(at(i).position(), *q.After) > 0 })
	}
	end := min(start+q.Count, total)
	page := Page{Total: total, Records: make([]*Record, 0, end-start)}
	for i := start; i < end; i++ {
		page.Records = append(page.Records, at(i).record)
	}
	if start < end && end < total {
		page.Next = new(at(end - 1).position())
	}
	return page
}

// matches returns the records that a clause picks, unsorted. It scans the table if no index serves the filter.
// as is how each record is represented, and has none itself.
func (t *Tenant) matches(work *workMeter, clause Clause, as Representation) ([]match, error) {
	switch candidates, err := t.candidates(clause, as.Viewer); {
	case err != nil:
		return nil, err
	case candidates == nil:
		return t.scan(work, clause, as)
	default:
		return t.examine(work, candidates, clause, as)
	}
}

// readsMembers reports whether the clause filters or sorts by a group's members.
func (s Clause) readsMembers() bool {
	members := s.Type.Members
	if members == nil {
		return false
	}
	if s.Filter != nil && s.Filter.Reads(members) {
		return true
	}
	return s.SortBy != nil && s.SortBy.Within(members)
}

// examine returns the candidates that match the clause's filter, with their sort keys.
func (t *Tenant) examine(work *workMeter, candidates iter.Seq[*Record], clause Clause, as Representation) (matches []match, err error) {
	readsMembers := clause.readsMembers()
	resource := &meteredResource{Representation: as, work: work}
	step := work.step
	for r := range candidates {
		if !work.step() {
			break
		}
		if !as.Viewer.Sees(r) {
			continue
		}
		if readsMembers {
			if err := r.MembersErr(); err != nil {
				return nil, err
			}
		}
		resource.Record = r
		if clause.Filter == nil || clause.Filter.MatchesWhile(resource, step) {
			matches = append(matches, match{sortKey(clause.SortBy, resource), r})
		}
	}
	return matches, work.err
}

// maxSortKeyBytes keeps a cursor, which holds a sort key, short enough for a URL.
const maxSortKeyBytes = 1024

// sortKey puts resources without a value last (RFC 7644 section 3.4.2.3).
func sortKey(by *scim.Attribute, resource scim.Resource) string {
	if by != nil {
		if key, present := by.SortKey(resource.Value(by)); present {
			return "\x00" + key[:min(len(key), maxSortKeyBytes)]
		}
	}
	return "\x01"
}
