package snapshot

import (
	"encoding/binary"
	"iter"
	"strings"

	"github.com/tidwall/btree"
)

// A change copies one node per level of each tree, so nodes are kept small.
var treeOptions = btree.Options{Degree: 16, NoLocks: true}

// index orders records by a key, and those with equal keys by age.
type index struct{ tree *btree.BTreeG[entry] }

type entry struct {
	// rank sorts as key does or, without a key, as the record's age. It settles most
	// comparisons inside the node, where following a pointer would miss the cache.
	rank   uint64
	key    string
	record *Record // nil only in a pivot, which comes first among its key
}

func newEntry(key string, r *Record) entry {
	if key == "" && r != nil {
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

// between yields the records of the entries from at(start) up to, but without, at(end).
func (x index) between(start, end int) iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		left := end - start
		x.tree.Ascend(x.at(start), func(e entry) bool {
			left--
			return left >= 0 && yield(e.record)
		})
	}
}

// changesSince yields the records that only one of two versions has, with true for those of x.
func (x index) changesSince(old index) iter.Seq2[*Record, bool] {
	return func(yield func(*Record, bool) bool) {
		now, then := x.tree.Iter(), old.tree.Iter()
		defer now.Release()
		defer then.Release()
		for hasNow, hadThen, more := now.First(), then.First(), true; more && (hasNow || hadThen); {
			switch {
			case hasNow && hadThen && now.Item().record == then.Item().record:
				hasNow, hadThen = now.Next(), then.Next()
			case !hadThen || hasNow && now.Item().less(then.Item()):
				more = yield(now.Item().record, true)
				hasNow = now.Next()
			default:
				more = yield(then.Item().record, false)
				hadThen = then.Next()
			}
		}
	}
}
