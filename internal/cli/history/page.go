package history

import (
	"cmp"
	"context"
	"slices"

	"github.com/kubescim/kubescim/internal/journal"
)

const (
	// NamedMembers is how many members in each list of a Page's item have their names. An entry may list 100,000.
	NamedMembers = 8
	// maxTraced bounds how many entries about one subject are decoded for a Page.
	maxTraced = 1000
)

// Paging says which part of a listing to return.
type Paging struct {
	// Before is the Older of the page before, or zero for the newest page.
	Before journal.Position
	// Size does not count gaps, of which every restart makes several.
	Size int
}

// Page is a part of a listing.
type Page struct {
	// Items has the newest first.
	Items []Item
	// Resources are those that the query's name stands for.
	Resources []Resource
	// Older is where the next page begins. It is zero if there is none.
	Older journal.Position
	// Warnings say what the history cannot tell.
	Warnings []string
}

// Page returns a part of what List would, and decodes little else. It needs a Reader that was made by Over.
func (r *Reader) Page(ctx context.Context, q Query, paging Paging) (*Page, error) {
	q, err := r.resolved(ctx, q)
	if err != nil {
		return nil, err
	}
	if q.Name == "" {
		entries, err := r.newest(ctx, q, paging)
		if err != nil {
			return nil, err
		}
		return r.page(ctx, q, entries, paging)
	}
	s, err := r.find(ctx, q.Type, q.Name, &window{query: q, before: paging.Before})
	if err != nil {
		return nil, err
	}
	page, err := r.pageOfSubject(ctx, s, paging)
	if err == nil && len(s.Resources) > 1 {
		page.Warnings = append(page.Warnings, s.ambiguity()+"; all are shown")
	}
	return page, err
}

// Timeline is like Page, for all that concerns one id.
func (r *Reader) Timeline(ctx context.Context, typeName, id string, paging Paging) (*Page, error) {
	s := &Subject{Type: typeName, ids: []string{id}, window: &window{before: paging.Before}}
	if err := cmp.Or(r.mirrored.Err(), r.trace(ctx, s)); err != nil {
		return nil, err
	}
	return r.pageOfSubject(ctx, s, paging)
}

// resolved returns a query whose type is spelt as entries spell it, or why the mirror cannot answer.
func (r *Reader) resolved(ctx context.Context, q Query) (_ Query, err error) {
	if err := r.mirrored.Err(); err != nil || q.Type == "" {
		return q, err
	}
	q.Type, err = r.TypeNamed(ctx, q.Type)
	return q, err
}

func (q Query) selectsOutline(o *journal.Outline) bool {
	return (q.Type == "" || o.Type == q.Type) && q.selects(o.Time, o.Traits)
}

// gaps returns those that matter to a query, oldest first.
func (r *Reader) gaps(q Query) []journal.Entry {
	gaps := slices.Collect(r.mirrored.Backward(journal.Selection{Keep: func(o *journal.Outline) bool {
		return o.Event == journal.Gap && !o.Time.Before(q.Since)
	}}))
	slices.Reverse(gaps)
	return slices.DeleteFunc(gaps, q.omits)
}

// newest returns more entries than a page holds, if there are as many, oldest first.
func (r *Reader) newest(ctx context.Context, q Query, paging Paging) (kept []journal.Entry, err error) {
	var copies []string
	// dropCopies takes out the copies whose deletes are in the history, on whichever page.
	dropCopies := func() error {
		if len(copies) == 0 {
			return nil
		}
		deletes, err := r.history.Read(ctx, journal.Query{Shares: []journal.Share{journal.Changes}, Mentions: copies})
		kept, copies = slices.DeleteFunc(kept, func(e journal.Entry) bool {
			isItsDelete := func(other journal.Entry) bool { return other.Event == journal.Deleted && other.UID == e.UID }
			return e.Event == journal.Copied && slices.ContainsFunc(deletes, isItsDelete)
		}), nil
		return err
	}
	for e := range r.mirrored.Backward(journal.Selection{Before: paging.Before, Keep: func(o *journal.Outline) bool {
		return o.Event == journal.Gap && !o.Time.Before(q.Since) || q.selectsOutline(o)
	}}) {
		onlyAddsGroups := e.Event == journal.Copied && e.UID == ""
		if onlyAddsGroups || q.omits(e) {
			continue
		}
		if e.Event == journal.Copied {
			copies = append(copies, string(e.UID))
		}
		e.Copy = nil
		kept = append(kept, e)
		// With twice a page, one search for deletes is usually enough.
		if isEvent(e) && countEvents(kept) > 2*paging.Size {
			if err := dropCopies(); err != nil {
				return nil, err
			}
			if countEvents(kept) > paging.Size {
				break
			}
		}
	}
	err = dropCopies()
	slices.Reverse(kept)
	return kept, err
}

