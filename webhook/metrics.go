package webhook

import (
	"cmp"
	"context"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"
)

func newDenialCounter(registry prometheus.Registerer) *prometheus.CounterVec {
	return promauto.With(registry).NewCounterVec(prometheus.CounterOpts{
		Name: "kubescim_admission_denials_total", Help: "Writes that the webhook refused, by the type of their first cause.",
	}, []string{"kind", "reason"})
}

// countingDenials returns h with its denials counted.
func (h handler) countingDenials(denials *prometheus.CounterVec) handler {
	return func(ctx context.Context, w *write) admission.Response {
		return countDenial(denials, w.after.Kind.String(), h(ctx, w))
	}
}

// countDenial returns a response, having counted it if it is a denial.
func countDenial(denials *prometheus.CounterVec, kind string, response admission.Response) admission.Response {
	if status := response.Result; !response.Allowed && status != nil {
		var cause string
		if status.Details != nil && len(status.Details.Causes) > 0 {
			cause = string(status.Details.Causes[0].Type)
		}
		denials.WithLabelValues(kind, cmp.Or(cause, string(status.Reason), "Error")).Inc()
	}
	return response
}
