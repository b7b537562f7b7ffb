// Package timeline draws entries of the history in the same way in every area: a page of them
// (timeline.go), the sentence for each (sentence.go), and its old and new values (values.go).
//
// It may import records, and all that it imports.
package timeline

import (
	"embed"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
)

// Files has the template "timeline", which takes a Timeline and goes in a panel, and "timeline-panel",
// which is that panel with the heading Activity. They need records.Files.
//
//go:embed *.html *.css
var Files embed.FS

// Timeline is some entries, newest first.
type Timeline struct {
	// Withheld says why there is no history to show, and Off why none is being kept.
	Withheld, Off string
	Warnings      []page.Notice
	Days          []Day
	// All is the page of the Activity area that has these entries, and the older ones.
	All string
	// Older is the value of the parameter "before" that selects the next page, or is empty.
	Older string
}

// Day is the entries of one of the viewer's days.
type Day struct {
	ID, Title string
	Entries   []Entry
}

// Of returns the newest entries that concern one resource or definition.
func Of(r *page.Request, typeName, id string, size int) Timeline {
	found, err := r.Tenant.Reader(r.Snapshot).Timeline(r.Context(), typeName, id, history.Paging{Size: size})
	return StartOf(r, typeName, id, size, found, err)
}

// StartOf is Of for a caller that has read more entries for itself, and passes on what that gave.
func StartOf(r *page.Request, typeName, id string, size int, found *history.Page, err error) Timeline {
	if err == nil {
		found = &history.Page{Items: found.Items[:min(len(found.Items), size)], Warnings: found.Warnings}
		// Nothing can be missing from before the resource existed.
		first := len(found.Items) - 1
		for first > 0 && found.Items[first].Event == journal.Gap {
			first--
		}
		if first >= 0 && found.Items[first].Event == journal.Created && found.Items[first].ID == id {
			found.Items = found.Items[:first+1]
		}
	}
	return orWithheld(r, history.Query{Type: typeName, Name: id}, found, err)
}

// Newest returns the newest entries that a query selects, such as those of one target.
func Newest(r *page.Request, q history.Query, size int) Timeline {
	found, err := r.Tenant.Reader(r.Snapshot).Page(r.Context(), q, history.Paging{Size: size})
	return orWithheld(r, q, found, err)
}

func orWithheld(r *page.Request, q history.Query, found *history.Page, err error) Timeline {
	if err != nil {
		return Timeline{Withheld: WhyWithheld(r, err)}
	}
	t := New(r, found)
	t.All = Address(r, q)
	return t
}

// WhyWithheld says in a sentence what an error in reading the history means.
func WhyWithheld(r *page.Request, err error) string {
	if apierrors.IsForbidden(err) {
		return fmt.Sprintf("You may not get and list ScimJournals in namespace %s, which hold the history.", r.Tenant.Namespace)
	}
	return page.Sentence("the history cannot be read: " + err.Error())
}

// Address returns the page of the Activity area for a query.
func Address(r *page.Request, q history.Query) string {
	moment := func(t time.Time) string {
		if t.IsZero() {
			return ""
		}
		return t.In(r.Zone).Format(time.RFC3339)
	}
	refused := ""
	if q.Refused {
		refused = "1"
	}
	return page.WithQuery(r.Path("activity"), "client", q.Client, "type", q.Type, "name", q.Name, "target", q.Target,
		"since", moment(q.Since), "until", moment(q.Until), "refused", refused)
}

// New draws a page of the history.
func New(r *page.Request, found *history.Page) Timeline {
	t := Timeline{}
	t.Off, t.Warnings = Caveats(r, found.Warnings)
	if !found.Older.Time.IsZero() {
		t.Older = fmt.Sprint(found.Older.Time.UnixNano(), "_", found.Older.Sequence)
	}
	sameTime := make(map[int64]int)
	for items := found.Items; len(items) > 0; {
		var entry Entry
		// The gaps that follow each other make one entry, since every restart leaves several.
		if gaps := leadingGaps(items); len(gaps) > 0 {
			entry, items = GapOf(r, gaps), items[len(gaps):]
		} else {
			entry, items = EntryOf(r, items[0]), items[1:]
		}
		// An id that stays the same keeps an entry unfolded while newer ones arrive.
		at := entry.Time.UnixMicro()
		entry.ID = fmt.Sprint("entry-", at, "-", sameTime[at])
		sameTime[at]++
		t.add(entry, entry.Time.In(r.Zone))
	}
	return t
}

// Caveats parts a reader's warnings into the one that history is off, as a sentence, and the others.
func Caveats(r *page.Request, warnings []string) (off string, others []page.Notice) {
	off = r.Tenant.Reader(r.Snapshot).WhyOff()
	others = page.Warnings(slices.DeleteFunc(slices.Clone(warnings), func(warning string) bool { return warning == off }))
	// A ScimTenant that the person may not read looks like none.
	if r.Tenant.Unreadable(object.Tenant) != "" {
		off = ""
	}
	return page.Sentence(off), others
}

// ParseBefore reads what Timeline.Older has. Any other text stands for the newest page.
func ParseBefore(text string) journal.Position {
	nanoseconds, rest, _ := strings.Cut(text, "_")
	at, timeErr := strconv.ParseInt(nanoseconds, 10, 64)
	sequence, sequenceErr := strconv.ParseUint(rest, 10, 64)
	if timeErr != nil || sequenceErr != nil {
		return journal.Position{}
	}
	return journal.Position{Time: time.Unix(0, at), Sequence: sequence}
}

func leadingGaps(items []history.Item) []history.Item {
	if event := slices.IndexFunc(items, func(item history.Item) bool { return item.Event != journal.Gap }); event >= 0 {
		return items[:event]
	}
	return items
}

func (t *Timeline) add(entry Entry, local time.Time) {
	id := "day-" + local.Format(time.DateOnly)
	if len(t.Days) == 0 || t.Days[len(t.Days)-1].ID != id {
		t.Days = append(t.Days, Day{ID: id, Title: dayTitle(local)})
	}
	day := &t.Days[len(t.Days)-1]
	day.Entries = append(day.Entries, entry)
}

func dayTitle(local time.Time) string {
	now := time.Now().In(local.Location())
	switch local.Format(time.DateOnly) {
	case now.Format(time.DateOnly):
		return "Today"
	case now.AddDate(0, 0, -1).Format(time.DateOnly):
		return "Yesterday"
	default:
		return local.Format("Monday 2 January 2006")
	}
}

// Empty reports whether the timeline has nothing but gaps.
func (t Timeline) Empty() bool {
	return !slices.ContainsFunc(t.Days, func(day Day) bool {
		return slices.ContainsFunc(day.Entries, func(entry Entry) bool { return !entry.IsGap })
	})
}
