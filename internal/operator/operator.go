// Package operator wires the view, the webhook, the controllers and the SCIM
// endpoint into one process.
//
// It may import every package but the commands.
package operator

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"strconv"

	"github.com/go-logr/logr"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/kubernetes"
	clientgoscheme "k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"
	"k8s.io/klog/v2"
	"sigs.k8s.io/controller-runtime/pkg/healthz"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/metrics"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"
	webhookserver "sigs.k8s.io/controller-runtime/pkg/webhook"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

// maxVerbosity stays below the levels at which client-go logs request bodies.
const maxVerbosity = 4

// Run runs one replica until ctx ends.
func Run(ctx context.Context, o Options) error {
	if err := o.validate(); err != nil {
		return err
	}
	logger := logr.FromSlogHandler(slog.NewJSONHandler(os.Stderr, &slog.HandlerOptions{Level: slog.Level(-min(o.Verbosity, maxVerbosity))}))
	log.SetLogger(logger)
	klog.SetLogger(logger)

	config, err := loadConfig(o.Kubeconfig)
	if err != nil {
		return err
	}
	kube, err := kubernetes.NewForConfig(config)
	if err != nil {
		return err
	}
	certificate, err := webhookCertificate(kube, o)
	if err != nil {
		return err
	}
	mgr, err := newManager(config, certificate, o)
	if err != nil {
		return err
	}
	replica, err := NewReplica(config, o, metrics.Registry)
	if err != nil {
		return err
	}
	replica.Webhooks.Register(mgr.GetWebhookServer())
	endpoint, err := listen(o.SCIMAddress, replica.Endpoint)
	if err != nil {
		return err
	}
	err = errors.Join(
		addCertificate(mgr, "webhook", certificate),
		endpoint.enableTLS(mgr, kube, o),
		mgr.Add(replica),
		mgr.AddHealthzCheck("ping", healthz.Ping),
		mgr.AddReadyzCheck("webhook", mgr.GetWebhookServer().StartedChecker()),
		mgr.AddReadyzCheck("view", func(*http.Request) error { return replica.View.Ready() }),
		mgr.AddReadyzCheck("keys", func(*http.Request) error { return errorUnless(replica.Keys.Ready(), "the sealing keys are not loaded") }),
		mgr.AddReadyzCheck("shutdown", func(*http.Request) error { return errorUnless(ctx.Err() == nil, "shutting down") }),
	)
	if err != nil {
		return err
	}
	return serve(ctx, mgr, endpoint, o.ShutdownDelay)
}

func errorUnless(ok bool, problem string) error {
	if ok {
		return nil
	}
	return errors.New(problem)
}

func loadConfig(kubeconfig string) (*rest.Config, error) {
	rules := clientcmd.NewDefaultClientConfigLoadingRules()
	rules.ExplicitPath = kubeconfig
	config, err := clientcmd.NewNonInteractiveDeferredLoadingClientConfig(rules, nil).ClientConfig()
	if err != nil {
		return nil, fmt.Errorf("finding the cluster (see --kubeconfig): %w", err)
	}
	// Leave throttling to the API server's priority and fairness. A client-side rate
	// limit would queue the ledger's requests behind the writes that wait for them.
	config.QPS = -1
	config.UserAgent = "kubescim"
	config.DisableCompression = true
	return config, nil
}

func newManager(config *rest.Config, certificate certificateSource, o Options) (manager.Manager, error) {
	scheme := runtime.NewScheme()
	if err := errors.Join(clientgoscheme.AddToScheme(scheme), v1alpha1.AddToScheme(scheme)); err != nil {
		return nil, err
	}
	host, portText, err := net.SplitHostPort(o.WebhookAddress)
	port, portErr := strconv.Atoi(portText)
	if err != nil || portErr != nil {
		return nil, fmt.Errorf("--webhook-bind-address must be [host]:port, not %q", o.WebhookAddress)
	}
	useCertificate := func(c *tls.Config) { c.GetCertificate = certificate.GetCertificate }
	return manager.New(config, manager.Options{
		Scheme:                 scheme,
		WebhookServer:          webhookserver.NewServer(webhookserver.Options{Host: host, Port: port, TLSOpts: []func(*tls.Config){useCertificate}}),
		Metrics:                metricsserver.Options{BindAddress: o.MetricsAddress},
		HealthProbeBindAddress: o.HealthAddress,
		PprofBindAddress:       o.PprofAddress,
	})
}
