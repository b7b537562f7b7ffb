package snapshot

import (
	"encoding/binary"
	"iter"
	"sort"
	"strings"

	"github.com/tidwall/btree"
)

// A change copies one node per level of each tree, so nodes are kept small.
var treeOptions = btree.Options{Degree: 16, NoLocks: true}

// index orders records by a key, and those with equal keys by age.
type index struct{ tree *btree.BTreeG[entry] }

type entry struct {
	// rank is an abbreviated sort key: the first 8 bytes of key or, if key is empty, the
	// record's creation time. It decides most comparisons without following a pointer
	// out of the tree's node, which would miss the processor's cache.
	rank   uint64
	key    string
	record *Record // nil only in the pivot of a search, which sorts before all records with its key
}

func newEntry(key string, r *Record) entry {
	if key == "" && r != nil {
		// Flipping the sign bit makes times before 1970 sort first as unsigned numbers.
		return entry{uint64(r.Created.UnixMilli()) ^ 1<<63, key, r}
	}
	var prefix [8]byte
	copy(prefix[:], key)
	return entry{binary.BigEndian.Uint64(prefix[:]), key, r}
}

func (a entry) less(b entry) bool {
	if a.rank != b.rank {
		return a.rank < b.rank
	}
	switch order := strings.Compare(a.key, b.key); {
	case order != 0:
		return order < 0
	case a.record == nil || b.record == nil:
		return b.record != nil
	default:
		return a.record != b.record && compareAge(a.record, b.record) < 0
	}
}

func newIndex() index { return index{btree.NewBTreeGOptions(entry.less, treeOptions)} }

func (x index) fork() index                  { return index{x.tree.Copy()} }
func (x index) len() int                     { return x.tree.Len() }
func (x index) add(key string, r *Record)    { x.tree.Set(newEntry(key, r)) }
func (x index) remove(key string, r *Record) { x.tree.Delete(newEntry(key, r)) }

// at returns the entry that has i others before it.
func (x index) at(i int) entry {
	e, _ := x.tree.GetAt(i)
	return e
}

// under yields the records with a key, oldest first.
func (x index) under(key string) iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		x.tree.Ascend(newEntry(key, nil), func(e entry) bool { return e.key == key && yield(e.record) })
	}
}

func (x index) records() iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		x.tree.Scan(func(e entry) bool { return yield(e.record) })
	}
}

// span is the entries of an index at the positions from start up to, but not including, end.
type span struct {
	index      index
	start, end int
}

func (x index) whole() span { return span{x, 0, x.len()} }

// spanOf returns the entries with a key, which must not be empty.
func (x index) spanOf(key string) span {
	return span{
		x,
		sort.Search(x.len(), func(i int) bool { return x.at(i).key >= key }),
		sort.Search(x.len(), func(i int) bool { return x.at(i).key > key }),
	}
}

func (s span) len() int                 { return s.end - s.start }
func (s span) at(i int) *Record         { return s.index.at(s.start + i).record }
func (s span) part(start, end int) span { return span{s.index, s.start + start, s.start + end} }

func (s span) records() iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		left := s.len()
		s.index.tree.Ascend(s.index.at(s.start), func(e entry) bool {
			left--
			return left >= 0 && yield(e.record)
		})
	}
}

// changesSince walks two versions of an index in step. It yields each record that only
// x has with true, and each that only old has with false.
func (x index) changesSince(old index) iter.Seq2[*Record, bool] {
	return func(yield func(*Record, bool) bool) {
		after, before := x.tree.Iter(), old.tree.Iter()
		defer after.Release()
		defer before.Release()
		hasAfter, hasBefore := after.First(), before.First()
		for hasAfter || hasBefore {
			hasBoth := hasAfter && hasBefore
			if hasBoth && after.Item().record == before.Item().record {
				hasAfter, hasBefore = after.Next(), before.Next()
				continue
			}
			added := hasAfter
			if hasBoth {
				added = after.Item().less(before.Item())
			}
			if added {
				if !yield(after.Item().record, true) {
					return
				}
				hasAfter = after.Next()
			} else {
				if !yield(before.Item().record, false) {
					return
				}
				hasBefore = before.Next()
			}
		}
	}
}
