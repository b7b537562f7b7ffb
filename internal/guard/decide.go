package guard

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
)

// settleTime is how long a count must have been left alone before its source's log is cleared.
// A replica that has written the count may still be about to append to the log.
const settleTime = 2 * judgeTimeout

// Hold is all that the guard has on one source: its count and its held removals. It is not safe for concurrent use.
type Hold struct {
	store shard.Store
	count *count
	holds *holds
}

// Open reads the Hold of one source.
func Open(ctx context.Context, api *object.Client, namespace, source string) (*Hold, error) {
	store := shard.Store{API: api, Kind: shard.Holds, Namespace: namespace}
	h := &Hold{store: store, count: &count{Source: source}, holds: newHolds(store, source)}
	return h, h.Refresh(ctx)
}

// List reads the Hold of every source that has one in a tenant, in order of name. It reuses what earlier ones have read.
func List(ctx context.Context, api *object.Client, namespace string, earlier ...*Hold) (all []*Hold, err error) {
	store := shard.Store{API: api, Kind: shard.Holds, Namespace: namespace}
	counts, err := store.List(ctx, countsLog)
	if err != nil {
		return nil, err
	}
	for _, listed := range counts {
		s, err := store.Get(ctx, countsLog, listed.Name)
		if err != nil {
			return nil, err
		}
		h := &Hold{store: store, count: countIn(s)}
		// A damaged count does not say whose it is. Its source's next write repairs it.
		if h.Source() == "" {
			continue
		}
		h.holds = newHolds(store, h.Source())
		if i := slices.IndexFunc(earlier, func(e *Hold) bool { return e.Source() == h.Source() }); i >= 0 {
			h.holds = earlier[i].holds
		}
		if err := h.holds.catchUp(ctx); err != nil {
			return nil, err
		}
		all = append(all, h)
	}
	slices.SortFunc(all, func(a, b *Hold) int { return cmp.Compare(a.Source(), b.Source()) })
	return all, nil
}

// Refresh reads what has changed since.
func (h *Hold) Refresh(ctx context.Context) error {
	c, err := readCount(ctx, h.store, h.Source())
	if err != nil {
		return err
	}
	h.count = c
	return h.holds.catchUp(ctx)
}

// Source returns the source's name.
func (h *Hold) Source() string { return h.count.Source }

// Blocked reports whether the source has passed the limit, so that each of its removals is held.
func (h *Hold) Blocked() bool { return h.count.Blocked }

// Full reports whether some of its removals have been refused without being recorded.
func (h *Hold) Full() bool { return h.count.Full }

// Waiting reports whether a person has to decide.
func (h *Hold) Waiting() bool { return h.Blocked() || h.Full() || h.Len() > 0 }

// Len returns how many removals are held.
func (h *Hold) Len() int { return len(h.holds.pending) }

// Removals returns those that are held, oldest first, less what the source has taken back.
func (h *Hold) Removals() []Removal { return h.holds.list() }

// Removal returns the one that is held under a key, less what the source has taken back since that key was shown.
func (h *Hold) Removal(key string) (removal Removal, held bool) { return h.holds.find(key) }

// Settle ends the wait of removals that have been carried out, or never can be.
func (h *Hold) Settle(ctx context.Context, keys []string) error {
	return h.settle(ctx, settled{Keys: keys})
}

// Reject drops removals. Within the window, one that is sent again is held again.
func (h *Hold) Reject(ctx context.Context, keys []string, window time.Duration) error {
	return h.settle(ctx, settled{Keys: keys, RejectedUntil: time.Now().UTC().Add(window)})
}

func (h *Hold) settle(ctx context.Context, s settled) error {
	if len(s.Keys) == 0 {
		return nil
	}
	return h.holds.append(ctx, record{Settled: &s})
}

// Release ends the source's hold, and starts its count again.
func (h *Hold) Release(ctx context.Context) error {
	return shard.UntilNotOvertaken(ctx, func() error {
		c, err := readCount(ctx, h.store, h.Source())
		if err != nil || !c.shard.Stored() {
			return err
		}
		c.Blocked, c.Full, c.Users = false, false, nil
		return c.write(ctx, h.store)
	})
}

// Tidy deletes what is no longer needed of a Hold that has just been read. It returns
// how long from now there may be more to delete, or 0 if that waits for a change.
func (h *Hold) Tidy(ctx context.Context, window time.Duration) (again time.Duration, err error) {
	c := h.count
	if h.Waiting() {
		return 0, nil
	}
	if wait := max(time.Until(h.holds.rejectedUntil()), time.Until(c.Time.Add(settleTime))); wait > 0 {
		return wait, nil
	}
	if err := h.holds.log.Clear(ctx, &h.holds.cursor); err != nil {
		return 0, err
	}
	c.expire(window)
	switch {
	case len(c.Users) == 0:
		return 0, h.store.Delete(ctx, c.shard)
	case c.HasLog:
		c.HasLog = false
		return window, c.write(ctx, h.store)
	default:
		return window, nil
	}
}
