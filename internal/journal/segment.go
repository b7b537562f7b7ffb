package journal

import (
	"bytes"
	"compress/flate"
	"hash/maphash"
	"io"
	"slices"
	"sync"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/cespare/xxhash/v2"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
)

// blockBytes is about how much text must be decompressed to read one entry.
const blockBytes = 32 << 10

// segment is what a mirror keeps of one version of a ScimJournal. It never changes.
type segment struct {
	// journal has the metadata alone.
	journal *shard.Shard
	intact  bool
	blocks  []*block
	// pieces are those of long lines, whose other pieces may be in other ScimJournals.
	pieces []shard.Line
}

// block is some lines that follow each other. Decoded, a full history would take about a gigabyte, so they stay
// compressed, and the block has enough beside them to tell whether a reader needs them.
type block struct {
	share      Share
	compressed []byte
	size       int
	newest     time.Time
	// terms has the hash of every string in the lines, in order.
	terms []uint32
	// outlines has one for each line.
	outlines []Outline
}

// Outline is what a [Snapshot] knows of an entry without decoding it.
type Outline struct {
	Position
	*Traits
	// Cause is nil unless a request was refused or ignored.
	Cause *Cause

	// digest tells the repeats of a line, which a log may have, from other lines.
	digest uint64
	block  *block
	// start and end are the line's place in the block's text.
	start, end int32
}

// Traits are the parts of an entry that many have in common.
type Traits struct {
	Event Event
	Type  string
	Actor object.Author
	// Target is the name of the ScimTarget that a delivery went to, or that the entry is about.
	Target      string
	TakesAccess bool
}

// Traits returns the entry's.
func (e Entry) Traits() Traits {
	t := Traits{Event: e.Event, Type: e.Type, Actor: e.Actor, TakesAccess: e.TakesAccess()}
	if e.Delivery != nil {
		t.Target = e.Delivery.Target
	} else if e.Type == object.Target.String() {
		t.Target = e.ID
	}
	return t
}

func segmentOf(journal *shard.Shard) *segment {
	lines, intact := journal.Lines()
	whole, pieces := shard.SplitPieces(lines)
	return &segment{
		journal: &shard.Shard{ObjectMeta: journal.ObjectMeta}, intact: intact,
		blocks: blocksOf(Share(journal.Log()), whole), pieces: pieces,
	}
}

func blocksOf(share Share, lines []shard.Line) (blocks []*block) {
	known := make(map[Traits]*Traits)
	for len(lines) > 0 {
		n, size := 1, len(lines[0])
		for ; n < len(lines) && size+len(lines[n]) <= blockBytes; n++ {
			size += len(lines[n])
		}
		blocks, lines = append(blocks, newBlock(share, lines[:n], known)), lines[n:]
	}
	return blocks
}

// newBlock adds to the known traits, so that entries which are alike share them.
func newBlock(share Share, lines []shard.Line, known map[Traits]*Traits) *block {
	b := &block{share: share, outlines: make([]Outline, len(lines))}
	var (
		text  []byte
		terms []uint32
	)
	for i, line := range lines {
		e := entryOrGap(share, line)
		traits := e.Traits()
		if known[traits] == nil {
			known[traits] = new(traits)
		}
		b.outlines[i] = Outline{
			Position: e.Position(), Traits: known[traits], Cause: e.Cause(),
			digest: xxhash.Sum64(line), block: b, start: int32(len(text)), end: int32(len(text) + len(line)),
		}
		if e.Time.After(b.newest) {
			b.newest = e.Time
		}
		text = append(text, line...)
		anyString(line, func(s []byte) bool {
			terms = append(terms, termOf(s))
			return false
		})
	}
	slices.Sort(terms)
	b.terms, b.compressed, b.size = slices.Clone(slices.Compact(terms)), deflate(text), len(text)
	return b
}

var termSeed = maphash.MakeSeed()

// termOf hashes a string of a line. Strings that differ only in letter case have the same hash.
func termOf(text []byte) uint32 {
	folded := make([]byte, 0, 128)
	for _, r := range string(text) {
		switch {
		case 'a' <= r && r <= 'z':
			r -= 'a' - 'A'
		case r >= utf8.RuneSelf:
			// The lowest of the letters that fold into each other stands for them all.
			for unicode.SimpleFold(r) > r {
				r = unicode.SimpleFold(r)
			}
			r = unicode.SimpleFold(r)
		}
		folded = utf8.AppendRune(folded, r)
	}
	return uint32(maphash.Bytes(termSeed, folded))
}

// terms returns the hashes of the strings that a query seeks, in order, or nil if it takes any line.
func (q Query) terms() (terms []uint32) {
	if len(q.Mentions)+len(q.MentionsInAnyCase) == 0 {
		return nil
	}
	for _, text := range slices.Concat(q.Mentions, q.MentionsInAnyCase, []string{string(Gap)}) {
		terms = append(terms, termOf(escaped(text)))
	}
	slices.Sort(terms)
	return terms
}

// mayMention is false only if none of the block's lines has one of some terms, which are in order.
func (b *block) mayMention(terms []uint32) bool {
	if terms == nil {
		return true
	}
	few, many := terms, b.terms
	if len(few) > len(many) {
		few, many = many, few
	}
	return slices.ContainsFunc(few, func(term uint32) bool {
		_, found := slices.BinarySearch(many, term)
		return found
	})
}

// Each of these has tables that are far larger than a block.
var (
	deflaters = sync.Pool{New: func() any {
		w, _ := flate.NewWriter(nil, flate.BestSpeed) // Only an unknown level is an error.
		return w
	}}
	inflaters = sync.Pool{New: func() any { return flate.NewReader(nil) }}
)

func deflate(text []byte) []byte {
	var out bytes.Buffer
	w := deflaters.Get().(*flate.Writer)
	defer deflaters.Put(w)
	w.Reset(&out)
	_, _ = w.Write(text) // No write to a buffer fails.
	_ = w.Close()
	return bytes.Clone(out.Bytes())
}

// text returns the block's lines, end to end.
func (b *block) text() []byte {
	r := inflaters.Get().(io.Reader)
	defer inflaters.Put(r)
	text := make([]byte, b.size)
	_ = r.(flate.Resetter).Reset(bytes.NewReader(b.compressed), nil)
	_, _ = io.ReadFull(r, text) // It reads from memory what deflate has written.
	return text
}

// Entry decodes the whole entry.
func (o *Outline) Entry() Entry { return entryOrGap(o.block.share, o.block.text()[o.start:o.end]) }
