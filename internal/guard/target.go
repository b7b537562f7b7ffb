package guard

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

const (
	// targetPrefix makes a target's name that of a source. No client's source has a line break.
	targetPrefix = "target\n"
	// maxTargetHeldBytes is enough for every user of the largest tenant, since one edit may deselect them all.
	maxTargetHeldBytes = 16 << 20
)

// OpenTarget reads the Hold of a ScimTarget.
func OpenTarget(ctx context.Context, api *object.Client, namespace, target string) (*Hold, error) {
	return Open(ctx, api, namespace, targetPrefix+target)
}

// Target returns the name of the ScimTarget whose Hold this is, or "" if it is a source's.
func (h *Hold) Target() string {
	if name, isTarget := strings.CutPrefix(h.Source(), targetPrefix); isTarget {
		return name
	}
	return ""
}

// Title says whose Hold this is, for a message.
func (h *Hold) Title() string {
	if h.Target() != "" {
		return "the target " + scim.Quote(h.Target())
	}
	return "the source " + scim.Quote(h.Source())
}

// Leaver is a user or a group that has left a target's selection.
type Leaver struct {
	Type, ID string
	// Delete says that the other side's resource would be deleted, and not only deactivated.
	Delete bool
	// Forced has it held whatever the limit.
	Forced bool
}

// Removal returns the removal under which a leaver is held.
func (l Leaver) Removal() Removal {
	return Removal{Type: l.Type, ID: l.ID, Delete: l.Delete, Deactivate: !l.Delete}.withKey()
}

// Review makes a target's holds agree with all of its leavers who have not been let go, and returns those who now may be.
// A hold on anyone else ends. The new leavers are judged together, so that a mistake that passes the limit removes nobody.
// With approved, a person has just decided, so the count starts again.
func (h *Hold) Review(ctx context.Context, leavers []Leaver, settings validation.GuardSettings, approved bool) (passed []Leaver, err error) {
	var records []record
	err = shard.UntilNotOvertaken(ctx, func() error {
		if err := h.Refresh(ctx); err != nil {
			return err
		}
		wasBlocked := h.count.Blocked
		passed, records = h.judge(leavers, settings, approved)
		if len(passed)+len(records) == 0 && wasBlocked == h.count.Blocked {
			return nil
		}
		h.count.HasLog = h.count.HasLog || len(records) > 0
		return h.count.write(ctx, h.store)
	})
	if err == nil && len(records) > 0 {
		if err = h.holds.append(ctx, records...); err == nil {
			err = h.holds.catchUp(ctx)
		}
	}
	return passed, err
}

// judge changes the count, and returns the leavers who pass and the records of the others.
func (h *Hold) judge(leavers []Leaver, settings validation.GuardSettings, approved bool) (passed []Leaver, records []record) {
	hold := func(l Leaver) {
		removal := l.Removal()
		removal.Since = time.Now().UTC()
		records = append(records, record{Held: &removal})
	}
	stillHeld := make(map[string]bool)
	var fresh []Leaver
	for _, l := range leavers {
		key := l.Removal().Key
		_, isHeld := h.holds.pending[key]
		switch isHeldForOtherAction := len(h.holds.on(l.Type, l.ID)) > 0; {
		case isHeld:
			stillHeld[key] = true
		case l.Forced || isHeldForOtherAction:
			hold(l)
		default:
			fresh = append(fresh, l)
		}
	}

	c := h.count
	c.expire(settings.Window)
	if approved {
		c.Users = nil
	}
	c.Blocked = c.Blocked && !approved && len(stillHeld) > 0
	ids := make([]string, len(fresh))
	for i, l := range fresh {
		ids[i] = l.ID
	}
	if !settings.On || len(fresh) == 0 || !c.Blocked && c.add(ids, settings.Limit) {
		passed = fresh
	} else {
		c.Blocked = true
		for _, l := range fresh {
			hold(l)
		}
	}

	var ended []string
	for key := range h.holds.pending {
		if !stillHeld[key] {
			ended = append(ended, key)
		}
	}
	for keys := range slices.Chunk(ended, 1000) {
		records = append(records, record{Settled: &settled{Keys: keys}})
	}
	return passed, records
}

// Discard deletes a Hold that has just been read, whatever it holds.
func (h *Hold) Discard(ctx context.Context) error {
	if err := h.holds.log.Clear(ctx, &h.holds.cursor); err != nil {
		return err
	}
	return h.store.Delete(ctx, h.count.shard)
}
