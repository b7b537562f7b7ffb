package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// A replica moves a counter on before it uses the numbers that it has passed, so a crash leaves a gap and
// never a repeat. A counter only proposes numbers: it is the ledger that keeps them unique, as it does any value.

const (
	// countersName is the name of a tenant's one ScimCounter, and of its log.
	countersName = "sequences"
	// maxCounters is reached only by the counters of attributes that are gone, which are kept in case those come back.
	maxCounters = 1000

	// A replica reserves one number at a time. In a burst it reserves an eighth of what the
	// burst has used so far, up to maxBlock, and gives up the rest after a pause of burstPause.
	blockDivisor, maxBlock = 8, 100
	burstPause             = 10 * time.Second
)

// ErrSequenceExhausted says that a sequence's next number breaks its attribute's constraints.
var ErrSequenceExhausted = errors.New("the sequence has run out of numbers")

// counter is one line of a ScimCounter. Its JSON is a released format.
type counter struct {
	Time time.Time `json:"time"`
	Type string    `json:"type"`
	Path string    `json:"path"`
	Next int64     `json:"next"`
}

// block is the numbers from next up to end, which this replica has reserved. used counts those that the burst has taken.
type block struct {
	next, end, used int64
	expiry          *time.Timer
}

// blocks has a block for each sequence that is in use. The zero value is ready.
type blocks struct {
	// turns lets one caller at a time use a sequence's block.
	turns concurrency.Gate
	mu    sync.Mutex
	byKey map[string]*block
}

// of returns a sequence's block, and puts off its expiry.
func (all *blocks) of(key string) *block {
	all.mu.Lock()
	defer all.mu.Unlock()
	if b := all.byKey[key]; b != nil {
		b.expiry.Reset(burstPause)
		return b
	}
	if all.byKey == nil {
		all.byKey = make(map[string]*block)
	}
	all.byKey[key] = &block{expiry: time.AfterFunc(burstPause, func() {
		all.mu.Lock()
		defer all.mu.Unlock()
		delete(all.byKey, key)
	})}
	return all.byKey[key]
}

// sequence is one attribute's, in one snapshot of its tenant.
type sequence struct {
	tenant    *snapshot.Tenant
	rt        *scim.ResourceType
	attribute *scim.Attribute
}

func (q sequence) isInUse(number jsonvalue.Value) bool {
	for range q.tenant.Holders(snapshot.Claim{Type: q.rt.Name, Attribute: q.attribute.Path(), Key: q.attribute.Key(number)}) {
		return true
	}
	return false
}

func (q sequence) check(number jsonvalue.Value) error {
	if err := q.attribute.CheckNumber(number); err != nil {
		return fmt.Errorf("%w: %s", ErrSequenceExhausted, err.Error())
	}
	return nil
}

// takeNumber returns a number that no replica has been given, and that the view shows no resource to have.
func (s *Store) takeNumber(ctx context.Context, q sequence) (jsonvalue.Value, error) {
	ctx, cancel := context.WithTimeout(ctx, queueTimeout)
	defer cancel()
	key := q.tenant.Namespace + " " + q.rt.Name + " " + q.attribute.Path()
	if err := s.blocks.turns.Enter(ctx, key, 1, math.MaxInt); err != nil {
		return jsonvalue.Absent, Busy("too many resources are waiting for a number")
	}
	defer s.blocks.turns.Leave(key)
	for b := s.blocks.of(key); ; b.next++ {
		b.next = max(b.next, q.attribute.Sequence.First())
		if b.next >= b.end {
			size := min(max(b.used/blockDivisor, 1), maxBlock)
			first, err := q.reserve(ctx, s.api, size)
			if err != nil {
				return jsonvalue.Absent, err
			}
			b.next, b.end = first, first+size
		}
		number := q.attribute.Number(b.next)
		if err := q.check(number); err != nil {
			return jsonvalue.Absent, err
		}
		if !q.isInUse(number) {
			b.next, b.used = b.next+1, b.used+1
			return number, nil
		}
	}
}

// reserve moves the counter past the numbers in use and then past size more, and returns the first of those.
func (q sequence) reserve(ctx context.Context, api *object.Client, size int64) (first int64, err error) {
	counters := shard.Store{API: api, Kind: shard.Counters, Namespace: q.tenant.Namespace}
	err = counters.Modify(ctx, countersName, countersName, func(stored *shard.Shard) (bool, error) {
		first = q.attribute.Sequence.First()
		lines, _ := stored.Lines() // A counter that cannot be read starts again, as one that is lost does.
		others := slices.DeleteFunc(lines, func(line shard.Line) bool {
			var c counter
			if json.Unmarshal(line, &c) != nil {
				return true
			}
			isOurs := scim.SameName(c.Type, q.rt.Name) && q.rt.Attribute(c.Path) == q.attribute // also under a former name
			if isOurs {
				first = max(first, c.Next)
			}
			return isOurs
		})
		for q.isInUse(q.attribute.Number(first)) {
			first++
		}
		if err := q.check(q.attribute.Number(first)); err != nil {
			return false, err
		}
		line, err := json.Marshal(counter{time.Now().UTC(), q.rt.Name, q.attribute.Path(), first + size})
		// The counter that was used last comes last.
		stored.SetLines(append(others[max(len(others)+1-maxCounters, 0):], line)...)
		return true, err
	})
	return first, err
}
