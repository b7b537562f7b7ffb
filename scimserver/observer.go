package scimserver

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/time/rate"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"

	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
)

// sweepInterval is how often a replica forgets deleted tenants, and records what it has seen of clients.
const sweepInterval = 2 * time.Second

// Observer tells people what the endpoint does: metrics, Events about refused
// writes, when each client was last heard from, and which retiring names it sends.
type Observer struct {
	// History, if set, gets the refused requests.
	History *journal.Writer

	view    *directory.View
	api     *object.Client
	events  corev1client.EventsGetter
	metrics metrics
	// tenants is keyed by namespace. Requests that were not authenticated count under "".
	tenants copyOnWriteMap[string, *activity]
}

// NewObserver returns an Observer whose metrics are registered.
func NewObserver(view *directory.View, api *object.Client, events corev1client.EventsGetter, registry prometheus.Registerer) *Observer {
	return &Observer{view: view, api: api, events: events, metrics: newMetrics(registry)}
}

// activity is what one replica has observed of one tenant.
type activity struct {
	series copyOnWriteMap[requestLabels, requestSeries]
	// lastSeen is in Unix seconds, by client.
	lastSeen copyOnWriteMap[string, *atomic.Int64]
	sent     sentNames

	refusedDeactivations              prometheus.Counter
	refusalEvents, deactivationEvents *eventLimiter
	// refusalEntries bounds the work that a flood of refusals puts into the history.
	refusalEntries *rate.Limiter
}

func (o *Observer) activity(namespace string) *activity {
	return o.tenants.get(namespace, func() *activity {
		a := &activity{refusalEvents: newEventLimiter(10*time.Second, 20), deactivationEvents: newEventLimiter(time.Second, 100)}
		a.refusalEntries = rate.NewLimiter(maxRefusalsPerSecond, maxRefusalsAtOnce)
		if namespace != "" {
			a.refusedDeactivations = o.metrics.refusedDeactivations.WithLabelValues(namespace)
		}
		return a
	})
}

// Start follows the tenants until ctx ends.
func (o *Observer) Start(ctx context.Context) error {
	for {
		select {
		case <-ctx.Done():
			o.flush(ctx)
			return nil
		case <-time.After(sweepInterval):
			o.sweep(ctx)
		}
	}
}

// NeedLeaderElection is false, because every replica hears from clients.
func (*Observer) NeedLeaderElection() bool { return false }

func (o *Observer) sweep(ctx context.Context) {
	for namespace := range o.tenants.snapshot() {
		if namespace != "" && o.view.Tenant(namespace).Config() == nil {
			o.tenants.remove(namespace)
			o.metrics.forget(namespace)
		}
	}
	for tenant := range o.view.State().Tenants() {
		if tenant.Config() != nil {
			// This also starts the tenant's counter at 0, without which an alert would miss its first rise.
			o.reportStatus(ctx, tenant.Namespace, o.activity(tenant.Namespace))
		}
	}
}
