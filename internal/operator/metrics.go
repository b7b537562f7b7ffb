package operator

import (
	"errors"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/ledger"
	"github.com/kubescim/kubescim/internal/object/watchdog"
)

func registerViewMetrics(registry prometheus.Registerer, view *directory.View) error {
	return errors.Join(
		registry.Register(prometheus.NewGaugeFunc(prometheus.GaugeOpts{
			Name: "kubescim_view_ready", Help: "1 while this replica's view of the directory is current enough to serve from.",
		}, func() float64 {
			if view.Ready() != nil {
				return 0
			}
			return 1
		})),
		registry.Register(prometheus.NewGaugeFunc(prometheus.GaugeOpts{
			Name: "kubescim_view_lag_seconds", Help: "How long this replica's view has been known to be behind the API server.",
		}, func() float64 { return view.Lag().Seconds() })),
		registry.Register(backlogCollector{view}),
		registry.Register(watchdog.Troubles),
		registry.Register(ledger.Refusals),
		registry.Register(ledger.Repairs),
	)
}

// backlogCollector has a sample only for a tenant that is at least a second behind,
// so that the number of series does not grow with the number of tenants.
type backlogCollector struct{ view *directory.View }

var backlogDesc = prometheus.NewDesc("kubescim_tenant_backlog_seconds",
	"How long a change that has arrived has waited to be indexed in its tenant.", []string{"tenant"}, nil)

func (backlogCollector) Describe(out chan<- *prometheus.Desc) { out <- backlogDesc }

func (b backlogCollector) Collect(out chan<- prometheus.Metric) {
	for tenant, age := range b.view.Backlogs() {
		if age >= time.Second {
			out <- prometheus.MustNewConstMetric(backlogDesc, prometheus.GaugeValue, age.Seconds(), tenant)
		}
	}
}
