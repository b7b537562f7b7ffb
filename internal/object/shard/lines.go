package shard

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"io"
	"slices"
	"strconv"
	"sync"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

const (
	// maxLineBytes is the longest line that is stored as it is. A longer one is compressed, and cut into pieces of pieceBytes.
	maxLineBytes = 128 << 10
	pieceBytes   = 48 << 10
	// maxCompression is more than real lines reach. Those that compress better, such as a value of one
	// letter over and over, count as if they had not, so that a log's size also bounds its reader's memory.
	maxCompression = 16
	// maxInflatedBytes is more than any shard or line that the operator writes comes to. It keeps a forged one from using up the memory.
	maxInflatedBytes = 128 << 20
)

// Line is one JSON object, with no line feed. Its first member must be "time", in RFC 3339.
type Line []byte

// Time returns the time that the line starts with, or the zero time.
func (l Line) Time() time.Time {
	rest, _ := bytes.CutPrefix(l, []byte(`{"time":"`))
	text, _, _ := bytes.Cut(rest, []byte(`"`))
	t, _ := time.Parse(time.RFC3339Nano, string(text)) // a line without one counts as old
	return t
}

// A gzip.Writer has about a megabyte of tables.
var compressors = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}

// compress returns one gzip member. Members that follow each other read as one, so a shard grows without being compressed again.
func compress(lines ...Line) []byte {
	var out bytes.Buffer
	w := compressors.Get().(*gzip.Writer)
	defer compressors.Put(w)
	w.Reset(&out)
	for _, line := range lines { // No write to a buffer fails.
		_, _ = w.Write(line)
		_, _ = w.Write([]byte{'\n'})
	}
	_ = w.Close()
	return out.Bytes()
}

// decompress returns the whole lines that data yields, and whether that is all of it.
func decompress(data []byte) (lines []Line, intact bool) {
	if len(data) == 0 {
		return nil, true
	}
	r, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, false
	}
	var text bytes.Buffer
	text.Grow(8 * len(data))
	_, err = text.ReadFrom(io.LimitReader(r, maxInflatedBytes))
	for line := range bytes.Lines(text.Bytes()) {
		whole, ends := bytes.CutSuffix(line, []byte{'\n'})
		if !ends {
			return lines, false
		}
		lines = append(lines, whole)
	}
	return lines, err == nil
}

// Lines returns what can be read of the shard's data, and whether that is all of it.
func (s *Shard) Lines() (lines []Line, intact bool) { return decompress(s.Data) }

// SetLines replaces the shard's data.
func (s *Shard) SetLines(lines ...Line) {
	s.Data = nil
	delete(s.Annotations, v1alpha1.AnnotationOldest)
	delete(s.Annotations, v1alpha1.AnnotationNewest)
	delete(s.Annotations, v1alpha1.AnnotationBytes)
	if len(lines) > 0 {
		s.add(newBatch(lines))
	}
}

// batch is lines that have been compressed together.
type batch struct {
	data []byte
	// size is what it counts for against the log's limit.
	size           int
	oldest, newest time.Time
}

func newBatch(lines []Line) batch {
	times := make([]time.Time, len(lines))
	inflated := 0
	for i, line := range lines {
		times[i] = line.Time()
		p, _ := line.asPiece()
		inflated += max(len(line), p.Inflated)
	}
	data := compress(lines...)
	return batch{data, max(len(data), inflated/maxCompression), slices.MinFunc(times, time.Time.Compare), slices.MaxFunc(times, time.Time.Compare)}
}

// batchesOf compresses lines in batches of about maxBytes each before compression.
func batchesOf(lines []Line, maxBytes int) (batches []batch) {
	for len(lines) > 0 {
		n, size := 1, len(lines[0])
		for ; n < len(lines) && size+len(lines[n]) <= maxBytes; n++ {
			size += len(lines[n])
		}
		batches = append(batches, newBatch(lines[:n]))
		lines = lines[n:]
	}
	return batches
}

func (s *Shard) add(b batch) {
	annotate := func(name, value string) { metav1.SetMetaDataAnnotation(&s.ObjectMeta, name, value) }
	if len(s.Data) == 0 || b.oldest.Before(s.Oldest()) {
		annotate(v1alpha1.AnnotationOldest, b.oldest.UTC().Format(time.RFC3339Nano))
	}
	if len(s.Data) == 0 || b.newest.After(s.Newest()) {
		annotate(v1alpha1.AnnotationNewest, b.newest.UTC().Format(time.RFC3339Nano))
	}
	s.Data = append(s.Data, b.data...)
	annotate(v1alpha1.AnnotationBytes, strconv.Itoa(s.Bytes()+b.size))
}

// piece is a part of a long line. It is stored as a line of its own.
type piece struct {
	Time time.Time `json:"time"`
	// Of is a digest of the long line.
	Of    string `json:"pieceOf"`
	Index int    `json:"index"`
	Count int    `json:"count"`
	// Inflated is this piece's part of the long line's length.
	Inflated int    `json:"inflated"`
	Data     []byte `json:"data"`
}

// withLongOnesCut returns lines with each one that is too long replaced by its pieces.
func withLongOnesCut(lines []Line) (cut []Line) {
	for _, line := range lines {
		if len(line) <= maxLineBytes {
			cut = append(cut, line)
			continue
		}
		of, parts := digestOf(line), slices.Collect(slices.Chunk(compress(line), pieceBytes))
		for i, part := range parts {
			text, _ := json.Marshal(piece{line.Time(), of, i, len(parts), len(line) / len(parts), part}) // Line.Time is always within RFC 3339
			cut = append(cut, text)
		}
	}
	return cut
}

func digestOf(line Line) string {
	digest := sha256.Sum256(line)
	return hex.EncodeToString(digest[:12])
}

// isPiece looks only just behind the time, where no user's text can be.
func (l Line) isPiece() bool {
	_, rest, _ := bytes.Cut(l, []byte(`",`))
	return bytes.HasPrefix(rest, []byte(`"pieceOf":`))
}

func (l Line) asPiece() (p piece, ok bool) {
	ok = l.isPiece() && json.Unmarshal(l, &p) == nil
	return p, ok
}

// assembler puts long lines together. It has the pieces so far of each line that is not whole yet.
type assembler map[string]map[int]piece

// add takes a piece, and returns its line if that is whole now.
func (a assembler) add(p piece) Line {
	if a[p.Of] == nil {
		a[p.Of] = make(map[int]piece)
	}
	a[p.Of][p.Index] = p
	if len(a[p.Of]) < p.Count {
		return nil
	}
	var data []byte
	for i := range p.Count {
		data = append(data, a[p.Of][i].Data...)
	}
	lines, intact := decompress(data)
	if !intact || len(lines) != 1 {
		return nil
	}
	delete(a, p.Of)
	return lines[0]
}
