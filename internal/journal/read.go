package journal

import (
	"bytes"
	"context"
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
		reading, err := h.reader(share).Read(ctx, shard.Selection{Since: q.Since, Match: q.matcher()})
		if err != nil {
			return nil, err
		}
		for _, line := range reading.Lines {
			e, err := parseEntry(line)
			if err != nil {
				e = Entry{Time: line.Time(), Event: Gap, Share: share, From: line.Time(), Detail: "an entry cannot be read"}
			}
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

func (h History) reader(share Share) shard.Log { return h.log(share, validation.HistorySettings{}) }

func gapFor(share Share, hole shard.Hole) Entry {
	gap := Entry{Time: hole.To, Event: Gap, Share: share, From: hole.From, Detail: "a ScimJournal is missing or damaged"}
	if hole.From.IsZero() {
		gap.Detail = "older entries have expired, or have made room for newer ones"
	}
	return gap
}

// quoted returns text as it stands in a line.
func quoted(text string) []byte { return jsonvalue.AppendString(nil, text) }

// mentioning returns a test for the lines that have one of some strings, or one of some others in any letter case.
func mentioning(exact, anyCase []string) func(shard.Line) bool {
	var needles, lowerNeedles [][]byte
	for _, text := range exact {
		needles = append(needles, quoted(text))
	}
	for _, text := range anyCase {
		lowerNeedles = append(lowerNeedles, bytes.ToLower(quoted(text)))
	}
	hasAny := func(line []byte, needles [][]byte) bool {
		return slices.ContainsFunc(needles, func(needle []byte) bool { return bytes.Contains(line, needle) })
	}
	return func(line shard.Line) bool {
		return hasAny(line, needles) || len(lowerNeedles) > 0 && hasAny(bytes.ToLower(line), lowerNeedles)
	}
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
		// A quote in a user's text is escaped, and the entry's own uid comes before its copy.
		_, rest, _ := bytes.Cut(line, []byte(`"uid":"`))
		uid, _, _ := bytes.Cut(rest, []byte(`"`))
		delete(objects, types.UID(uid))
		return len(objects) == 0
	})
}
