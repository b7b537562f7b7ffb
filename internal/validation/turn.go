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

// A check can be long, because of its schemas' rules and patterns or because it reads
// every resource. Such a check must hold a turn: a place in its tenant's semaphore,
// Tenant.ValidationGate. So one tenant's checks get at most half of the cores, and only that
// tenant waits for them. A short check never needs a turn.
const (
	// longCheckUnits is the work, in the units of scim.Pace, from which a check needs a turn.
	longCheckUnits = 40_000
	// A write that waits in admission holds one of the API server's Priority and Fairness
	// seats, so only a few may wait, and not for long.
	maxWaitingWrites = 32
	maxWriteWait     = 5 * time.Second

	// These are the keys in Tenant.ValidationGate, each with a queue of its own. A deactivation that
	// brings new values has to have them checked, but does not wait behind other writes for that.
	checksLane, deactivationsLane, definitionsLane = "checks", "deactivations", "definitions"
)

// ErrBusy says that a check did not get its turn. It may be tried again.
var ErrBusy = errors.New("too many long checks against this tenant's schemas are waiting")

func coresPerTenant() int { return max(1, runtime.GOMAXPROCS(0)/2) }

// turn counts the work of one goroutine's checks, and acquires a turn once they are long.
// A nil turn never waits, which suits the offline tools.
type turn struct {
	ctx    context.Context
	tenant *snapshot.Tenant
	lane   string
	// maxWaiting is the length of the queue at which acquire fails at once.
	// maxWait is how long acquire waits, or 0 for no limit.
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

// unboundedTurn waits without a limit on time or on the length of the queue. It is for
// callers whose number is limited already.
func unboundedTurn(ctx context.Context, t *snapshot.Tenant) *turn {
	return &turn{ctx: ctx, tenant: t, lane: checksLane, maxWaiting: math.MaxInt}
}

// nonBlocking returns a turn that never waits, for a write that only takes access away.
// If the lane is full, its long checks are skipped, and tn.err stays nil.
func (tn *turn) nonBlocking() *turn { return &turn{ctx: tn.ctx, tenant: tn.tenant, lane: tn.lane} }

// pace implements scim.Pace.
func (tn *turn) pace(units int) bool {
	if tn == nil {
		return true
	}
	tn.units += units
	if tn.units < longCheckUnits {
		return true
	}
	return tn.acquire() == nil
}

// acquire waits for the turn, unless it is held already. Once it has failed, or ctx has ended, it keeps failing.
func (tn *turn) acquire() error {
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
	tn.held = tn.tenant.ValidationGate.Enter(ctx, tn.lane, coresPerTenant(), tn.maxWaiting) == nil
	if !tn.held {
		tn.err = errors.Join(ErrBusy, tn.ctx.Err())
	}
	return tn.err
}

func (tn *turn) release() {
	if tn.held {
		tn.tenant.ValidationGate.Leave(tn.lane)
		tn.held = false
	}
}

// beforeResource is called before each resource of a scan. It releases and acquires the
// turn at intervals, so that the tenant's writes get theirs in between.
func (tn *turn) beforeResource() error {
	const unitsPerResource, unitsPerTurn = 400, 400_000
	tn.units += unitsPerResource
	if tn.units > unitsPerTurn {
		tn.release()
		tn.units = 0
	}
	return tn.acquire()
}

// StoredInTurn is Stored for a replica. It fails only if ctx ends.
func StoredInTurn(ctx context.Context, t *snapshot.Tenant, r *snapshot.Record) (scim.Faults, error) {
	tn := unboundedTurn(ctx, t)
	defer tn.release()
	faults := checkStored(tn, t, r)
	return faults, tn.err
}

// WriteInTurn is Write for a replica. It fails if ctx ends, or with ErrBusy.
func WriteInTurn(ctx context.Context, t *snapshot.Tenant, before, after *snapshot.Record) (scim.Faults, error) {
	tn := writeTurn(ctx, t)
	defer tn.release()
	faults := checkWrite(tn, t, before, after)
	return faults, tn.err
}

// ChangeInTurn is Change for a replica. It fails if ctx ends, or with ErrBusy.
func ChangeInTurn(ctx context.Context, t *snapshot.Tenant, rt *scim.ResourceType, before, after jsonvalue.Value) (scim.Faults, error) {
	tn := writeTurn(ctx, t)
	defer tn.release()
	faults := checkChange(tn, t, rt, before, after)
	return faults, tn.err
}
