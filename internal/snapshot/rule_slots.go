package snapshot

import (
	"bytes"
	"iter"
	"math/bits"
	"unique"
)

// slotBits is a set of slots while it is being put together, with one bit for each.
type slotBits []byte

func (b slotBits) has(slot int) bool { return slot/8 < len(b) && b[slot/8]&(1<<(slot%8)) != 0 }

func (b slotBits) with(slot int) slotBits {
	if missing := slot/8 + 1 - len(b); missing > 0 {
		b = append(b, make([]byte, missing)...)
	}
	b[slot/8] |= 1 << (slot % 8)
	return b
}

// slotSet is a finished slotBits. Equal sets are ==, and share their memory. The zero value is empty.
type slotSet struct{ bits unique.Handle[string] }

func (b slotBits) set() slotSet {
	if b = bytes.TrimRight(b, "\x00"); len(b) == 0 {
		return slotSet{}
	}
	return slotSet{unique.Make(string(b))}
}

func (s slotSet) has(slot int) bool {
	if s == (slotSet{}) {
		return false
	}
	b := s.bits.Value()
	return slot/8 < len(b) && b[slot/8]&(1<<(slot%8)) != 0
}

func (s slotSet) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		if s == (slotSet{}) {
			return
		}
		for i, b := range []byte(s.bits.Value()) {
			for ; b != 0; b &= b - 1 {
				if !yield(8*i + bits.TrailingZeros8(b)) {
					return
				}
			}
		}
	}
}
