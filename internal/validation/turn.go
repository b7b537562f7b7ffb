package validation

import (
	"context"
	"errors"
	"math"
	"runtime"
	"time"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// A check that is long, because of its schemas' rules and patterns or because it
// reads every resource, takes turns with its tenant's other long checks. So one
// tenant's checks get at most half of the cores, and only that tenant waits for them.
const (
	// longCheck is the work, in the units of scim.Pace, from which a check needs a turn.
	longCheck = 40_000
	// A write that waits holds one of the API server's seats, so few may, and not for long.
	maxWaitingWrites = 32
	maxWriteWait     = 5 * time.Second

	// These are the keys in Tenant.Turns. A deactivation that brings new values
	// has to have them checked, but does not wait behind other writes for that.
	checksLane, deactivationsLane, definitionsLane = "checks", "deactivations", "definitions"
)

// ErrBusy says that a check did not get its turn. It may be tried again.
var ErrBusy = errors.New("too many long checks against this tenant's schemas are waiting")

func coresPerTenant() int { return max(1, runtime.GOMAXPROCS(0)/2) }

// turn paces one goroutine's checks. A nil turn never waits, which suits the offline tools.
type turn struct {
	ctx    context.Context
	tenant *snapshot.Tenant
	lane   string
	// maxWaiting is how many others may be waiting, and maxWait, unless it is 0, how long this one may.
	maxWaiting int
	maxWait    time.Duration

	units int
	held  bool
	// err is why the checks were cut short.
	err error
}

func writeTurn(ctx context.Context, t *snapshot.Tenant) *turn {
	return &turn{ctx: ctx, tenant: t, lane: checksLane, maxWaiting: maxWaitingWrites, maxWait: maxWriteWait}
}

// patientTurn is for callers whose number is limited already.
func patientTurn(ctx context.Context, t *snapshot.Tenant) *turn {
	return &turn{ctx: ctx, tenant: t, lane: checksLane, maxWaiting: math.MaxInt}
}

// ifFree returns a turn that never waits, for a write that only takes away. If the
// lane is taken, its long checks are left out, and that does not fail tn.
func (tn *turn) ifFree() *turn { return &turn{ctx: tn.ctx, tenant: tn.tenant, lane: tn.lane} }

// pace implements scim.Pace.
func (tn *turn) pace(units int) bool {
	if tn == nil {
		return true
	}
	tn.units += units
	if tn.units < longCheck {
		return true
	}
	return tn.take() == nil
}

// take waits for the turn, unless it is held. It fails once the caller has left.
func (tn *turn) take() error {
	if tn.err == nil {
		tn.err = tn.ctx.Err()
	}
	if tn.err != nil || tn.held {
		return tn.err
	}
	ctx := tn.ctx
	if tn.maxWait > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, tn.maxWait)
		defer cancel()
	}
	tn.held = tn.tenant.Turns.Enter(ctx, tn.lane, coresPerTenant(), tn.maxWaiting) == nil
	if !tn.held {
		tn.err = errors.Join(ErrBusy, tn.ctx.Err())
	}
	return tn.err
}

func (tn *turn) end() {
	if tn.held {
		tn.tenant.Turns.Leave(tn.lane)
		tn.held = false
	}
}

// next is called before each resource of a scan. It lets the tenant's writes have their turns in between.
func (tn *turn) next() error {
	const unitsPerResource, unitsPerTurn = 400, 400_000
	tn.units += unitsPerResource
	if tn.units > unitsPerTurn {
		tn.end()
		tn.units = 0
	}
	return tn.take()
}

// StoredInTurn is Stored for a replica. It fails only if ctx ends.
func StoredInTurn(ctx context.Context, t *snapshot.Tenant, r *snapshot.Record) (scim.Faults, error) {
	tn := patientTurn(ctx, t)
	defer tn.end()
	faults := stored(tn, t, r)
	return faults, tn.err
}

// WriteInTurn is Write for a replica. It fails if ctx ends, or with ErrBusy.
func WriteInTurn(ctx context.Context, t *snapshot.Tenant, before, after *snapshot.Record) (scim.Faults, error) {
	tn := writeTurn(ctx, t)
	defer tn.end()
	faults := write(tn, t, before, after)
	return faults, tn.err
}

// ChangeInTurn is Change for a replica. It fails if ctx ends, or with ErrBusy.
func ChangeInTurn(ctx context.Context, t *snapshot.Tenant, rt *scim.ResourceType, before, after jsonvalue.Value) (scim.Faults, error) {
	tn := writeTurn(ctx, t)
	defer tn.end()
	faults := change(tn, t, rt, before, after)
	return faults, tn.err
}
