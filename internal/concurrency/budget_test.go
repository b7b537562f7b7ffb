package concurrency

import "testing"

func TestBudgetLeavesRoomForOthers(t *testing.T) {
	var b Budget
	take := func(key string, n int64, want bool) {
		t.Helper()
		if got := b.Take(key, n, 100); got != want {
			t.Fatalf("Take(%s, %d) = %t with %v held", key, n, got, b.held)
		}
	}
	take("a", 50, true)
	take("a", 1, false)
	take("b", 26, false)
	take("b", 25, true)
	take("c", 12, true)
	b.Return("a", 50)
	b.Return("c", 12)
	take("b", 25, true)
}
