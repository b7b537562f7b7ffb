package shard

import (
	"bytes"
	"context"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"
	"golang.org/x/sync/errgroup"
	"k8s.io/apimachinery/pkg/types"
)

// readsAtOnce is how many archives one reader fetches and decompresses at a time.
const readsAtOnce = 4

// Selection says which lines of a log to read. Its zero value selects all.
type Selection struct {
	// Since skips the archives that have only older lines. It does not skip single lines.
	Since time.Time
	// Match, if set, picks lines. It is called from several goroutines at once.
	Match func(Line) bool
}

// Reading is what a log holds.
type Reading struct {
	// Lines are in the order in which they were appended, without repeats.
	Lines []Line
	Holes []Hole
}

// Hole is a time from which lines are known to be missing.
type Hole struct {
	// From is zero if the lines were the log's oldest, and have made room for newer ones.
	From, To time.Time
}

// Read returns some lines of a log. It misses none that was stored before the call.
func (l Log) Read(ctx context.Context, selection Selection) (Reading, error) {
	reading, _, err := l.ReadOn(ctx, new(Cursor), selection)
	return reading, err
}

// Cursor remembers what has been read of a log, so that a reader who follows it fetches only the shards that have changed.
type Cursor struct {
	versions map[types.UID]string
	seen     map[uint64]bool
	pieces   assembler
}

// ReadOn returns the lines that a cursor has not seen yet. If a shard that it has seen is gone, it
// starts again and says so: the caller must then drop what it has made of the earlier lines.
func (l Log) ReadOn(ctx context.Context, c *Cursor, selection Selection) (r Reading, restarted bool, err error) {
	// Lines move from the head to the archives, so the head is read first.
	head, err := l.Get(ctx, l.Name, l.Name)
	if err != nil {
		return r, false, err
	}
	archives, err := l.archives(ctx)
	if err != nil {
		return r, false, err
	}
	shards := append(slices.Clone(archives), head)
	known := c.versions
	for uid := range known {
		if !slices.ContainsFunc(shards, func(s *Shard) bool { return s.UID == uid }) {
			known, restarted = nil, true
		}
	}
	shards = slices.DeleteFunc(shards, func(s *Shard) bool {
		return !s.Stored() || known[s.UID] == s.ResourceVersion || s != head && s.Newest().Before(selection.Since)
	})
	contents, err := l.fetch(ctx, shards, selection.Match)
	if err != nil {
		return r, false, err
	}

	if known == nil {
		*c = Cursor{make(map[types.UID]string), make(map[uint64]bool), make(assembler)}
	}
	r.Holes = l.missingArchives(archives)
	for i, content := range contents {
		c.versions[shards[i].UID] = shards[i].ResourceVersion
		r.Lines = c.appendUnseen(r.Lines, content.lines, selection.Match)
		if !content.intact {
			r.Holes = append(r.Holes, Hole{shards[i].Oldest(), shards[i].Newest()})
		}
	}
	return r, restarted, nil
}

type content struct {
	lines  []Line
	intact bool
}

// fetch returns the lines that match, and all pieces, of some shards.
func (l Log) fetch(ctx context.Context, shards []*Shard, match func(Line) bool) ([]content, error) {
	contents := make([]content, len(shards))
	work, ctx := errgroup.WithContext(ctx)
	work.SetLimit(readsAtOnce)
	for i, s := range shards {
		work.Go(func() (err error) {
			if s.Name != l.Name {
				if s, err = l.Get(ctx, l.Name, s.Name); err != nil {
					return err
				}
			}
			lines, intact := s.Lines()
			if match != nil {
				// The few that match are copied, so that the shard's text can be freed.
				var matching []Line
				for _, line := range lines {
					if line.isPiece() || match(line) {
						matching = append(matching, bytes.Clone(line))
					}
				}
				lines = matching
			}
			contents[i] = content{lines, intact && s.Stored()}
			return nil
		})
	}
	return contents, work.Wait()
}

func (c *Cursor) appendUnseen(unseen, lines []Line, match func(Line) bool) []Line {
	for _, line := range lines {
		digest := xxhash.Sum64(line)
		if c.seen[digest] {
			continue
		}
		c.seen[digest] = true
		if p, isPiece := line.asPiece(); isPiece {
			line = c.pieces.add(p)
			if line == nil || match != nil && !match(line) {
				continue
			}
		}
		unseen = append(unseen, line)
	}
	return unseen
}

// missingArchives returns a hole wherever the numbering skips.
func (l Log) missingArchives(archives []*Shard) (holes []Hole) {
	previous, reached := 0, time.Time{}
	skipped := false
	for _, archive := range archives {
		skipped = skipped || l.number(archive) != previous+1
		previous = l.number(archive)
		// An archive that has been emptied has no times to end a hole with.
		if archive.Bytes() == 0 {
			continue
		}
		if skipped {
			holes = append(holes, Hole{reached, archive.Oldest()})
		}
		reached, skipped = archive.Newest(), false
	}
	return holes
}

// Search passes the lines of a log to found until that returns true, starting with the newest shard. It goes
// no further back than since, and holds one shard at a time. It may pass a line twice.
func (l Log) Search(ctx context.Context, since time.Time, found func(Line) bool) error {
	pieces := make(assembler)
	searchIn := func(name string) (done bool, err error) {
		s, err := l.Get(ctx, l.Name, name)
		if err != nil {
			return true, err
		}
		lines, _ := s.Lines()
		for _, line := range slices.Backward(lines) {
			if p, isPiece := line.asPiece(); isPiece {
				line = pieces.add(p)
			}
			if line != nil && found(line) {
				return true, nil
			}
		}
		return false, nil
	}
	if done, err := searchIn(l.Name); done {
		return err
	}
	archives, err := l.archives(ctx)
	for _, archive := range slices.Backward(archives) {
		if archive.Newest().Before(since) {
			continue
		}
		if done, err := searchIn(archive.Name); done {
			return err
		}
	}
	return err
}
