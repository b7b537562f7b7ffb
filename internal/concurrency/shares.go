package concurrency

import (
	"context"
	"math"
	"runtime"
	"slices"
	"sync"
	"time"
)

// idleTimeout is how long a tenant counts as active after its last work. It spans the
// gaps between the requests of a client that sends one after another.
const idleTimeout = time.Second

// Pool is a kind of work that tenants share.
type Pool struct {
	// Seats is how much of the work a tenant may have in progress while it is alone.
	Seats int
	// Lead is how many seats a tenant may hold for each concurrent caller of the least busy
	// other tenant. With a Lead of 4, a tenant may hold at most 4 seats while another sends
	// one request at a time.
	Lead int
	// Heavy makes a tenant pause after its work while others are active (see rest.go).
	// Urgent work never waits for that.
	Heavy bool
}

// ProcessorPool returns a pool for work that keeps a core busy.
func ProcessorPool() *Pool { return &Pool{Seats: runtime.GOMAXPROCS(0), Lead: runtime.GOMAXPROCS(0)} }

// Shares divides pools among the tenants that are active in any of them, since
// all work ends up on the same processors and the same API server.
//
// An equal split is not enough. A tenant that sends one write at a time has no
// use for half of 32 seats, and would still queue behind the other 16 at the API
// server. So a tenant's share of a pool is the lesser of:
//
//  1. the seats, divided by the number of active tenants;
//  2. the pool's Lead, times what the least busy of the other tenants wants at once.
//
// A share is at least one seat. Work cannot be interrupted, so a tenant that is
// within its share does not wait for the others to shrink to theirs. Up to twice
// the pool's seats can thus be in use, and beyond that the tenants take turns.
//
// The zero Shares is ready to use, and a nil one admits everything.
type Shares struct {
	mu      sync.Mutex
	tenants map[string]*activity
	// admissions counts the callers admitted so far. It is the clock for queue.lastAdmission.
	admissions uint64
	rests      rests
}

// activity is one tenant's work.
type activity struct {
	queues map[*Pool]*queue
	// demand is the tenant's recent peak of callers in any one pool, waiting ones included.
	// demandSeen is when it was last that high.
	demand     int
	demandSeen time.Time
	// lastLeft is when one of the tenant's callers last left a pool.
	lastLeft time.Time
}

// queue is one tenant's work in one pool.
type queue struct {
	callers       int       // waiting or running
	seats         int       // held by the running callers
	urgentRunning int       // how many of the running callers are urgent
	waiting       []*caller // the urgent ones first
	lastAdmission uint64
}

type caller struct {
	seats    int
	urgent   bool
	admitted chan struct{}
	// admittedAt is zero until the caller is admitted.
	admittedAt time.Time
}

type urgentKey struct{}

// Urgent marks work that takes access away. It goes ahead of its tenant's other
// work, and one such caller gets a seat even if that work holds the whole share.
func Urgent(ctx context.Context) context.Context { return context.WithValue(ctx, urgentKey{}, true) }

// IsUrgent reports whether ctx comes from Urgent.
func IsUrgent(ctx context.Context) bool { return ctx.Value(urgentKey{}) != nil }

// Enter waits until the tenant may have more seats in the pool. A caller that
// needs more than the whole share runs alone.
func (s *Shares) Enter(ctx context.Context, pool *Pool, tenant string, seats int) (leave func(), err error) {
	if s == nil {
		return func() {}, nil
	}
	c := &caller{seats: min(seats, pool.Seats), urgent: IsUrgent(ctx), admitted: make(chan struct{})}
	s.updateAndAdmit(pool, func() { s.join(pool, tenant, c) })
	leave = func() { s.updateAndAdmit(pool, func() { s.leave(pool, tenant, c) }) }
	for {
		// Check for admission first, which needs no timer and wins over a cancelled ctx.
		select {
		case <-c.admitted:
			return leave, nil
		default:
		}
		select {
		case <-c.admitted:
		case <-time.After(idleTimeout):
			s.updateAndAdmit(pool, func() {}) // the share grows when another tenant has gone quiet
		case <-ctx.Done():
			leave()
			return nil, ctx.Err()
		}
	}
}

// Portion divides seats equally among the active tenants, counting this one, and returns
// its part, which is at least 1. It takes no seat: the caller enforces the limit.
func (s *Shares) Portion(tenant string, seats int) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.forgetIdle()
	sharers := len(s.tenants)
	if s.tenants[tenant] == nil {
		sharers++
	}
	return max(seats/sharers, 1)
}

