package concurrency

import (
	"context"
	"testing"
	"time"
)

var heavyPool = Pool{Seats: 4, Lead: 1, Heavy: true}

// turn takes a seat for some time, and returns how long it had to wait for it.
func (c *crowd) turn(ctx context.Context, tenant string, length time.Duration) time.Duration {
	start := time.Now()
	leave, err := c.shares.Enter(ctx, c.pool, tenant, 1)
	if err != nil {
		c.t.Fatal(err)
	}
	defer leave()
	waited := time.Since(start)
	time.Sleep(length)
	return waited
}

func TestHeavyWorkGetsATenthOfTheTimeBesideAnotherTenant(t *testing.T) {
	withCrowd(t, heavyPool, func(t *testing.T, c *crowd) {
		const length = 100 * time.Millisecond
		for range 20 {
			if waited := c.turn(t.Context(), "heavy", length); waited > 0 {
				t.Fatalf("a tenant that is alone waited %s", waited)
			}
		}
		c.send(t.Context(), "quiet", 1, 1)
		for i, want := range []time.Duration{0, 0, 0, 7 * length, 9 * length, 9 * length} {
			if waited := c.turn(t.Context(), "heavy", length); waited != want {
				t.Errorf("turn %d waited %s, want %s", i, waited, want)
			}
		}
	})
}

func TestRestHoldsUpNoUrgentWorkAndEnds(t *testing.T) {
	withCrowd(t, heavyPool, func(t *testing.T, c *crowd) {
		c.send(t.Context(), "quiet", 1, 1)
		c.turn(t.Context(), "heavy", time.Minute)
		if waited := c.turn(Urgent(t.Context()), "heavy", 0); waited > 0 {
			t.Errorf("urgent work waited %s", waited)
		}
		if waited := c.turn(t.Context(), "heavy", time.Minute); waited != maxRest {
			t.Errorf("the rest after a long turn took %s, want %s", waited, maxRest)
		}
		c.finish("quiet")
		if waited := c.turn(t.Context(), "heavy", 0); waited > idleTimeout {
			t.Errorf("it waited %s after the other tenant had gone", waited)
		}
	})
}
