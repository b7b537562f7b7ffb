package watchdog

import (
	"context"
	"fmt"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"sigs.k8s.io/controller-runtime/pkg/log"
)

const (
	// failureGrace is how long requests may fail before the copy counts as stale.
	failureGrace = 10 * time.Second
	// relistGrace is longer, so that a large directory can be listed again after
	// a routine restart of the API server without every replica turning unready.
	relistGrace = 25 * time.Second
)

// Cause says why a copy may be wrong. The causes are in order of increasing severity.
type Cause int

const (
	// Interrupted means that a watch ended early, or the process was suspended.
	Interrupted Cause = iota
	// Failing means that the API server refuses a list or a watch, or cannot be reached.
	Failing
	// Silent means that a watch stayed open and did not deliver.
	Silent
	// Restored means that etcd has gone back to an earlier revision.
	Restored
)

var causes = [...]struct {
	label, message string
	// grace is how long the copy may still be served.
	grace time.Duration
}{
	Interrupted: {"interrupted", "A watch was interrupted; listing again", relistGrace},
	Failing:     {"failing", "A list or watch is failing; trying again", failureGrace},
	Silent:      {"silent", "A watch has gone silent; listing again", 0},
	Restored:    {"restored", "etcd has gone back to an earlier revision; listing again", 0},
}

func (c Cause) String() string { return causes[c].label }

// Trouble is a reason to doubt the copy. It lasts until the Reflector has listed
// again and has a working watch.
type Trouble struct {
	Cause Cause
	Since time.Time
	Err   error
}

func newTrouble(cause Cause, err error) *Trouble { return &Trouble{cause, time.Now(), err} }

func (t *Trouble) Error() string { return fmt.Sprintf("%s: %v", t.Cause, t.Err) }

func (t *Trouble) Unwrap() error { return t.Err }

// Troubles counts each trouble once, when it begins or becomes more severe.
var Troubles = prometheus.NewCounterVec(prometheus.CounterOpts{
	Name: "kubescim_watch_troubles_total", Help: "Times that this replica had to list a kind again, by the reason that it doubted its watch.",
}, []string{"resource", "cause"})

// startCounters gives each series a 0, without which an alert would miss its first rise.
func startCounters(resource string) {
	for _, cause := range causes {
		Troubles.WithLabelValues(resource, cause.label)
	}
}

// Trouble returns the present trouble, or nil.
func (w *Watchdog) Trouble() *Trouble { return w.trouble.Load() }

// Ready returns an error if the Reflector's copy is too doubtful to act on. It takes no lock.
func (w *Watchdog) Ready() error {
	switch trouble := w.Trouble(); {
	case trouble == nil && !w.listed.Load():
		return fmt.Errorf("%s are still being listed", w.source.Resource)
	case trouble == nil:
		return nil
	case w.listed.Load() && time.Since(trouble.Since) < causes[trouble.Cause].grace:
		return nil
	default:
		return fmt.Errorf("the watch of %s is not to be trusted (%w)", w.source.Resource, trouble)
	}
}

// report records a trouble. If one is already in progress, only a more severe cause
// replaces it, and the original start time is kept.
func (w *Watchdog) report(ctx context.Context, trouble *Trouble) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if ongoing := w.Trouble(); ongoing != nil {
		if trouble.Cause <= ongoing.Cause {
			return
		}
		trouble.Since = ongoing.Since
	}
	w.trouble.Store(trouble)
	Troubles.WithLabelValues(w.source.Resource, trouble.Cause.String()).Inc()
	logger := log.FromContext(ctx).WithValues("resource", w.source.Resource)
	if trouble.Cause == Interrupted {
		logger.Info(causes[trouble.Cause].message, "reason", trouble.Err.Error())
	} else {
		logger.Error(trouble.Err, causes[trouble.Cause].message)
	}
}

// downgradeFailure changes Failing to Interrupted once the API server answers again, so
// that the list which follows gets the longer relistGrace. It does nothing after
// failureGrace: a copy that already counts as stale stays so until it has been replaced.
func (w *Watchdog) downgradeFailure() {
	w.mu.Lock()
	defer w.mu.Unlock()
	trouble := w.Trouble()
	failing := trouble != nil && trouble.Cause == Failing
	if failing && time.Since(trouble.Since) < failureGrace {
		w.trouble.Store(&Trouble{Interrupted, trouble.Since, trouble.Err})
	}
}

// resolve ends the trouble, now that a watch has opened after a list. Opening is not enough
// after a Silent trouble, because the silent watch had opened too. That takes provedAlive,
// which says that the new watch has delivered an event or has ended on time.
func (w *Watchdog) resolve(ctx context.Context, provedAlive bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.listed.Store(true)
	trouble := w.Trouble()
	if trouble == nil {
		return
	}
	if trouble.Cause == Silent && !provedAlive {
		return
	}
	w.trouble.Store(nil)
	log.FromContext(ctx).Info("A watch is current again", "resource", w.source.Resource, "after", time.Since(trouble.Since).Round(time.Millisecond).String())
}
