package guard

import (
	"context"
	"errors"
	"iter"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

const (
	judgeTimeout = 10 * time.Second
	// cachedFor is how long a replica remembers a source's holds after its last write.
	cachedFor = 10 * time.Minute
)

// Verdict is what the guard says to a write.
type Verdict int

const (
	// Pass lets the write go on.
	Pass Verdict = iota
	// Held refuses it. Its removal waits for a decision.
	Held
	// Full refuses it too, but there was no room to record its removal.
	Full
)

// Write is one request of a SCIM client, worked out and not yet sent.
type Write struct {
	Tenant         *snapshot.Tenant
	Client, Source string
	// Removal names the resource, and is otherwise empty if the write takes nothing away.
	Removal Removal
	Said    scim.Statement
	// Unsaid has the paths of the values that a PUT keeps by leaving them out.
	Unsaid []string
	// Members, if set, are those that a group is left with, also by the writes that share this one's commit.
	Members iter.Seq[string]
}

// Guard judges the writes that one replica serves. A nil Guard passes all.
type Guard struct {
	api    *object.Client
	writes *concurrency.BatchQueue[sourceKey, *judgement]

	mu sync.Mutex
	// cache has the holds of the sources that are between two batches.
	cache map[sourceKey]cached

	held *prometheus.GaugeVec
}

type sourceKey struct{ namespace, source string }

type cached struct {
	holds *holds
	used  time.Time
}

// judgement is a write that waits for its verdict.
type judgement struct {
	Write
	// users are those who lose something by it. It has none while the guard is off.
	users   []string
	verdict Verdict
	done    chan error
}

func (j *judgement) finish(err error) {
	select {
	case j.done <- err:
	default: // It has its outcome already.
	}
}

// New returns a Guard whose metrics are registered.
func New(api *object.Client, registry prometheus.Registerer) *Guard {
	g := &Guard{api: api, cache: make(map[sourceKey]cached)}
	g.writes = concurrency.NewBatchQueue(g.judgeAll, (*judgement).finish)
	g.held = promauto.With(registry).NewGaugeVec(prometheus.GaugeOpts{
		Name: "kubescim_removals_held", Help: "1 while a tenant's removal guard waits for a person's decision. Only the leader has it.",
	}, []string{"tenant"})
	return g
}

// Watches reports whether a tenant's writes must be judged. They must even after its guard has been
// removed, for as long as removals are held, since a source may still take one back.
func (g *Guard) Watches(t *snapshot.Tenant) bool {
	config := t.Config()
	if g == nil || config == nil {
		return false
	}
	return config.Spec.RemovalGuard != nil || meta.IsStatusConditionTrue(config.Status.Conditions, v1alpha1.ConditionRemovalsHeld)
}

// Judge counts a write's removal or holds it. It returns an error only for a removal whose count it cannot
// reach. Any other write passes then, and at worst fails to take back a removal that is held.
func (g *Guard) Judge(w Write) (Verdict, error) {
	j := &judgement{Write: w, done: make(chan error, 1)}
	if validation.GuardOf(w.Tenant.Config()).On {
		j.users = w.Removal.usersLeaving(w.Tenant, w.Members)
	}
	g.writes.Add(sourceKey{w.Tenant.Namespace, w.Source}, j)
	if err := <-j.done; err != nil && len(j.users) > 0 {
		return Held, err
	}
	return j.verdict, nil
}

// judgeAll decides on the writes of one source that have waited together:
//
//  1. Read the source's count and, if it has any, its holds.
//  2. Give each write its verdict, and store the count if that has changed it. If another
//     replica has stored it meanwhile, go back to step 1.
//  3. Record the removals that are now held, and those that the writes take back.
//
// A user is counted before the write is sent, so no crash can let one go uncounted.
func (g *Guard) judgeAll(key sourceKey, writes []*judgement) {
	ctx, cancel := context.WithTimeout(context.Background(), judgeTimeout)
	defer cancel()
	store := shard.Store{API: g.api, Kind: shard.Holds, Namespace: key.namespace}
	h := g.takeHolds(key, store)
	var c *count
	var records []record
	err := shard.UntilNotOvertaken(ctx, func() (err error) {
		// Step 1.
		if c, err = readCount(ctx, store, key.source); err != nil {
			return err
		}
		if !c.HasLog {
			h = newHolds(store, key.source)
		} else if err := h.catchUp(ctx); err != nil {
			return err
		}
		// Step 2.
		var countChanged bool
		if records, countChanged = decide(c, h, writes); countChanged {
			return c.write(ctx, store)
		}
		return nil
	})
	if err != nil {
		for _, j := range writes {
			j.verdict = Pass
			j.finish(err)
		}
		return
	}
	// Step 3.
	err = recordAll(ctx, store, c, h, records)
	for _, j := range writes {
		switch {
		case j.verdict == Pass:
			j.finish(nil)
		case errors.Is(err, shard.ErrFull):
			j.verdict = Full
			j.finish(nil)
		default:
			j.finish(err)
		}
	}
	if c.HasLog {
		g.putHolds(key, h)
	}
}

// decide gives each write its verdict, and returns the records that follow from them.
func decide(c *count, h *holds, writes []*judgement) (records []record, countChanged bool) {
	settings := validation.GuardOf(writes[len(writes)-1].Tenant.Config())
	c.expire(settings.Window)
	for _, j := range writes {
		removal := j.Removal
		records = append(records, withdrawals(h, j.Write)...)
		j.verdict = Pass
		if len(j.users) == 0 {
			continue
		}
		if mustWait := c.Blocked || h.awaitsPerson(removal); !mustWait {
			countChanged = true
			if withinLimit := c.add(j.users, settings.Limit); withinLimit {
				continue
			}
			c.Blocked = true
		}
		j.verdict = Held
		if _, isRecorded := h.pending[removal.Key]; !isRecorded {
			removal.Since, removal.Client = time.Now().UTC(), j.Client
			records = append(records, record{Held: &removal})
			// The count is written even if it has this already, which keeps the leader from clearing the log just now.
			c.HasLog, countChanged = true, true
		}
	}
	return records, countChanged
}

// withdrawals returns a record for each held removal that a write takes back, in whole or in part.
func withdrawals(h *holds, w Write) (records []record) {
	for _, pending := range h.on(w.Removal.Type, w.Removal.ID) {
		if back := pending.contradictedBy(w); !back.Empty() {
			records = append(records, record{Withdrawn: &back})
		}
	}
	return records
}

// recordAll stores records. If there is no room for the holds among them, it stores the others, and has the count say so.
func recordAll(ctx context.Context, store shard.Store, c *count, h *holds, records []record) error {
	err := h.append(ctx, records...)
	if !errors.Is(err, shard.ErrFull) {
		return err
	}
	withdrawals := slices.DeleteFunc(records, func(r record) bool { return r.Held != nil })
	// The refusal stands whether or not these work.
	_ = h.append(ctx, withdrawals...)
	if !c.Full {
		c.Full = true
		_ = c.write(ctx, store)
	}
	return err
}

// takeHolds returns what the replica remembers of a source's holds. It also forgets the sources that have gone quiet.
func (g *Guard) takeHolds(key sourceKey, store shard.Store) *holds {
	g.mu.Lock()
	defer g.mu.Unlock()
	h := g.cache[key].holds
	maps.DeleteFunc(g.cache, func(k sourceKey, c cached) bool { return k == key || time.Since(c.used) > cachedFor })
	if h == nil {
		return newHolds(store, key.source)
	}
	return h
}

func (g *Guard) putHolds(key sourceKey, h *holds) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.cache[key] = cached{h, time.Now()}
}

// Report sets a tenant's metric.
func (g *Guard) Report(namespace string, held bool) {
	if held {
		g.held.WithLabelValues(namespace).Set(1)
	} else {
		g.held.DeleteLabelValues(namespace)
	}
}

// ReportNothing drops every tenant's metric, when the replica stops leading.
func (g *Guard) ReportNothing() { g.held.Reset() }
