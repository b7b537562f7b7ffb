package remote

import (
	"context"
	"net/http"
	"strconv"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/kubescim/kubescim/internal/outbound"
	"github.com/kubescim/kubescim/internal/target/preset"
)

const (
	// maxRetryAfter keeps one odd answer from stopping a target for good.
	maxRetryAfter = time.Hour
	// maxThrottledAttempts is how often one request is sent while it gets 429.
	maxThrottledAttempts = 6
	// burstShare is the part of a limit that may be used at once.
	burstShare = 20
	// turnPollInterval is how often a request that has let a removal go first looks again.
	turnPollInterval = 20 * time.Millisecond
)

// Turn says how the requests of one piece of work wait for the Pacer.
type Turn struct {
	// Urgent ones go before all others.
	Urgent bool
	// Yield is closed to have the requests that are not yet sent fail with ErrYielded.
	Yield <-chan struct{}
}

type turnKey struct{}

// WithTurn returns a context for the requests of one piece of work.
func WithTurn(ctx context.Context, turn Turn) context.Context {
	return context.WithValue(ctx, turnKey{}, turn)
}

// Pacer keeps a target's requests within its limits, and within what the other side asks for.
type Pacer struct {
	settings preset.Settings

	mu       sync.Mutex
	requests *rate.Limiter
	// additions has a limiter for each group's new members, by remote id, and under "" that for new accounts.
	additions     map[string]*rate.Limiter
	pausedUntil   time.Time
	urgentWaiting int
}

// NewPacer returns the pacer of one target.
func NewPacer(settings preset.Settings) *Pacer {
	return &Pacer{settings: settings, requests: newLimiter(settings.RequestsPerMinute, time.Minute), additions: make(map[string]*rate.Limiter)}
}

// newLimiter returns a limiter that passes at most n in any period, its burst included. With 0 it passes all.
func newLimiter(n int, period time.Duration) *rate.Limiter {
	if n == 0 {
		return rate.NewLimiter(rate.Inf, 1)
	}
	// The margin is for requests that arrive closer together than they were sent.
	burst, period := burstOf(n), period+period/100
	return rate.NewLimiter(rate.Limit(float64(n-burst+1)/period.Seconds()), burst)
}

func burstOf(limit int) int { return max(1, limit/burstShare) }

// MaxAdditions returns how many members one request may add.
func (p *Pacer) MaxAdditions() int {
	if p.settings.AdditionsPerHour == 0 {
		return p.settings.MaxMembersPerRequest
	}
	return min(p.settings.MaxMembersPerRequest, burstOf(p.settings.AdditionsPerHour))
}

// PausedUntil returns when the latest pause that the other side has asked for ends.
func (p *Pacer) PausedUntil() time.Time {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.pausedUntil
}

// PauseUntil holds every request back.
func (p *Pacer) PauseUntil(until time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if until.After(p.pausedUntil) {
		p.pausedUntil = until
	}
}

// send makes an attempt when its turn has come, and again for as long as that is throttled, within a limit.
func (p *Pacer) send(ctx context.Context, attempt func() (outbound.Answer, error)) (answer outbound.Answer, err error) {
	for n := range maxThrottledAttempts {
		if err := p.awaitTurn(ctx); err != nil {
			return outbound.Answer{}, err
		}
		answer, err = attempt()
		pause, isGiven := retryAfter(answer.Header)
		isThrottled := answer.Status == http.StatusTooManyRequests
		if isThrottled && !isGiven {
			pause = time.Second << n
		}
		if isThrottled || answer.Status >= http.StatusBadRequest && isGiven {
			p.PauseUntil(time.Now().Add(pause))
		}
		if !isThrottled {
			break
		}
	}
	return answer, err
}

// retryAfter reads the header, in seconds or as a date.
func retryAfter(header http.Header) (pause time.Duration, isGiven bool) {
	text := header.Get("Retry-After")
	if seconds, err := strconv.ParseFloat(text, 64); err == nil && seconds > 0 {
		pause = time.Duration(min(seconds, maxRetryAfter.Seconds()) * float64(time.Second))
	} else if date, err := http.ParseTime(text); err == nil {
		pause = min(time.Until(date), maxRetryAfter)
	}
	return pause, pause > 0
}

func (p *Pacer) awaitTurn(ctx context.Context) error {
	turn, _ := ctx.Value(turnKey{}).(Turn)
	if turn.Urgent {
		p.countUrgent(1)
		defer p.countUrgent(-1)
	}
	return await(ctx, func(now time.Time) time.Duration {
		p.mu.Lock()
		defer p.mu.Unlock()
		switch {
		case now.Before(p.pausedUntil) && turn.Urgent:
			return p.pausedUntil.Sub(now)
		case now.Before(p.pausedUntil):
			return p.pausedUntil.Sub(now) + turnPollInterval
		case !turn.Urgent && p.urgentWaiting > 0:
			return max(turnPollInterval, timeUntil(p.requests, now, 1))
		default:
			return take(p.requests, now, 1)
		}
	})
}

func (p *Pacer) countUrgent(change int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.urgentWaiting += change
}

// awaitAdditions waits until so many members may be added to a group or, if group is "", so many accounts be created.
func (p *Pacer) awaitAdditions(ctx context.Context, group string, n int) error {
	if p.settings.AdditionsPerHour == 0 {
		return nil
	}
	return await(ctx, func(now time.Time) time.Duration {
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.additions[group] == nil {
			p.additions[group] = newLimiter(p.settings.AdditionsPerHour, time.Hour)
		}
		return take(p.additions[group], now, n)
	})
}

// take uses n tokens and returns 0, or returns how long until there are so many. It reserves none, since a removal may come first.
func take(limiter *rate.Limiter, now time.Time, n int) time.Duration {
	if limiter.AllowN(now, n) {
		return 0
	}
	return max(time.Millisecond, timeUntil(limiter, now, n))
}

func timeUntil(limiter *rate.Limiter, now time.Time, n int) time.Duration {
	return time.Duration((float64(n) - limiter.TokensAt(now)) / float64(limiter.Limit()) * float64(time.Second))
}

// await calls try until that returns 0, and in between waits for as long as it says.
func await(ctx context.Context, try func(now time.Time) time.Duration) error {
	turn, _ := ctx.Value(turnKey{}).(Turn)
	for {
		select {
		case <-turn.Yield:
			return ErrYielded
		case <-ctx.Done():
			return ctx.Err()
		default:
		}
		wait := try(time.Now())
		if wait == 0 {
			return nil
		}
		select {
		case <-turn.Yield:
		case <-ctx.Done():
		case <-time.After(wait):
		}
	}
}
