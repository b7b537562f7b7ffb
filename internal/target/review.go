package target

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/target/state"
	"github.com/kubescim/kubescim/internal/validation"
)

const (
	reviewTimeout = time.Minute
	// reviewInterval is how often the holds are compared with the leavers anyway, since someone may have deleted a ScimHold.
	reviewInterval = 30 * time.Second
)

// review is the dealings of an engine with the guard.
type review struct {
	// leavers have left the selection, and have not been let go.
	leavers map[state.Key]guard.Leaver
	// due says that the guard has not seen them as they are.
	due, running bool
	last         time.Time
	err          error
	// approvals wait for the next review, which ends their holds.
	approvals []func(error)
}

// heldIn returns the resources that a hold, which may be nil, has.
func heldIn(hold *guard.Hold) map[state.Key]bool {
	held := make(map[state.Key]bool)
	if hold != nil {
		for _, removal := range hold.Removals() {
			held[state.Key{Kind: object.KindOf(removal.Type), ID: removal.ID}] = true
		}
	}
	return held
}

func (e *engine) noteLeaver(t *task) {
	r := &e.review
	switch earlier, was := r.leavers[t.key]; {
	case t.step.Leaver == nil && was:
		delete(r.leavers, t.key)
		r.due = true
	case t.step.Leaver != nil && *t.step.Leaver != earlier:
		r.leavers[t.key], r.due = *t.step.Leaver, true
	}
}

// startReview takes the leavers to the guard. It waits until all are known, so that one mistake is judged as a whole.
func (e *engine) startReview() {
	r := &e.review
	waited := time.Since(r.last)
	isDue := r.due && (r.err == nil || waited > firstRetry) || len(r.leavers) > 0 && waited > reviewInterval
	mayWrite := e.hold != nil && (!e.settings.DryRun || len(r.approvals) > 0)
	if !isDue || !mayWrite || r.running || !e.isEvaluated() || !e.isTrusted() {
		return
	}
	leavers, approvals := slices.Collect(maps.Values(r.leavers)), r.approvals
	settings := validation.GuardSettingsOf(e.planner.Spec.RemovalGuard)
	r.due, r.running, r.approvals = false, true, nil

	var passed []guard.Leaver
	var held map[state.Key]bool
	e.inBackground(func() (err error) {
		ctx, cancel := context.WithTimeout(e.ctx, reviewTimeout)
		defer cancel()
		passed, err = e.hold.Review(ctx, leavers, settings, len(approvals) > 0)
		held = heldIn(e.hold)
		return err
	}, func(err error) {
		r.running, r.last, r.err, r.due = false, time.Now(), err, r.due || err != nil
		for _, answer := range approvals {
			answer(err)
		}
		if err != nil {
			return
		}
		e.setHeld(held)
		for _, leaver := range passed {
			e.release(state.Key{Kind: object.KindOf(leaver.Type), ID: leaver.ID})
		}
	})
}

func (e *engine) setHeld(held map[state.Key]bool) {
	earlier := e.planner.Held
	e.planner.Held = held
	for _, side := range []map[state.Key]bool{earlier, held} {
		for key := range side {
			if earlier[key] != held[key] {
				e.touch(key)
			}
		}
	}
}

// release lets a leaver go, if it still is one.
func (e *engine) release(key state.Key) {
	entry := e.state.Get(key)
	if _, isLeaver := e.review.leavers[key]; !isLeaver || entry == nil {
		return
	}
	entry.Released = true
	e.state.Touch(entry)
	e.state.Urge(entry)
	e.touch(key)
	if key.Kind == object.Group {
		e.touchMembersOf(key.ID)
	}
}

// approve lets go the leavers who are held under some keys. It calls answer once that is stored, and their holds have ended.
func (e *engine) approve(keys []string, answer func(released int, err error)) {
	if !e.isEvaluated() {
		e.after(tickInterval, func() { e.approve(keys, answer) })
		return
	}
	approved, released := make(map[string]bool), 0
	for _, key := range keys {
		approved[key] = true
	}
	for key, leaver := range e.review.leavers {
		if e.planner.Held[key] && approved[leaver.Removal().Key] {
			e.release(key)
			released++
		}
	}
	e.flusher.wait(func() {
		e.review.due = true
		e.review.approvals = append(e.review.approvals, func(err error) { answer(released, err) })
	})
}
