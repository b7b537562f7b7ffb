package remote

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/kubescim/kubescim/internal/outbound"
	"github.com/kubescim/kubescim/internal/target/preset"
)

// mostInAny returns how many of some sorted times fall into the fullest period.
func mostInAny(period time.Duration, times []time.Time) (most int) {
	first := 0
	for last, at := range times {
		for at.Sub(times[first]) >= period {
			first++
		}
		most = max(most, last-first+1)
	}
	return most
}

func TestPacerUsesItsLimitAndNoMore(t *testing.T) {
	for _, limit := range []int{1, 7, 180, 1000} {
		synctest.Test(t, func(t *testing.T) {
			p := NewPacer(preset.Settings{RequestsPerMinute: limit})
			var times []time.Time
			for range 3 * limit {
				if err := p.awaitTurn(t.Context()); err != nil {
					t.Fatal(err)
				}
				times = append(times, time.Now())
			}
			if most := mostInAny(time.Minute, times); most > limit || most < limit*9/10 {
				t.Errorf("with a limit of %d, the fullest minute had %d requests", limit, most)
			}
		})
	}
}

func TestPacerCountsAdditionsForEachGroup(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := NewPacer(preset.Settings{AdditionsPerHour: 1000, MaxMembersPerRequest: 100})
		var times []time.Time
		for len(times) < 3000 {
			if err := p.awaitAdditions(t.Context(), "ops", p.MaxAdditions()); err != nil {
				t.Fatal(err)
			}
			times = append(times, slices.Repeat([]time.Time{time.Now()}, p.MaxAdditions())...)
		}
		if most := mostInAny(time.Hour, times); most > 1000 || most < 900 {
			t.Errorf("the fullest hour had %d additions", most)
		}
		start := time.Now()
		if err := errors.Join(p.awaitAdditions(t.Context(), "dev", p.MaxAdditions()), p.awaitAdditions(t.Context(), "", 1)); err != nil || time.Since(start) > 0 {
			t.Errorf("another group and a new account waited for %s, and got %v", time.Since(start), err)
		}
	})
}

func TestUrgentRequestGoesBeforeThoseThatWait(t *testing.T) {
	for name, hold := range map[string]func(*Pacer){
		"for the limit": func(*Pacer) {},
		"for a pause":   func(p *Pacer) { p.PauseUntil(time.Now().Add(time.Minute)) },
	} {
		synctest.Test(t, func(t *testing.T) {
			p := NewPacer(preset.Settings{RequestsPerMinute: 6})
			if err := p.awaitTurn(t.Context()); err != nil {
				t.Fatal(err)
			}
			hold(p)
			order := make(chan bool, 7)
			var requests sync.WaitGroup
			for _, isUrgent := range []bool{false, false, false, false, false, true, true} {
				requests.Go(func() {
					if p.awaitTurn(WithTurn(t.Context(), Turn{Urgent: isUrgent})) == nil {
						order <- isUrgent
					}
				})
				time.Sleep(time.Second)
			}
			requests.Wait()
			if len(order) != 7 || !<-order || !<-order {
				t.Errorf("the urgent requests did not go before those that waited %s", name)
			}
		})
	}
}

func TestPacerObeysAnswers(t *testing.T) {
	const second = time.Second
	// A bubble's clock starts at midnight on 1 January 2000.
	const inAMinute, yesterday = "Sat, 01 Jan 2000 00:01:00 GMT", "Fri, 31 Dec 1999 00:00:00 GMT"
	doubling := []time.Duration{0, second, 3 * second, 7 * second, 15 * second, 31 * second, 63 * second}
	for _, c := range []struct {
		status     int
		retryAfter string
		// want has the time of each attempt of a request that always gets this answer, and then that of the next request.
		want []time.Duration
	}{
		{200, "30", []time.Duration{0, 0}},
		{500, "", []time.Duration{0, 0}},
		{503, "30", []time.Duration{0, 30 * second}},
		{503, "0.5", []time.Duration{0, second / 2}},
		{503, inAMinute, []time.Duration{0, time.Minute}},
		{503, "1e300", []time.Duration{0, time.Hour}},
		{503, "Fri, 31 Dec 9999 00:00:00 GMT", []time.Duration{0, time.Hour}},
		{429, "5", []time.Duration{0, 5 * second, 10 * second, 15 * second, 20 * second, 25 * second, 30 * second}},
		{429, "", doubling},
		{429, "0", doubling},
		{429, "-5", doubling},
		{429, "NaN", doubling},
		{429, yesterday, doubling},
	} {
		synctest.Test(t, func(t *testing.T) {
			p, ctx, start := NewPacer(preset.Settings{}), WithTurn(t.Context(), Turn{Urgent: true}), time.Now()
			var got []time.Duration
			answer, err := p.send(ctx, func() (outbound.Answer, error) {
				got = append(got, time.Since(start))
				return outbound.Answer{Status: c.status, Header: http.Header{"Retry-After": {c.retryAfter}}}, nil
			})
			err = errors.Join(err, p.awaitTurn(ctx))
			if got = append(got, time.Since(start)); err != nil || answer.Status != c.status || !slices.Equal(got, c.want) {
				t.Errorf("%d with Retry-After %q: got %v and %v, want %v", c.status, c.retryAfter, got, err, c.want)
			}
		})
	}
}

func TestShorterPauseDoesNotEndALongerOne(t *testing.T) {
	p, later := NewPacer(preset.Settings{}), time.Now().Add(time.Hour)
	p.PauseUntil(later)
	p.PauseUntil(later.Add(-time.Minute))
	if got := p.PausedUntil(); !got.Equal(later) {
		t.Errorf("got %s, want %s", got, later)
	}
}

func TestWaitingRequestYieldsOrIsCancelled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, start := NewPacer(preset.Settings{}), time.Now()
		p.PauseUntil(start.Add(time.Hour))
		yield := make(chan struct{})
		time.AfterFunc(time.Second, func() { close(yield) })
		if err := p.awaitTurn(WithTurn(t.Context(), Turn{Yield: yield})); !errors.Is(err, ErrYielded) {
			t.Errorf("after yielding, got %v", err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, cancel)
		if err := p.awaitTurn(WithTurn(ctx, Turn{Urgent: true})); !errors.Is(err, context.Canceled) || time.Since(start) != 2*time.Second {
			t.Errorf("after cancelling, got %v at %s", err, time.Since(start))
		}
		// The urgent request that has left holds no other back.
		if err := p.awaitTurn(t.Context()); err != nil || time.Since(start) > time.Hour+time.Second {
			t.Errorf("got %v at %s", err, time.Since(start))
		}
	})
}
