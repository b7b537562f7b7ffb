package journal

import (
	"bytes"
	"context"
	"math"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/validation"
)

// Query selects entries. Its zero value selects all.
type Query struct {
	// Shares defaults to all.
	Shares []Share
	// Since leaves out the entries from before it.
	Since time.Time
	// Mentions, if set, leaves out the entries in which none of these texts is a whole string, such as an id
	// or a member. It is far quicker than Keep, since it needs no entry to be decoded.
	Mentions []string
	// MentionsInAnyCase is like Mentions, in any letter case. An entry needs to satisfy only one of the two.
	MentionsInAnyCase []string
	// Keep, if set, leaves out the entries for which it is false.
	Keep func(*Entry) bool
}

// Read returns entries, oldest first. Among them is a Gap wherever entries are known to be missing from
// one of the shares after Since, whatever else the query says. That includes the entries that have made room for newer ones.
func (h History) Read(ctx context.Context, q Query) (entries []Entry, err error) {
	shares := q.Shares
	if shares == nil {
		shares = Shares
	}
	for _, share := range shares {
		reading, err := h.lines(ctx, share, q)
		if err != nil {
			return nil, err
		}
		for _, line := range reading.Lines {
			e := entryOrGap(share, line)
			if e.Event == Gap || q.Keep == nil || q.Keep(&e) {
				entries = append(entries, e)
			}
		}
		for _, hole := range reading.Holes {
			if !hole.To.Before(q.Since) {
				entries = append(entries, gapFor(share, hole))
			}
		}
	}
	slices.SortStableFunc(entries, compareEntries)
	return entries, nil
}

func (h History) lines(ctx context.Context, share Share, q Query) (shard.Reading, error) {
	if h.mirrored != nil {
		return h.mirrored.lines(share, q)
	}
	return h.reader(share).Read(ctx, shard.Selection{Since: q.Since, Match: q.matcher()})
}

// journals returns the metadata of the ScimJournals.
func (h History) journals(ctx context.Context) ([]*shard.Shard, error) {
	if h.mirrored != nil {
		return h.mirrored.journals(), h.mirrored.err
	}
	return h.store().List(ctx, "")
}

func entryOrGap(share Share, line shard.Line) Entry {
	e, err := parseEntry(line)
	if err != nil {
		return Entry{Time: line.Time(), Event: Gap, Share: share, From: line.Time(), Detail: "an entry cannot be read"}
	}
	return e
}

func (h History) reader(share Share) shard.Log { return h.log(share, validation.HistorySettings{}) }

func gapFor(share Share, hole shard.Hole) Entry {
	gap := Entry{Time: hole.To, Event: Gap, Share: share, From: hole.From, Detail: "a ScimJournal is missing or damaged"}
	if hole.From.IsZero() {
		gap.Detail = "older entries have expired, or have made room for newer ones"
	}
	return gap
}

// IsCutOff reports whether an entry is the Gap that stands for all of a share's entries which have expired or been pushed out.
func (e Entry) IsCutOff() bool {
	isStored := e.Sequence != 0
	return e.Event == Gap && e.From.IsZero() && !isStored
}

// Oldest returns the time of the oldest entry in each share that has any.
func (h History) Oldest(ctx context.Context) (map[Share]time.Time, error) {
	journals, err := h.journals(ctx)
	oldest := make(map[Share]time.Time)
	for _, journal := range journals {
		share := Share(journal.Log())
		if known, has := oldest[share]; journal.Bytes() > 0 && (!has || journal.Oldest().Before(known)) {
			oldest[share] = journal.Oldest()
		}
	}
	return oldest, err
}

// escaped returns text as it stands between quotes in a line.
func escaped(text string) []byte {
	quoted := jsonvalue.AppendString(nil, text)
	return quoted[1 : len(quoted)-1]
}

// anyString reports whether one of the strings in a line passes a test. It gives them as escaped does.
func anyString(line shard.Line, test func([]byte) bool) bool {
	const outside = -1
	start := outside
	for i := 0; i < len(line); i++ {
		switch {
		case line[i] == '\\':
			i++
		case line[i] != '"':
		case start == outside:
			start = i + 1
		case test(line[start:i]):
			return true
		default:
			start = outside
		}
	}
	return false
}

// mentioning returns a test for the lines that have one of some strings, or one of some others in any letter case.
// The test takes no longer for thousands of exact strings than for one.
func mentioning(exact, anyCase []string) func(shard.Line) bool {
	sought, shortest := make(map[string]bool), math.MaxInt
	for _, text := range exact {
		sought[string(escaped(text))], shortest = true, min(shortest, len(text))
	}
	var soughtInAnyCase [][]byte
	for _, text := range anyCase {
		soughtInAnyCase = append(soughtInAnyCase, escaped(text))
	}
	isSought := func(text []byte) bool {
		return len(text) >= shortest && sought[string(text)] ||
			slices.ContainsFunc(soughtInAnyCase, func(other []byte) bool { return bytes.EqualFold(text, other) })
	}
	return func(line shard.Line) bool { return anyString(line, isSought) }
}

func (q Query) matcher() func(shard.Line) bool {
	anyLine := len(q.Mentions)+len(q.MentionsInAnyCase) == 0
	if anyLine && q.Since.IsZero() {
		return nil
	}
	isSought := mentioning(q.Mentions, q.MentionsInAnyCase)
	return func(line shard.Line) bool {
		isWanted := anyLine || bytes.Contains(line, []byte(`"event":"gap"`)) || isSought(line)
		return isWanted && !line.Time().Before(q.Since)
	}
}

// LatestCopy returns the newest whole copy of a resource, and false if there is none.
func (h History) LatestCopy(ctx context.Context, typeName, id string) (latest Entry, found bool, err error) {
	mentions := mentioning([]string{id}, nil)
	for _, share := range []Share{Copies, KubernetesCopies} {
		err := h.reader(share).Search(ctx, time.Time{}, func(line shard.Line) bool {
			if !mentions(line) {
				return false
			}
			e, err := parseEntry(line)
			isCopy := err == nil && e.Type == typeName && e.ID == id && e.Copy != nil && e.Copy.Spec != jsonvalue.Absent
			if isCopy && e.Time.After(latest.Time) {
				latest, found = e, true
			}
			return isCopy
		})
		if err != nil {
			return Entry{}, false, err
		}
	}
	return latest, found, nil
}

// DropCopied takes out of a set of objects those that a SCIM client's delete has made a copy of since a time.
func (h History) DropCopied(ctx context.Context, since time.Time, objects map[types.UID]bool) error {
	return h.reader(Copies).Search(ctx, since, func(line shard.Line) bool {
		if line.Time().Before(since) {
			return false // That delete failed, or the object would not have lasted.
		}
		// A quote in a user's text is escaped, and the entry's own uid comes before its copy.
		_, rest, _ := bytes.Cut(line, []byte(`"uid":"`))
		uid, _, _ := bytes.Cut(rest, []byte(`"`))
		delete(objects, types.UID(uid))
		return len(objects) == 0
	})
}
