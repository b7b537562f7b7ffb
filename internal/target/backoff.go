package target

import (
	"context"
	"errors"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/internal/target/remote"
	"github.com/kubescim/kubescim/internal/target/state"
)

const (
	firstRetry = 500 * time.Millisecond
	// The longest waits after a failure that may pass by itself, and after a refusal of a removal or of anything else.
	maxRetryAfterFailure, maxRetryOfRemoval, maxRetryAfterRefusal = 15 * time.Second, 30 * time.Second, 5 * time.Minute

	// outageAfter is how many resources in a row must fail before the whole target counts as down.
	outageAfter           = 3
	firstProbe, slowProbe = 250 * time.Millisecond, 15 * time.Second
	// deactivationProbe is how often a new deactivation is tried, however long the target has been down.
	deactivationProbe = time.Second
)

// backoff spaces the attempts for one resource or membership, so that its failure holds up no other.
type backoff struct {
	attempts int
	// retry is set while the next attempt waits.
	retry *time.Timer
	// failure is empty if the whole target was down, since that is no fault of the resource.
	failure string
	// mayPassWithOutage says that the end of an outage ends the wait too.
	mayPassWithOutage bool
}

func (b *backoff) resetBackoff() {
	if b.retry != nil {
		b.retry.Stop()
	}
	*b = backoff{}
}

// delay records a failure, and calls again when the next attempt is due. It reports whether the failure is news.
func (e *engine) delay(b *backoff, action Action, cause *remote.Error, message string, again func()) (isNew bool) {
	longest := maxRetryAfterRefusal
	if b.mayPassWithOutage = cause.Fault < remote.Refused; b.mayPassWithOutage {
		longest = maxRetryAfterFailure
	} else if action.IsRemoval() {
		longest = maxRetryOfRemoval
	}
	if cause.Fault == remote.Down {
		message = ""
	}
	isNew, b.failure = message != "" && message != b.failure, message
	var timer *time.Timer
	timer = e.after(min(firstRetry<<min(b.attempts, 20), longest), func() {
		if b.retry == timer {
			b.retry = nil
			again()
		}
	})
	b.retry = timer
	b.attempts++
	return isNew
}

// breaker backs the whole target off. While it is open, single requests probe for the target's return.
type breaker struct {
	// cause is set while it is open.
	cause *remote.Error
	// failing has the resources whose first attempt has failed since the last sign of life, and latest the last such error.
	failing map[state.Key]bool
	latest  *remote.Error
	// contacted says that there has been a sign of life.
	contacted bool

	pause     time.Duration
	lastProbe time.Time
	lastClass class
}

// allows reports whether a request of a class may be made now, and counts it as a probe if need be.
// othersWait says that a later class has work. Removals that keep failing leave every other probe to that, since they may be all that fails.
func (b *breaker) allows(c class, othersWait bool) bool {
	if b.cause == nil {
		return true
	}
	if c == failedRemovals && b.lastClass == failedRemovals && othersWait {
		return false
	}
	pause := b.pause
	if c == deactivations {
		pause = min(pause, deactivationProbe)
	}
	if time.Since(b.lastProbe) < pause {
		return false
	}
	b.lastProbe, b.lastClass, b.pause = time.Now(), c, min(2*b.pause, slowProbe)
	return true
}

// isOutcome reports whether an error, which may be nil, says anything about the other side.
func isOutcome(err error) bool {
	return !errors.Is(err, remote.ErrYielded) && !errors.Is(err, context.Canceled) && !errors.Is(err, errNamespaceEnding)
}

// observe tells the breaker how a request has ended. A resource that keeps failing does not count again.
func (e *engine) observe(key state.Key, isFirstAttempt bool, err error) {
	b := &e.breaker
	if !isOutcome(err) {
		return
	}
	if err == nil || remote.AsError(err).Fault >= remote.Refused {
		b.contacted = true
		e.closeBreaker()
		return
	}
	b.latest = remote.AsError(err)
	if b.latest.Unsettled {
		e.survey.soon()
	}
	if isFirstAttempt && len(b.failing) < outageAfter {
		if b.failing == nil {
			b.failing = make(map[state.Key]bool)
		}
		b.failing[key] = true
	}
	switch {
	case b.cause != nil:
		b.cause = b.latest
	case b.latest.Fault == remote.Down || len(b.failing) >= outageAfter:
		b.cause, b.pause, b.lastProbe = b.latest, firstProbe, time.Now()
		log.FromContext(e.ctx).Info("A target is down; backing off", "cause", b.cause.Message)
	}
}

func (e *engine) closeBreaker() {
	wasOpen := e.breaker.cause != nil
	e.breaker = breaker{contacted: e.breaker.contacted}
	if !wasOpen {
		return
	}
	e.active = true
	hurry := func(b *backoff) {
		if b.retry != nil && b.mayPassWithOutage {
			b.retry.Reset(0)
		}
	}
	for _, t := range e.tasks {
		hurry(&t.backoff)
		for _, m := range t.memberships {
			hurry(&m.backoff)
		}
	}
}
