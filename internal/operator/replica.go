package operator

import (
	"context"
	"errors"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/errgroup"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/rest"

	"github.com/kubescim/kubescim/controllers"
	"github.com/kubescim/kubescim/internal/auth"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/ledger"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/outbound"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/store"
	"github.com/kubescim/kubescim/scimserver"
	"github.com/kubescim/kubescim/webhook"
)

// Replica is one operator process without its listeners and certificates.
type Replica struct {
	API      *object.Client
	View     *directory.View
	Keys     *seal.Keyring
	Ledger   *ledger.Ledger
	Endpoint *scimserver.Server
	Webhooks *webhook.Webhooks
	// Leader may be set to nil before Start, for a replica that never runs the controllers.
	Leader *Leader

	checks readiness
}

// NewReplica wires a replica, which makes no request until Start.
func NewReplica(config *rest.Config, o Options, registry prometheus.Registerer) (*Replica, error) {
	kube, err := kubernetes.NewForConfig(config)
	if err != nil {
		return nil, err
	}
	api, err := object.NewClient(config)
	if err != nil {
		return nil, err
	}
	view := directory.NewView(api)
	keys := seal.NewKeyring(kube, o.Namespace)
	authenticator := auth.New(kube, keys, o.Issuers)
	global := ledger.Global{Namespaces: o.GlobalNamespaces, Home: o.Namespace}
	reservations := ledger.New(api, view, global)

	writes := store.New(api, view, reservations, keys)
	writes.MaxBytes = o.MaxBytes.Value()
	writes.History = journal.NewWriter(api, view, keys, registry)
	writes.Guard = guard.New(api, registry)

	r := &Replica{API: api, View: view, Keys: keys, Ledger: reservations}
	r.checks.add("view", view.Ready)
	r.checks.add("keys", func() error { return errorUnless(keys.Ready(), "the sealing keys are not loaded") })
	r.Webhooks = &webhook.Webhooks{
		View: view, Ledger: reservations, Reviews: kube.AuthorizationV1().SubjectAccessReviews(), Roles: kube.RbacV1(),
		MaxResources: o.MaxResources, MaxBytes: writes.MaxBytes, Metrics: registry,
		Store: writes, IsOperator: isOperator(authenticator, o.Namespace), Outbound: o.Outbound,
	}
	r.Endpoint = &scimserver.Server{
		View: view, Store: writes, Keys: keys, Auth: authenticator,
		Observer:            scimserver.NewObserver(view, api, kube.CoreV1(), registry),
		MaxRequestsInFlight: o.MaxRequestsInFlight,
		Ready:               r.Ready,
	}
	r.Endpoint.Observer.History = writes.History
	outboundMetrics := outbound.NewMetrics()
	r.Leader, err = NewLeader(config, o, controllers.Controllers{
		API: api, View: view, Ledger: reservations, Global: global, Keys: keys, Auth: authenticator, Store: writes,
		History: writes.History, Guard: writes.Guard,
		Kube: kube, Outbound: o.Outbound, OutboundMetrics: outboundMetrics,
		ExternalURL: o.ExternalURL, SliceGracePeriod: o.SliceGracePeriod, GrantRoles: o.RoleBindings,
	}, registry)
	return r, errors.Join(err, registerViewMetrics(registry, view), registry.Register(outboundMetrics))
}

// isOperator returns a function that reports whether a user name is the operator's own. It
// recognises the shipped ServiceAccount without a request, because the API server may be
// busy with the very writes that are waiting for the webhook.
func isOperator(authenticator *auth.Authenticator, namespace string) func(context.Context, string) (bool, error) {
	shipped := "system:serviceaccount:" + namespace + ":kubescim"
	return func(ctx context.Context, user string) (bool, error) {
		if user == shipped {
			return true, nil
		}
		self, err := authenticator.Self(ctx)
		return err == nil && user == self, err
	}
}

// Ready returns why the replica cannot serve now, or nil.
func (r *Replica) Ready() error { return r.checks.err() }

// Start runs the replica's background work until ctx ends, or a part of it fails.
func (r *Replica) Start(ctx context.Context) error {
	parts, ctx := errgroup.WithContext(ctx)
	parts.Go(func() error { return r.View.Start(ctx) })
	parts.Go(func() error { return r.Keys.Start(ctx) })
	parts.Go(func() error { return r.Endpoint.Observer.Start(ctx) })
	parts.Go(func() error { return r.Endpoint.Store.History.Start(ctx) })
	if r.Leader != nil {
		parts.Go(func() error { return r.Leader.Start(ctx) })
	}
	return parts.Wait()
}

// NeedLeaderElection is false, because a Replica holds its own elections.
func (*Replica) NeedLeaderElection() bool { return false }
