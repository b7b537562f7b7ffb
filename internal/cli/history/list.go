package history

import (
	"context"
	"math"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/internal/journal"
)

// Query selects entries. Its zero value selects all.
type Query struct {
	// Type is as a person gives it. Name needs a Type.
	Type, Name string
	// Client is a client, a source or a Kubernetes user.
	Client string
	// Target selects what was sent to a ScimTarget, and the changes to it.
	Target string
	Period
	// Refused selects the requests that were refused or ignored.
	Refused bool
}

// Period is a span of time. An end that is zero is open.
type Period struct{ Since, Until time.Time }

// overlaps takes two more ends, which may be open too.
func (p Period) overlaps(from, to time.Time) bool {
	endsBefore := !to.IsZero() && to.Before(p.Since)
	beginsAfter := !p.Until.IsZero() && from.After(p.Until)
	return !endsBefore && !beginsAfter
}

// Listing is the answer to a Query.
type Listing struct {
	// Warnings say what the history cannot tell.
	Warnings []string

	// entries include the gaps.
	entries []journal.Entry
	// names has those of members, by id.
	names map[string]string
	// showIDs says that names alone would not tell the resources apart.
	showIDs bool
}

// Empty reports whether the listing has nothing but gaps.
func (l *Listing) Empty() bool { return !slices.ContainsFunc(l.entries, isEvent) }

func isEvent(e journal.Entry) bool { return e.Event != journal.Gap }

func isRefusal(event journal.Event) bool { return event == journal.Refused || event == journal.Ignored }

// List answers a query.
func (r *Reader) List(ctx context.Context, q Query) (l *Listing, err error) {
	if q.Type != "" {
		if q.Type, err = r.TypeNamed(ctx, q.Type); err != nil {
			return nil, err
		}
	}
	if q.Name == "" {
		entries, err := r.history.Read(ctx, q.journalQuery())
		if err != nil {
			return nil, err
		}
		return r.listing(ctx, entries, q)
	}
	s, err := r.Find(ctx, q.Type, q.Name)
	if err != nil {
		return nil, err
	}
	if l, err = r.ListOf(ctx, s, q); err == nil && len(s.Resources) > 1 {
		l.Warnings = append(l.Warnings, s.ambiguity()+"; all are shown")
		l.showIDs = true
	}
	return l, err
}

// ListOf answers a query about a subject that has been found.
func (r *Reader) ListOf(ctx context.Context, s *Subject, q Query) (*Listing, error) {
	return r.listing(ctx, slices.Clone(s.Entries), q)
}

// journalQuery leaves out early what it can. It keeps what comes after Until, since a copy's delete may.
func (q Query) journalQuery() journal.Query {
	selection := journal.Query{Since: q.Since, Keep: func(e *journal.Entry) bool {
		e.Copy = nil // It is large, and only the fact of it is shown.
		return q.Type == "" || e.Type == q.Type
	}}
	switch {
	case q.Client != "":
		selection.Mentions = []string{q.Client}
	case q.Refused:
		selection.Mentions = []string{string(journal.Refused), string(journal.Ignored)}
	}
	return selection
}

// selects leaves the type and the name to its callers.
func (q Query) selects(at time.Time, t *journal.Traits) bool {
	isByClient := q.Client == "" || q.Client == t.Actor.Client || q.Client == t.Actor.Source || q.Client == t.Actor.User
	isOfTarget := q.Target == "" || q.Target == t.Target
	return isByClient && isOfTarget && (!q.Refused || isRefusal(t.Event)) && q.overlaps(at, at)
}

// omits is like selects, and also judges gaps.
func (q Query) omits(e journal.Entry) bool {
	switch {
	case isEvent(e):
		return !q.selects(e.Time, new(e.Traits()))
	case q.Refused:
		return !gapMatters(e, q.Period, []journal.Share{journal.Refusals})
	default:
		return !gapMatters(e, q.Period, journal.Shares)
	}
}

// listing uses up the entries.
func (r *Reader) listing(ctx context.Context, entries []journal.Entry, q Query) (l *Listing, err error) {
	l = &Listing{names: latestNames(entries)}
	l.entries = slices.DeleteFunc(withCopiesFolded(entries), q.omits)
	if l.Warnings, err = r.reach(ctx, q.Period, l.entries); err != nil {
		return nil, err
	}
	return l, r.nameMembers(ctx, l, math.MaxInt)
}

// withCopiesFolded takes out each copy whose delete is there, and gives that delete the copy. A copy
// without one stays, since after a crash it is the only trace of the delete.
func withCopiesFolded(entries []journal.Entry) []journal.Entry {
	deletes := make(map[types.UID]*journal.Entry)
	for i, e := range entries {
		if e.Event == journal.Deleted && e.UID != "" {
			deletes[e.UID] = &entries[i]
		}
	}
	for _, e := range entries {
		if deletion := deletes[e.UID]; deletion != nil && e.Event == journal.Copied {
			deletion.Copy = e.Copy
		}
	}
	return slices.DeleteFunc(entries, func(e journal.Entry) bool {
		onlyAddsGroups := e.UID == ""
		return e.Event == journal.Copied && (onlyAddsGroups || deletes[e.UID] != nil)
	})
}