func countEvents(entries []journal.Entry) (n int) {
	for i := range entries {
		if entries[i].Event != journal.Gap {
			n++
		}
	}
	return n
}

// window limits the tracing of a subject that has very many entries, as a large group does.
type window struct {
	query  Query
	before journal.Position
	// floor is the position of the oldest entry that has been read, if there may be older ones.
	floor journal.Position
}

// read returns all the entries that mention something, oldest first, if they are few. Otherwise it returns the newest of those that the page may show.
func (w *window) read(mirrored *journal.Snapshot, mentions journal.Query) (entries []journal.Entry) {
	selection := journal.Selection{Mentions: mentions.Mentions, MentionsInAnyCase: mentions.MentionsInAnyCase}
	read := func() {
		entries, w.floor = nil, journal.Position{}
		for e := range mirrored.Backward(selection) {
			if entries = append(entries, e); len(entries) == maxTraced {
				w.floor = e.Position()
				return
			}
		}
	}
	read()
	if len(entries) == maxTraced {
		selection.Before = w.before
		selection.Keep = func(o *journal.Outline) bool {
			return o.Event == journal.Gap || w.query.selects(o.Time, o.Traits)
		}
		read()
	}
	slices.Reverse(entries)
	return entries
}

func (r *Reader) pageOfSubject(ctx context.Context, s *Subject, paging Paging) (*Page, error) {
	q, floor := s.window.query, s.window.floor
	slices.SortStableFunc(s.Entries, func(a, b journal.Entry) int { return a.Position().Compare(b.Position()) })
	entries := slices.DeleteFunc(withCopiesFolded(s.Entries), func(e journal.Entry) bool {
		isNewer := !paging.Before.Time.IsZero() && e.Position().Compare(paging.Before) >= 0
		return isNewer || e.Position().Compare(floor) < 0 || q.omits(e)
	})
	page, err := r.page(ctx, q, entries, paging)
	if err != nil {
		return nil, err
	}
	page.Resources, page.Older = s.Resources, cmp.Or(page.Older, floor)
	return page, nil
}

// page returns the newest of some entries, which come oldest first.
func (r *Reader) page(ctx context.Context, q Query, entries []journal.Entry, paging Paging) (page *Page, err error) {
	page = new(Page)
	first := len(entries)
	for room := max(paging.Size, 1); first > 0 && (room > 0 || !isEvent(entries[first-1])); first-- {
		if isEvent(entries[first-1]) {
			room--
		}
	}
	if first > 0 {
		page.Older = entries[first].Position()
	}
	l := &Listing{entries: entries[first:], names: latestNames(entries)}
	if err := r.nameMembers(ctx, l, NamedMembers); err != nil {
		return nil, err
	}
	page.Items = slices.Collect(l.Items())
	slices.Reverse(page.Items)
	page.Warnings, err = r.Reach(ctx, q)
	return page, err
}

// Reach returns a Page's warnings: that history is off, or does not go back to the start of the query's period.
func (r *Reader) Reach(ctx context.Context, q Query) ([]string, error) {
	var gaps []journal.Entry
	if q.Period != (Period{}) {
		gaps = r.gaps(q)
	}
	return r.reach(ctx, q.Period, gaps)
}
