package concurrency

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
)

func TestWhatArrivesDuringABatchMakesUpTheNext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		started, release := make(chan string, 4), make(chan struct{})
		q := NewBatchQueue(func(key string, items []int) {
			started <- fmt.Sprint(key, items)
			<-release
		}, func(item int, err error) { t.Errorf("item %d failed: %v", item, err) })
		for i, key := range []string{"a", "a", "b", "a"} {
			q.Add(key, i)
			synctest.Wait()
		}
		close(release)
		if got, want := []string{<-started, <-started, <-started}, []string{"a[0]", "b[2]", "a[1 3]"}; !slices.Equal(got, want) {
			t.Errorf("ran %v, want %v", got, want)
		}
		if synctest.Wait(); len(q.pending) > 0 {
			t.Errorf("an idle queue keeps %v", q.pending)
		}
	})
}

func TestReadIsSharedButNeverOlderThanTheCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reads := 0
		r := NewBatchReader(time.Minute, func(context.Context, string) (int, error) {
			time.Sleep(time.Second)
			reads++
			return reads, nil
		})
		for _, want := range []int{1, 2, 2} {
			go func() {
				if got, err := r.Read(t.Context(), "key"); got != want || err != nil {
					t.Errorf("got read %d, %v; want read %d", got, err, want)
				}
			}()
			synctest.Wait()
		}
		time.Sleep(time.Minute)
	})
}

func TestReadOutlivesItsCallerUntilTheTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := NewBatchReader(time.Minute, func(ctx context.Context, _ string) (int, error) {
			<-ctx.Done()
			return 0, ctx.Err()
		})
		gone, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := r.Read(gone, "key"); !errors.Is(err, context.Canceled) {
			t.Errorf("a caller that left got %v", err)
		}
		if _, err := r.Read(t.Context(), "key"); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a caller that stayed got %v", err)
		}
	})
}

func TestPanicFailsItsBatchAndNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var served, failed []int
		q := NewBatchQueue(func(_ string, items []int) {
			time.Sleep(time.Second)
			if slices.Contains(items, 2) {
				clear(items)
				panic("a bug")
			}
			served = append(served, items...)
		}, func(item int, err error) {
			if errors.Is(err, panics.ErrPanicked) {
				failed = append(failed, item)
			}
		})
		for _, batch := range [][]int{{1}, {2, 3}, {4}} {
			for _, item := range batch {
				q.Add("key", item)
			}
			time.Sleep(900 * time.Millisecond)
		}
		time.Sleep(time.Minute)
		synctest.Wait()
		if !slices.Equal(served, []int{1, 4}) || !slices.Equal(failed, []int{2, 3}) {
			t.Errorf("served %v and failed %v, want [1 4] and [2 3]", served, failed)
		}
	})
}

func TestReadThatPanicsIsAnError(t *testing.T) {
	r := NewBatchReader(time.Minute, func(context.Context, string) (int, error) { panic("a bug") })
	if _, err := r.Read(t.Context(), "key"); !errors.Is(err, panics.ErrPanicked) {
		t.Errorf("got %v", err)
	}
}