// updateAndAdmit runs edit under the lock, and then admits every caller that may now enter the pool.
func (s *Shares) updateAndAdmit(pool *Pool, edit func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	edit()
	s.forgetIdle()
	for q := s.next(pool); q != nil; q = s.next(pool) {
		c := q.waiting[0]
		s.admissions++
		q.waiting = q.waiting[1:]
		q.seats += c.seats
		q.lastAdmission = s.admissions
		if c.urgent {
			q.urgentRunning++
		}
		c.admittedAt = time.Now()
		close(c.admitted)
	}
}

func (s *Shares) join(pool *Pool, tenant string, c *caller) {
	if s.tenants == nil {
		s.tenants = make(map[string]*activity)
		s.rests = make(rests)
	}
	a := s.tenants[tenant]
	if a == nil {
		a = &activity{queues: make(map[*Pool]*queue)}
		s.tenants[tenant] = a
	}
	q := a.queues[pool]
	if q == nil {
		q = new(queue)
		a.queues[pool] = q
	}
	place := len(q.waiting)
	firstOrdinary := slices.IndexFunc(q.waiting, func(c *caller) bool { return !c.urgent })
	if c.urgent && firstOrdinary >= 0 {
		place = firstOrdinary
	}
	q.waiting = slices.Insert(q.waiting, place, c)
	q.callers++
	a.updateDemand()
}

func (s *Shares) leave(pool *Pool, tenant string, c *caller) {
	s.tenants[tenant].leave(pool, c)
	s.forgetIdle()
	wasAdmitted := !c.admittedAt.IsZero()
	if wasAdmitted && s.requiresRest(pool) {
		if rest := s.rests.charge(restKey{pool, tenant}, c.admittedAt); rest > 0 {
			time.AfterFunc(rest, func() { s.updateAndAdmit(pool, func() {}) })
		}
	}
}

// requiresRest reports whether tenants must rest after work in a pool. One that is alone need not.
func (s *Shares) requiresRest(pool *Pool) bool { return pool.Heavy && len(s.tenants) > 1 }

// leave takes a caller out, whether it is waiting or inside.
func (a *activity) leave(pool *Pool, c *caller) {
	a.updateDemand()
	q := a.queues[pool]
	if i := slices.Index(q.waiting, c); i >= 0 {
		q.waiting = slices.Delete(q.waiting, i, i+1)
	} else {
		q.seats -= c.seats
		if c.urgent {
			q.urgentRunning--
		}
	}
	q.callers--
	if q.callers == 0 {
		delete(a.queues, pool)
	}
	a.lastLeft = time.Now()
}

// updateDemand raises demand at once, but lowers it only after the peak is idleTimeout old.
func (a *activity) updateDemand() {
	demand := 0
	for _, q := range a.queues {
		demand = max(demand, q.callers)
	}
	if demand >= a.demand || time.Since(a.demandSeen) >= idleTimeout {
		a.demand = demand
		a.demandSeen = time.Now()
	}
}

func (s *Shares) forgetIdle() {
	now := time.Now()
	for tenant, a := range s.tenants {
		if len(a.queues) == 0 && now.Sub(a.lastLeft) >= idleTimeout {
			delete(s.tenants, tenant)
		}
	}
}

// next returns the queue whose first caller is to enter the pool now, if any.
func (s *Shares) next(pool *Pool) (chosen *queue) {
	inUse := 0
	// These are the two lowest demands, from which each tenant gets the lowest among the
	// others. MaxInt16 stands for no limit, and can be multiplied by Lead without overflow.
	lowest, secondLowest := math.MaxInt16, math.MaxInt16
	for _, a := range s.tenants {
		if q := a.queues[pool]; q != nil {
			inUse += q.seats
		}
		secondLowest = min(secondLowest, max(lowest, a.demand))
		lowest = min(lowest, a.demand)
	}
	if inUse >= 2*pool.Seats {
		return nil
	}
	for tenant, a := range s.tenants {
		q := a.queues[pool]
		if q == nil || len(q.waiting) == 0 {
			continue
		}
		first := q.waiting[0]
		subjectToRest := s.requiresRest(pool) && !first.urgent
		if subjectToRest && s.rests.resting(restKey{pool, tenant}) {
			continue
		}
		lowestOfOthers := lowest
		if a.demand == lowest {
			lowestOfOthers = secondLowest
		}
		share := min(pool.Seats/len(s.tenants), pool.Lead*lowestOfOthers)
		withinShare := q.seats == 0 || q.seats+first.seats <= share
		getsUrgentSeat := first.urgent && q.urgentRunning == 0
		if !withinShare && !getsUrgentSeat {
			continue
		}
		if chosen == nil || q.before(chosen) {
			chosen = q
		}
	}
	return chosen
}

// before reports whether q gets a seat sooner than another tenant's queue: the one that
// holds fewer seats goes first, and then the one that was served less recently.
func (q *queue) before(other *queue) bool {
	if q.seats != other.seats {
		return q.seats < other.seats
	}
	return q.lastAdmission < other.lastAdmission
}
