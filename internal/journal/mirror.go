package journal

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
)

// fetchesAtOnce is how many ScimJournals a mirror fetches and indexes at a time.
const fetchesAtOnce = 4

// ErrNotLoaded says that a mirror has not read the history yet.
var ErrNotLoaded = errors.New("the history is still being read")

// Mirror is one tenant's history in memory, for a program that reads it again and again. It keeps each
// ScimJournal apart, and replaces it whole when it changes, so that what is trimmed or forgotten goes from
// the mirror too. It is safe for concurrent use.
type Mirror struct {
	history History
	// refreshing lets one Refresh run at a time. Readers never wait for it.
	refreshing sync.Mutex
	current    atomic.Pointer[Snapshot]
}

// NewMirror returns a mirror that has nothing until it is refreshed.
func NewMirror(api *object.Client, namespace string) *Mirror {
	m := &Mirror{history: History{API: api, Namespace: namespace}}
	m.current.Store(&Snapshot{history: m.history, err: ErrNotLoaded})
	return m
}

// Snapshot returns the history as of the last Refresh that worked.
func (m *Mirror) Snapshot() *Snapshot { return m.current.Load() }

// Refresh brings the mirror up to date, and misses no entry that was stored before the call. If nothing has changed, it makes
// one request. After an error the mirror has what it had before, unless the caller has lost the right to read it.
func (m *Mirror) Refresh(ctx context.Context) (changed bool, err error) {
	m.refreshing.Lock()
	defer m.refreshing.Unlock()
	before := m.Snapshot()
	segments, err := m.follow(ctx, before.segments)
	switch {
	case err != nil && (before.err != nil || apierrors.IsForbidden(err)):
		m.current.Store(&Snapshot{history: m.history, err: err})
		return before.err == nil, err
	case err != nil:
		return false, err
	case before.err == nil && maps.Equal(segments, before.segments):
		return false, nil
	}
	m.current.Store(before.with(segments))
	return true, nil
}

// follow returns a segment for each ScimJournal, by name. Lines move from a head to an archive, so a list
// that is older than a head may not show where they went. It therefore lists again after reading any head.
func (m *Mirror) follow(ctx context.Context, known map[string]*segment) (map[string]*segment, error) {
	isHead := func(journal *shard.Shard) bool { return journal.Name == journal.Log() }
	isCurrent := func(journal *shard.Shard) bool {
		s := known[journal.Name]
		return s != nil && s.journal.UID == journal.UID && s.journal.ResourceVersion == journal.ResourceVersion
	}
	segments := make(map[string]*segment)
	// keep takes over the heads or the archives that have not changed, and returns the others.
	keep := func(listed []*shard.Shard, heads bool) (changed []*shard.Shard) {
		for _, journal := range listed {
			switch {
			case isHead(journal) != heads || !slices.Contains(Shares, Share(journal.Log())):
			case isCurrent(journal):
				segments[journal.Name] = known[journal.Name]
			default:
				changed = append(changed, journal)
			}
		}
		return changed
	}

	listed, err := m.history.store().List(ctx, "")
	if err != nil {
		return nil, err
	}
	if heads := keep(listed, true); len(heads) > 0 {
		if err := m.fetch(ctx, heads, segments); err != nil {
			return nil, err
		}
		if listed, err = m.history.store().List(ctx, ""); err != nil {
			return nil, err
		}
	}
	return segments, m.fetch(ctx, keep(listed, false), segments)
}

// fetch adds a segment for each of some ScimJournals that still exists.
func (m *Mirror) fetch(ctx context.Context, journals []*shard.Shard, segments map[string]*segment) error {
	var mu sync.Mutex // guards segments
	fetches, ctx := errgroup.WithContext(ctx)
	fetches.SetLimit(fetchesAtOnce)
	for _, listed := range journals {
		fetches.Go(func() error {
			journal, err := m.history.store().Get(ctx, listed.Log(), listed.Name)
			if err != nil || !journal.Stored() {
				return err
			}
			s := segmentOf(journal)
			mu.Lock()
			defer mu.Unlock()
			segments[listed.Name] = s
			return nil
		})
	}
	return fetches.Wait()
}

// mirroredShare is one share of a Snapshot.
type mirroredShare struct {
	// blocks are in the order in which their lines were appended, but for those of long lines, which come last.
	blocks []*block
	holes  []shard.Hole
	// long has the long lines, which were put together from the pieces in pieced.
	long   []*block
	pieced []*segment
}

// with returns the snapshot that has some segments. It reuses the work that went into s.
func (s *Snapshot) with(segments map[string]*segment) *Snapshot {
	next := &Snapshot{history: s.history, segments: segments, shares: make(map[Share]mirroredShare)}
	journals := next.journals()
	for _, share := range Shares {
		own, holes := s.history.reader(share).InOrder(journals)
		mirrored := mirroredShare{holes: holes, long: s.shares[share].long}
		var pieces []shard.Line
		for _, journal := range own {
			segment := segments[journal.Name]
			mirrored.blocks = append(mirrored.blocks, segment.blocks...)
			if !segment.intact {
				mirrored.holes = append(mirrored.holes, shard.Hole{From: journal.Oldest(), To: journal.Newest()})
			}
			if len(segment.pieces) > 0 {
				mirrored.pieced, pieces = append(mirrored.pieced, segment), append(pieces, segment.pieces...)
			}
		}
		if !slices.Equal(mirrored.pieced, s.shares[share].pieced) {
			mirrored.long = blocksOf(share, shard.Assemble(pieces))
		}
		mirrored.blocks = append(mirrored.blocks, mirrored.long...)
		next.shares[share] = mirrored
	}
	next.outlines = s.outlinesFor(next.blocks())
	return next
}

// blocks returns those of all shares, and one for each share's holes, which are entries to a reader.
func (s *Snapshot) blocks() (blocks []*block) {
	for share, mirrored := range s.shares {
		var gaps []shard.Line
		for _, hole := range mirrored.holes {
			line, _ := gapFor(share, hole).line() // It has nothing that could fail to be encoded.
			gaps = append(gaps, line)
		}
		blocks = slices.Concat(blocks, mirrored.blocks, blocksOf(share, gaps))
	}
	return blocks
}

// outlinesFor returns the outlines of some blocks in order. Those that s has are in order already, so it sorts only the others.
func (s *Snapshot) outlinesFor(blocks []*block) []*Outline {
	wanted, had, total := make(map[*block]bool), make(map[*block]bool), 0
	for _, mirrored := range s.shares {
		for _, b := range mirrored.blocks {
			had[b] = true
		}
	}
	var added []*Outline
	for _, b := range blocks {
		wanted[b], total = true, total+len(b.outlines)
		for i := 0; !had[b] && i < len(b.outlines); i++ {
			added = append(added, &b.outlines[i])
		}
	}
	compare := func(a, b *Outline) int { return cmp.Or(a.Compare(b.Position), cmp.Compare(a.digest, b.digest)) }
	slices.SortFunc(added, compare)

	merged := make([]*Outline, 0, total)
	for _, o := range s.outlines {
		for len(added) > 0 && compare(added[0], o) < 0 {
			merged, added = append(merged, added[0]), added[1:]
		}
		if wanted[o.block] {
			merged = append(merged, o)
		}
	}
	return append(merged, added...)
}
