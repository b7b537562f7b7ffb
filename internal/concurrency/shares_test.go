package concurrency

import (
	"context"
	"errors"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// crowd keeps callers inside a pool until they are let go.
type crowd struct {
	t      *testing.T
	shares Shares
	pool   *Pool

	mu     sync.Mutex
	inside map[string][]func()
}

func withCrowd(t *testing.T, pool Pool, test func(*testing.T, *crowd)) {
	synctest.Test(t, func(t *testing.T) { test(t, &crowd{t: t, pool: &pool, inside: make(map[string][]func())}) })
}

func (c *crowd) send(ctx context.Context, tenant string, callers, seats int) {
	for range callers {
		go func() {
			if leave, err := c.shares.Enter(ctx, c.pool, tenant, seats); err == nil {
				c.mu.Lock()
				defer c.mu.Unlock()
				c.inside[tenant] = append(c.inside[tenant], leave)
			}
		}()
		synctest.Wait()
	}
}

// finish lets go all of a tenant's callers that are inside now.
func (c *crowd) finish(tenant string) {
	c.mu.Lock()
	leaving := c.inside[tenant]
	c.inside[tenant] = nil
	c.mu.Unlock()
	for _, leave := range leaving {
		leave()
	}
	synctest.Wait()
}

func (c *crowd) want(tenant string, n int) {
	c.t.Helper()
	synctest.Wait()
	c.mu.Lock()
	defer c.mu.Unlock()
	if got := len(c.inside[tenant]); got != n {
		c.t.Errorf("%s has %d callers inside, want %d", tenant, got, n)
	}
}

func TestFloodShrinksBesideAQuietTenantAndRecovers(t *testing.T) {
	withCrowd(t, Pool{Seats: 32, Lead: 2}, func(t *testing.T, c *crowd) {
		c.send(t.Context(), "flood", 100, 1)
		c.want("flood", 32)
		c.send(t.Context(), "quiet", 1, 1)
		c.want("quiet", 1)
		c.finish("quiet")
		c.finish("flood")
		c.want("flood", 2)
		time.Sleep(2 * idleTimeout)
		c.want("flood", 32)
	})
}

func TestTwoFloodsSplitThePool(t *testing.T) {
	withCrowd(t, Pool{Seats: 32, Lead: 2}, func(t *testing.T, c *crowd) {
		c.send(t.Context(), "a", 100, 1)
		c.send(t.Context(), "b", 100, 1)
		c.finish("a")
		c.want("a", 16)
		c.want("b", 16)
	})
}

func TestWorkInOnePoolShrinksSharesOfAnother(t *testing.T) {
	withCrowd(t, Pool{Seats: 2, Lead: 2}, func(t *testing.T, c *crowd) {
		if got := c.shares.Portion("flood", 2); got != 2 {
			t.Errorf("a lone tenant's portion of 2 is %d", got)
		}
		leave, err := c.shares.Enter(t.Context(), &Pool{Seats: 32, Lead: 2}, "quiet", 1)
		if err != nil {
			t.Fatal(err)
		}
		leave()
		c.send(t.Context(), "flood", 5, 1)
		c.want("flood", 1)
		if got := c.shares.Portion("flood", 2); got != 1 {
			t.Errorf("beside another tenant, the portion of 2 is %d", got)
		}
	})
}

func TestLargeCallersTakeMoreSeats(t *testing.T) {
	withCrowd(t, Pool{Seats: 8, Lead: 2}, func(t *testing.T, c *crowd) {
		c.send(t.Context(), "large", 10, 4)
		c.want("large", 2)
		c.send(t.Context(), "quiet", 1, 1)
		c.finish("large")
		c.want("large", 1)
	})
}

func TestUrgentWorkPassesItsOwnTenantButNotOthers(t *testing.T) {
	withCrowd(t, Pool{Seats: 2, Lead: 2}, func(t *testing.T, c *crowd) {
		c.send(t.Context(), "a", 10, 1)
		c.send(Urgent(t.Context()), "a", 10, 1)
		c.want("a", 3)
		c.send(t.Context(), "b", 1, 1)
		c.want("b", 1)
		c.finish("a")
		c.want("a", 1)
	})
}

func TestTenantsTakeTurnsInAFullPool(t *testing.T) {
	withCrowd(t, Pool{Seats: 1, Lead: 1}, func(t *testing.T, c *crowd) {
		for _, tenant := range []string{"a", "b", "c"} {
			c.send(t.Context(), tenant, 5, 1)
		}
		c.want("c", 0)
		c.finish("a")
		c.want("a", 0)
		c.want("c", 1)
	})
}

func TestCallerThatGivesUpKeepsNoSeat(t *testing.T) {
	withCrowd(t, Pool{Seats: 1, Lead: 1}, func(t *testing.T, c *crowd) {
		c.send(t.Context(), "a", 1, 1)
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		if _, err := c.shares.Enter(ctx, c.pool, "a", 1); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
		c.finish("a")
		time.Sleep(idleTimeout)
		if c.shares.Portion("b", 8) != 8 || len(c.shares.tenants) > 0 {
			t.Errorf("idle tenants are remembered: %v", c.shares.tenants)
		}
	})
}
