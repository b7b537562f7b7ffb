package concurrency

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func enter(ctx context.Context, t *testing.T, g *Gate, key string, want error) {
	t.Helper()
	if err := g.Enter(ctx, key, 1, 2); !errors.Is(err, want) {
		t.Errorf("entering %s: got %v, want %v", key, err, want)
	}
}

func TestCallersWaitInOrderAndKeysAreSeparate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var g Gate
		admitted := make(chan int, 3)
		for i := range 3 {
			go func() {
				enter(t.Context(), t, &g, "a", nil)
				admitted <- i
			}()
			synctest.Wait()
		}
		enter(t.Context(), t, &g, "a", ErrGateFull)
		if g.TryEnter("a", 1) || !g.TryEnter("b", 1) {
			t.Error("only the key that has a free place should be entered without waiting")
		}
		g.Leave("b")
		for want := range 3 {
			synctest.Wait()
			if got := <-admitted; got != want || len(admitted) > 0 {
				t.Errorf("admitted %d and %d more, want only %d", got, len(admitted), want)
			}
			g.Leave("a")
		}
		if len(g.lanes) > 0 {
			t.Errorf("an empty gate keeps %v", g.lanes)
		}
	})
}

func TestCallerThatGivesUpKeepsNoPlace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var g Gate
		enter(t.Context(), t, &g, "a", nil)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		for range 3 {
			enter(ctx, t, &g, "a", context.DeadlineExceeded)
		}
		g.Leave("a")
		enter(t.Context(), t, &g, "a", nil)
	})
}
