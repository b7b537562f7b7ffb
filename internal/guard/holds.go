package guard

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
)

// maxHeldBytes bounds one source's held removals once compressed. That is about 60,000 deletes.
const maxHeldBytes = 4 << 20

// record is one line of a source's log. It has one of its last three fields. Its JSON is a released format.
type record struct {
	Time time.Time `json:"time"`
	// Nonce keeps two records from being alike, since a log would count only the first.
	Nonce uint32 `json:"nonce"`

	Held *Removal `json:"held,omitempty"`
	// Withdrawn has the parts of a held removal that its source has taken back.
	Withdrawn *Removal `json:"withdrawn,omitempty"`
	Settled   *settled `json:"settled,omitempty"`
}

// settled ends the wait of some held removals.
type settled struct {
	Keys []string `json:"keys"`
	// RejectedUntil is set if they were rejected. Until then, one that is sent again is held again.
	RejectedUntil time.Time `json:"rejectedUntil,omitzero"`
}

// resourceKey names a resource within a tenant.
type resourceKey struct{ typeName, id string }

// holds is what a source's log comes to.
type holds struct {
	log    shard.Log
	cursor shard.Cursor
	// pending has the removals that wait for a decision, by key, and keysOf their keys by resource.
	pending map[string]Removal
	keysOf  map[resourceKey][]string
	// reducedTo has the new key of each removal that its source has taken back in part.
	reducedTo map[string]string
	// rejected has until when each part of a rejected removal counts as that.
	rejected map[part]time.Time
}

func newHolds(store shard.Store, source string) *holds {
	// No line is ever old enough to be pushed out.
	h := &holds{log: shard.Log{Store: store, Name: object.DerivedName(source), MaxBytes: maxHeldBytes, KeepFor: math.MaxInt64}}
	if strings.HasPrefix(source, targetPrefix) {
		h.log.MaxBytes = maxTargetHeldBytes
	}
	h.reset()
	return h
}

func (h *holds) reset() {
	h.pending, h.keysOf, h.rejected = make(map[string]Removal), make(map[resourceKey][]string), make(map[part]time.Time)
	h.reducedTo = make(map[string]string)
}

// catchUp reads what has been added to the log since the last call.
func (h *holds) catchUp(ctx context.Context) error {
	reading, restarted, err := h.log.ReadOn(ctx, &h.cursor, shard.Selection{})
	if restarted {
		h.reset()
	}
	for _, line := range reading.Lines {
		var r record
		if json.Unmarshal(line, &r) == nil {
			h.apply(r)
		}
	}
	return err
}

func (h *holds) apply(r record) {
	switch {
	case r.Held != nil:
		h.add(*r.Held)
	case r.Withdrawn != nil:
		if removal, isPending := h.find(r.Withdrawn.Key); isPending {
			h.drop(removal)
			if rest := removal.without(*r.Withdrawn); !rest.Empty() {
				h.add(rest)
				if rest.Key != removal.Key {
					h.reducedTo[removal.Key] = rest.Key
				}
			}
		}
	case r.Settled != nil:
		for _, key := range r.Settled.Keys {
			removal, _ := h.find(key)
			h.drop(removal)
			if time.Now().Before(r.Settled.RejectedUntil) {
				for _, p := range removal.parts() {
					h.rejected[p] = r.Settled.RejectedUntil
				}
			}
		}
	}
}

// find returns the pending removal with a key, or what is left of the one that had it.
func (h *holds) find(key string) (removal Removal, isPending bool) {
	for ; key != "" && !isPending; key = h.reducedTo[key] {
		removal, isPending = h.pending[key]
	}
	return removal, isPending
}

func (h *holds) add(removal Removal) {
	if earlier, isPending := h.pending[removal.Key]; isPending {
		removal.Since = earlier.Since
	} else {
		resource := resourceKey{removal.Type, removal.ID}
		h.keysOf[resource] = append(h.keysOf[resource], removal.Key)
	}
	h.pending[removal.Key] = removal
}

func (h *holds) drop(removal Removal) {
	resource := resourceKey{removal.Type, removal.ID}
	delete(h.pending, removal.Key)
	h.keysOf[resource] = slices.DeleteFunc(h.keysOf[resource], func(key string) bool { return key == removal.Key })
	if len(h.keysOf[resource]) == 0 {
		delete(h.keysOf, resource)
	}
}

// append stores records. The next catchUp applies them, in the order that every replica sees.
func (h *holds) append(ctx context.Context, records ...record) error {
	log := h.log
	var lines []shard.Line
	for _, r := range records {
		r.Time, r.Nonce = time.Now().UTC(), rand.Uint32()
		line, err := json.Marshal(r)
		if err != nil {
			return err
		}
		lines = append(lines, line)
	}
	// A log that is full of holds must still take the records that end them.
	if !slices.ContainsFunc(records, func(r record) bool { return r.Held != nil }) {
		log.MaxBytes *= 3
	}
	return log.Append(ctx, lines...)
}

// on returns the pending removals from one resource.
func (h *holds) on(typeName, id string) (removals []Removal) {
	for _, key := range h.keysOf[resourceKey{typeName, id}] {
		removals = append(removals, h.pending[key])
	}
	return removals
}

// awaitsPerson reports whether a removal repeats a part of one that is pending, or was rejected a short while ago.
func (h *holds) awaitsPerson(removal Removal) bool {
	for _, pending := range h.on(removal.Type, removal.ID) {
		if len(removal.without(pending).parts()) < len(removal.parts()) {
			return true
		}
	}
	now := time.Now()
	return len(h.rejected) > 0 && slices.ContainsFunc(removal.parts(), func(p part) bool { return now.Before(h.rejected[p]) })
}

// rejectedUntil returns when the last rejection ends.
func (h *holds) rejectedUntil() (until time.Time) {
	for _, end := range h.rejected {
		if end.After(until) {
			until = end
		}
	}
	return until
}

// list returns the pending removals, oldest first.
func (h *holds) list() []Removal {
	return slices.SortedFunc(maps.Values(h.pending), func(a, b Removal) int { return cmp.Or(a.Since.Compare(b.Since), cmp.Compare(a.Key, b.Key)) })
}
