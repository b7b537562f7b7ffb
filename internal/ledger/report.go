package ledger

import (
	"context"
	"errors"

	"github.com/prometheus/client_golang/prometheus"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/log"
)

// These refusals all pass, so the caller should ask for the write to be sent again.
var (
	// ErrContended says that another write, whose outcome is not yet known, has
	// reserved one of the values.
	ErrContended = errors.New("another write that is still in progress has reserved one of this resource's unique values")
	// ErrFull says that the writer's own tenant has no room left in a ledger.
	ErrFull = errors.New("this tenant has too many unique values reserved by writes that are in progress, or that failed after admission within the last two minutes")

	errBehind    = errors.New("this replica's view is behind")
	errSurveying = errors.New("the ScimLedger is being started, which takes a list of all stored resources")
)

// The ledger's metrics.
var (
	Refusals = prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "kubescim_ledger_refusals_total", Help: "Writes whose unique values could not be reserved for now, by the reason.",
	}, []string{"reason"})
	Repairs = prometheus.NewCounter(prometheus.CounterOpts{
		Name: "kubescim_ledger_repairs_total", Help: "Times that this replica found a ScimLedger damaged, and mended it.",
	})
)

// Each series starts at 0, without which an alert would miss its first rise.
func init() {
	for _, err := range []error{ErrContended, ErrFull, errBehind, errSurveying, nil} {
		Refusals.WithLabelValues(reasonOf(err))
	}
}

func reasonOf(err error) string {
	switch {
	case errors.Is(err, ErrContended):
		return "contended"
	case errors.Is(err, ErrFull):
		return "full"
	case errors.Is(err, errBehind):
		return "behind"
	case errors.Is(err, errSurveying):
		return "starting"
	default:
		return "error"
	}
}

// refused counts a refusal. The log gets a sample, since one cause refuses many writes.
func (l *Ledger) refused(ctx context.Context, name types.NamespacedName, err error) {
	Refusals.WithLabelValues(reasonOf(err)).Inc()
	if !errors.Is(err, ErrContended) {
		l.logRefusal.Do(func() {
			log.FromContext(ctx).Error(err, "Cannot reserve unique values", "ledger", name.String(), "reason", reasonOf(err))
		})
	}
}

func (r *round) repaired(damage string) {
	r.changed = true
	Repairs.Inc()
	log.FromContext(r.ctx).Info("Repairing a damaged ScimLedger", "ledger", r.name.String(), "damage", damage)
}
