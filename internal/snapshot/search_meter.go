package snapshot

import (
	"context"
	"errors"
	"time"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// A query's work is counted in steps, each of which costs about as much as a comparison.
const (
	// longQuerySteps takes a millisecond or so. Past it, Query.BeforeLongWork is called.
	longQuerySteps = 10_000
	// stepsPerCheck is how often a query checks its context and its time limit.
	stepsPerCheck = 64
)

// ErrTimeLimit ends a query that has run for its TimeLimit.
var ErrTimeLimit = errors.New("the query ran for too long")

// workMeter counts the steps of one query, and says when the query has to stop.
type workMeter struct {
	ctx            context.Context
	beforeLongWork func() (workers int, err error)
	timeLimit      time.Duration

	workers          int
	steps, nextCheck int
	started          time.Time
	err              error
}

func (m *workMeter) step() bool { return m.spend(1) }

// spend counts steps, and reports whether the query may go on. If not, m.err says why.
func (m *workMeter) spend(steps int) (proceed bool) {
	m.steps += steps
	if m.steps >= m.nextCheck && m.err == nil {
		m.checkLimits()
	}
	return m.err == nil
}

func (m *workMeter) checkLimits() {
	m.nextCheck = m.steps + stepsPerCheck
	if m.started.IsZero() {
		m.started = time.Now()
	}
	switch {
	case m.ctx.Err() != nil:
		m.err = m.ctx.Err()
	case m.timeLimit > 0 && time.Since(m.started) > m.timeLimit:
		m.err = ErrTimeLimit
	case m.steps > longQuerySteps && m.beforeLongWork != nil:
		m.workers, m.err = m.beforeLongWork()
		m.beforeLongWork = nil
	}
}

// meteredResource is the Representation that a filter reads. It charges the query for the
// two derived values whose cost has no small bound: a user's groups and a group's members.
// It assembles the members only after the meter has allowed that work, and only once
// however many terms of the filter read them.
type meteredResource struct {
	Representation
	work *workMeter
	// cachedMembers is the value of members for the record cachedFor.
	cachedMembers jsonvalue.Value
	cachedFor     *Record
}

func (x *meteredResource) Value(a *scim.Attribute) jsonvalue.Value {
	if a.Top().Whole() == x.Record.Type.Members {
		if x.cachedFor != x.Record && x.work.spend(x.MaxMembers()) {
			x.cachedFor = x.Record
			x.cachedMembers = x.members()
		}
		return x.cachedMembers
	}
	hadGroups := x.related.record == x.Record
	v := x.Representation.Value(a)
	hasGroups := x.related.record == x.Record
	if hasGroups && !hadGroups {
		// This read looked up the user's groups. Nesting can put one user in thousands.
		x.work.spend(len(x.related.groups))
	}
	return v
}
