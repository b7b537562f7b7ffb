package journal

import (
	"bytes"
	"iter"
	"slices"
	"sync"

	"github.com/kubescim/kubescim/internal/object/shard"
)

// maxOpenBlocks is how many blocks one reader keeps decompressed. Entries that are close in time are in a few blocks of each share.
const maxOpenBlocks = 32

// Snapshot is a [Mirror]'s history at one moment. It never changes, and reading it makes no request.
type Snapshot struct {
	history History
	err     error
	// segments has one for each ScimJournal, by name.
	segments map[string]*segment
	shares   map[Share]mirroredShare
	// outlines has all the entries, oldest first. The repeats of a line follow each other.
	outlines []*Outline

	totalsOnce sync.Once
	totals     Totals
}

// Err says why the snapshot has nothing: ErrNotLoaded, or what the API server has answered. Otherwise it is nil.
func (s *Snapshot) Err() error { return s.err }

// History returns the history, with Read and Oldest answered from the snapshot.
func (s *Snapshot) History() History {
	h := s.history
	h.mirrored = s
	return h
}

func (s *Snapshot) journals() (journals []*shard.Shard) {
	for _, segment := range s.segments {
		journals = append(journals, segment.journal)
	}
	return journals
}

// lines is what reading a share's log would return.
func (s *Snapshot) lines(share Share, q Query) (shard.Reading, error) {
	reading := shard.Reading{Holes: s.shares[share].holes}
	terms, matches, seen := q.terms(), q.matcher(), make(map[uint64]bool)
	for _, b := range s.shares[share].blocks {
		if b.newest.Before(q.Since) || !b.mayMention(terms) {
			continue
		}
		text := b.text()
		for _, o := range b.outlines {
			line := text[o.start:o.end]
			if !seen[o.digest] && (matches == nil || matches(line)) {
				seen[o.digest] = true
				reading.Lines = append(reading.Lines, bytes.Clone(line))
			}
		}
	}
	return reading, s.err
}

// Outlines yields those of the entries before a position, newest first. The zero Position is after all of them.
func (s *Snapshot) Outlines(before Position) iter.Seq[*Outline] {
	outlines := s.outlines
	if !before.Time.IsZero() {
		end, _ := slices.BinarySearchFunc(outlines, before, func(o *Outline, p Position) int { return o.Compare(p) })
		outlines = outlines[:end]
	}
	return func(yield func(*Outline) bool) {
		for i, o := range slices.Backward(outlines) {
			isRepeat := i > 0 && outlines[i-1].digest == o.digest
			if !isRepeat && !yield(o) {
				return
			}
		}
	}
}

// Selection says which entries [Snapshot.Backward] yields. Its zero value selects all.
type Selection struct {
	// Before leaves out the entries from that position on.
	Before Position
	// Mentions and MentionsInAnyCase are as in a Query.
	Mentions, MentionsInAnyCase []string
	// Keep, if set, leaves out the entries for which it is false. Unlike a Query's, it is also asked about gaps.
	Keep func(*Outline) bool
}

// Backward yields entries, newest first. It decodes only those that it yields.
func (s *Snapshot) Backward(selection Selection) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		q := Query{Mentions: selection.Mentions, MentionsInAnyCase: selection.MentionsInAnyCase}
		terms, matches := q.terms(), q.matcher()
		mayMatch, texts := make(map[*block]bool), make(map[*block][]byte)
		for o := range s.Outlines(selection.Before) {
			if selection.Keep != nil && !selection.Keep(o) {
				continue
			}
			if _, isKnown := mayMatch[o.block]; !isKnown {
				mayMatch[o.block] = o.block.mayMention(terms)
			}
			if !mayMatch[o.block] {
				continue
			}
			if texts[o.block] == nil {
				if len(texts) == maxOpenBlocks {
					clear(texts)
				}
				texts[o.block] = o.block.text()
			}
			line := texts[o.block][o.start:o.end]
			if (matches == nil || matches(line)) && !yield(entryOrGap(o.block.share, line)) {
				return
			}
		}
	}
}
