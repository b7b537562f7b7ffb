package operator

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/controllers"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object/watchdog"
)

// readinessPollInterval is how often a replica checks that its view is ready, which it must be to lead.
const readinessPollInterval = 200 * time.Millisecond

// Why a term ends while its replica goes on.
var (
	errLeaseLost = errors.New("the lease could not be renewed")
	errViewStale = errors.New("the view is not current")
)

// Leader runs the controllers whenever its replica leads. Unlike a manager's own
// leader election, it never ends the process, which has requests to answer:
//
//  1. It waits until the view is ready, and then campaigns for the lease.
//  2. Once elected, it runs the controllers for one term. Each term has a manager
//     and watches of its own, since neither can be started twice.
//  3. The term ends when the lease is lost, or when what the controllers read may
//     be stale. A leader that cannot see a deactivation must make way for one that can.
//  4. It stops the controllers, releases the lease, and goes back to step 1.
type Leader struct {
	config      *rest.Config
	controllers controllers.Controllers
	election    *election // nil with --leader-elect=false
	// retryDelay is how long the replica stays out of the election after its controllers
	// have failed. It gives the other candidates time to notice that the lease is free.
	retryDelay time.Duration

	leading    prometheus.Gauge
	termsEnded *prometheus.CounterVec
}

// NewLeader returns a Leader that does nothing until Start. It sets c.Bindings for each term.
func NewLeader(config *rest.Config, o Options, c controllers.Controllers, registry prometheus.Registerer) (*Leader, error) {
	l := &Leader{
		config: config, controllers: c, retryDelay: max(o.LeaseDuration/2, time.Second),
		leading: prometheus.NewGauge(prometheus.GaugeOpts{
			Name: "kubescim_leader", Help: "1 while this replica runs the controllers.",
		}),
		termsEnded: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "kubescim_leader_terms_ended_total", Help: "Times that this replica stopped leading and went on serving, by cause.",
		}, []string{"cause"}),
	}
	// A series that starts at 0 lets an alert see its first rise.
	for _, err := range []error{errLeaseLost, errViewStale, watchdog.ErrStale, nil} {
		l.termsEnded.WithLabelValues(causeOf(err))
	}
	var err error
	if o.LeaderElect {
		l.election, err = newElection(config, o.Namespace, o.LeaseDuration)
	}
	return l, errors.Join(err, registry.Register(l.leading), registry.Register(l.termsEnded))
}

// NeedLeaderElection is false, because a Leader holds its own elections.
func (*Leader) NeedLeaderElection() bool { return false }

// Start leads whenever it can, until ctx ends.
func (l *Leader) Start(ctx context.Context) error {
	ctx = log.IntoContext(ctx, log.FromContext(ctx).WithName("leader"))
	for l.awaitView(ctx) {
		err := l.campaign(ctx)
		if errors.Is(err, errViewStale) || errors.Is(err, errLeaseLost) {
			continue
		}
		// Without a delay, this replica could win again at once and fail in the same way.
		select {
		case <-time.After(l.retryDelay):
		case <-ctx.Done():
		}
	}
	return nil
}

// awaitView returns true once the view is ready, and false if ctx ends first.
func (l *Leader) awaitView(ctx context.Context) bool {
	view := l.controllers.View
	if err := view.Ready(); err != nil && ctx.Err() == nil {
		log.FromContext(ctx).Info("Not standing for election until the view is ready", "reason", err.Error())
	}
	err := wait.PollUntilContextCancel(ctx, readinessPollInterval, true, func(context.Context) (bool, error) { return view.Ready() == nil, nil })
	return err == nil && ctx.Err() == nil
}

// campaign takes part in the election, and leads if it wins, for as long as the view is ready. It returns why it stopped.
func (l *Leader) campaign(ctx context.Context) error {
	ctx, cancel := cancelWhenUnready(ctx, l.controllers.View.Ready, errViewStale)
	defer cancel()
	if l.election == nil {
		return l.lead(ctx)
	}
	return l.election.run(ctx, l.lead)
}

// lead serves one term, and returns why it ended.
func (l *Leader) lead(ctx context.Context) error {
	logger := log.FromContext(ctx)
	logger.Info("Leading; starting the controllers")
	l.leading.Set(1)
	defer l.leading.Set(0)
	err := l.runControllers(ctx)
	if errors.Is(err, context.Canceled) {
		logger.Info("Stopped leading, to shut down")
		return err
	}
	l.termsEnded.WithLabelValues(causeOf(err)).Inc()
	logger.Error(err, "Stopped leading; this replica goes on serving, and will stand again", "cause", causeOf(err))
	return err
}

func causeOf(err error) string {
	switch {
	case errors.Is(err, errLeaseLost):
		return "lease_lost"
	case errors.Is(err, errViewStale):
		return "view_stale"
	case errors.Is(err, watchdog.ErrStale):
		return "watch_stale"
	default:
		return "error"
	}
}

// runControllers returns why the controllers stopped, once they all have.
func (l *Leader) runControllers(ctx context.Context) error {
	kube, err := kubernetes.NewForConfig(l.config)
	if err != nil {
		return err
	}
	termControllers := l.controllers // a copy, since each term has its own Bindings
	termControllers.Bindings = grant.NewBindings(kube)

	mgr, err := newTermManager(ctx, l.config)
	if err != nil {
		return err
	}
	if err := termControllers.SetupWithManager(mgr); err != nil {
		return err
	}
	if err := mgr.Start(ctx); err != nil {
		return err
	}
	return context.Cause(ctx)
}

// newTermManager returns a manager that only runs controllers. The replica's own manager has the servers.
func newTermManager(ctx context.Context, restConfig *rest.Config) (manager.Manager, error) {
	scheme := runtime.NewScheme()
	if err := v1alpha1.AddToScheme(scheme); err != nil {
		return nil, err
	}
	return manager.New(restConfig, manager.Options{
		Scheme:      scheme,
		Logger:      log.FromContext(ctx),
		BaseContext: func() context.Context { return context.WithoutCancel(ctx) },
		Metrics:     metricsserver.Options{BindAddress: "0"},
	})
}

// cancelWhenUnready returns a context that is cancelled once ready returns an error. Its cause then wraps the given one.
func cancelWhenUnready(ctx context.Context, ready func() error, cause error) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	go wait.UntilWithContext(ctx, func(context.Context) {
		if err := ready(); err != nil {
			cancel(fmt.Errorf("%w: %v", cause, err)) //nolint:errorlint // a wrapped context.Canceled would be taken for a shutdown
		}
	}, readinessPollInterval)
	return ctx, func() { cancel(nil) }
}
