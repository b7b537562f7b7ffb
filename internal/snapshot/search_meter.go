package snapshot

import (
	"context"
	"errors"
	"time"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// Work is counted in steps, each about a comparison.
const (
	longWork     = 10_000 // a millisecond or so
	reviewPeriod = 64
)

// ErrTimeLimit ends a query that has run for its TimeLimit.
var ErrTimeLimit = errors.New("the query ran for too long")

// effort follows the work of one query, and says when it has to stop.
type effort struct {
	ctx            context.Context
	beforeLongWork func() (workers int, err error)
	timeLimit      time.Duration

	workers           int
	steps, nextReview int
	started           time.Time
	err               error
}

func (e *effort) step() bool { return e.spend(1) }

func (e *effort) spend(steps int) (proceed bool) {
	if e.steps += steps; e.steps >= e.nextReview && e.err == nil {
		e.review()
	}
	return e.err == nil
}

func (e *effort) review() {
	e.nextReview = e.steps + reviewPeriod
	if e.started.IsZero() {
		e.started = time.Now()
	}
	switch {
	case e.ctx.Err() != nil:
		e.err = e.ctx.Err()
	case e.timeLimit > 0 && time.Since(e.started) > e.timeLimit:
		e.err = ErrTimeLimit
	case e.steps > longWork && e.beforeLongWork != nil:
		e.workers, e.err = e.beforeLongWork()
		e.beforeLongWork = nil
	}
}

// examined is a resource under a query. It assembles a group's members only
// once, however many terms read them, and only after that work is allowed.
type examined struct {
	Representation
	effort    *effort
	membersOf *Record
	assembled jsonvalue.Value
}

func (x *examined) Value(a *scim.Attribute) jsonvalue.Value {
	if a.Top() != x.Record.Type.Members {
		walked := x.related.of == x.Record
		v := x.Representation.Value(a)
		if !walked && x.related.of == x.Record {
			x.effort.spend(len(x.related.groups)) // Nesting can put one user in thousands.
		}
		return v
	}
	if x.membersOf != x.Record && x.effort.spend(x.Record.Members.Len()) {
		x.membersOf, x.assembled = x.Record, x.members()
	}
	return x.assembled
}
