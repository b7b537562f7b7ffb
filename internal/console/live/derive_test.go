package live

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestADerivedValueIsCurrentOnlyForItsOwnInputs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tenant, runs := &Tenant{lifetime: t.Context()}, 0
		want := func(input int, duration time.Duration, value int, current bool) {
			t.Helper()
			got, err := Derive(tenant, "double", input, func() int {
				runs++
				time.Sleep(duration)
				return 2 * input
			})
			if err != nil || got.Value != value || got.Current != current || got.AsOf.IsZero() != (value == 0) {
				t.Fatalf("for %d: got %+v and %v, want %d and current %t", input, got, err, value, current)
			}
		}
		want(1, time.Second, 0, false)
		version := tenant.Version()
		time.Sleep(time.Second)
		if tenant.Version() == version {
			t.Error("open pages are not told that the work has ended")
		}
		want(1, time.Second, 2, true)

		// Inputs that come while work is going on start none of their own.
		want(2, time.Second, 2, false)
		want(3, time.Second, 2, false)
		time.Sleep(time.Second)
		want(3, time.Second, 4, false)
		time.Sleep(time.Second)
		want(4, time.Millisecond, 8, true)
		if runs != 4 {
			t.Errorf("the work ran %d times", runs)
		}

		time.Sleep(2 * derivedKeptFor)
		tenant.derivations.forgetUnused()
		want(4, time.Second, 0, false)
		time.Sleep(time.Second)

		if _, err := Derive(tenant, "double", 5, func() int { panic("a bug") }); err == nil {
			t.Error("a panic is not reported")
		}
	})
}
