package fairqueue

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func newQueue(t *testing.T, share int) *Queue {
	q := New("", share)
	t.Cleanup(q.ShutDown)
	return q
}

// wantOrder works through the queue with one worker.
func wantOrder(t *testing.T, q *Queue, want ...string) {
	t.Helper()
	var got []string
	for q.Len() > 0 {
		request, _ := q.Get()
		got = append(got, request.String())
		q.Done(request)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got the order %v, want %v", got, want)
	}
	q.order.mu.Lock()
	defer q.order.mu.Unlock()
	if len(q.order.tenants)+len(q.order.entries) > 0 {
		t.Errorf("an empty queue still holds %v and %v", q.order.tenants, q.order.entries)
	}
}

func TestTenantsTakeTurnsWhateverTheirPriorities(t *testing.T) {
	q := newQueue(t, 2)
	q.Enqueue(Urgent, "busy", "1", "2", "3", "4")
	q.Enqueue(Background, "quiet", "1", "2")
	wantOrder(t, q, "busy/1", "quiet/1", "busy/2", "quiet/2", "busy/3", "busy/4")
}

func TestRequestKeepsItsHighestPriority(t *testing.T) {
	q := newQueue(t, 1)
	q.Enqueue(Background, "a", "swept", "raised")
	q.Enqueue(Prompt, "a", "prompt")
	q.Enqueue(Urgent, "a", "raised")
	q.Enqueue(Background, "a", "raised", "prompt")
	wantOrder(t, q, "a/raised", "a/prompt", "a/swept")
}

func TestRequestAddedDuringItsWorkComesAgainWithItsPriority(t *testing.T) {
	q := newQueue(t, 2)
	q.Enqueue(Prompt, "a", "first", "second")
	first, _ := q.Get()
	q.Enqueue(Urgent, "a", "first")
	q.Done(first)
	wantOrder(t, q, "a/first", "a/second")
}

func TestDelayedRequestComesOnceAfterTheShortestDelay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newQueue(t, 1)
		q.EnqueueAfter(time.Minute, "a", "1")
		q.EnqueueAfter(2*time.Second, "a", "1")
		time.Sleep(time.Second)
		wantOrder(t, q)
		time.Sleep(2 * time.Second)
		wantOrder(t, q, "a/1")
		time.Sleep(time.Hour)
		wantOrder(t, q)
	})
}

func TestTenantWhoseWorkHangsOccupiesOnlyItsShare(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, unblock := newQueue(t, 2), make(chan struct{})
		var mu sync.Mutex
		begun := make(map[string]int)
		for range 3 {
			go func() {
				for request, shutdown := q.Get(); !shutdown; request, shutdown = q.Get() {
					mu.Lock()
					begun[request.Namespace]++
					mu.Unlock()
					if request.Namespace == "hung" {
						<-unblock
					}
					q.Done(request)
				}
			}()
		}
		for _, namespace := range []string{"hung", "quiet"} {
			for i := range 50 {
				q.Enqueue(Urgent, namespace, fmt.Sprint(i))
			}
			synctest.Wait()
		}
		if begun["hung"] != 2 || begun["quiet"] != 50 {
			t.Errorf("the workers began %v, want 2 of the hung tenant's and all 50 of the other's", begun)
		}
		close(unblock)
		synctest.Wait()
		if begun["hung"] != 50 {
			t.Errorf("the workers began %d of the 50 requests that had waited", begun["hung"])
		}
	})
}

func TestShutDownDiscardsWaitingRequests(t *testing.T) {
	q := newQueue(t, 1)
	q.Enqueue(Prompt, "a", "1", "2", "3")
	q.ShutDown()
	wantOrder(t, q)
	if request, shutdown := q.Get(); !shutdown {
		t.Errorf("got %s after ShutDown", request)
	}
}
