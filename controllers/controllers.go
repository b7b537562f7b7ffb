// Package controllers holds the reconcilers, which the elected leader runs.
//
// What it exports is for the kubescim binary, and is built from internal types.
// Other programs want api/v1alpha1.
//
// It may import store and the layers below it, but neither scimserver nor webhook.
package controllers

import (
	"context"
	"time"

	"golang.org/x/sync/errgroup"
	"k8s.io/client-go/kubernetes"
	eventsv1client "k8s.io/client-go/kubernetes/typed/events/v1"
	"k8s.io/client-go/metadata"
	"k8s.io/client-go/tools/events"
	"sigs.k8s.io/controller-runtime/pkg/manager"

	"github.com/kubescim/kubescim/internal/auth"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/ledger"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/outbound"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/store"
)

// Controllers has the dependencies of the reconcilers. They read the view, and take their events from it.
type Controllers struct {
	API      *object.Client
	View     *directory.View
	Ledger   *ledger.Ledger
	Global   ledger.Global
	Keys     *seal.Keyring
	Auth     *auth.Authenticator
	Bindings *grant.Bindings
	// Store, if set, makes the status writes of heavy resources count against their tenants' shares.
	Store *store.Store
	// History, if set, gets what the endpoint does not record: writes through Kubernetes, and roles.
	History *journal.Writer
	// Guard, if set, has its holds reported. ScimRequests are carried out only with both, and Store.
	Guard *guard.Guard

	// Kube and OutboundMetrics, if set, have ScimTargets and ScimClusters served, at the hosts that Outbound allows.
	Kube            kubernetes.Interface
	Outbound        outbound.Policy
	OutboundMetrics *outbound.Metrics
	// GrantRoles says whether ScimRoleBindings take effect.
	GrantRoles bool
	// ExternalURL is the scheme and host that a tenant's status shows if it has no baseURL.
	ExternalURL string
	// SliceGracePeriod is how long a slice stays after its group has stopped listing it.
	SliceGracePeriod time.Duration
}

// SetupWithManager adds every controller. They stop the manager with an error if
// a watch of their own can no longer be trusted.
func (c *Controllers) SetupWithManager(mgr manager.Manager) error {
	metadataClient, err := metadata.NewForConfigAndClient(mgr.GetConfig(), mgr.GetHTTPClient())
	if err != nil {
		return err
	}
	eventsClient, err := eventsv1client.NewForConfigAndClient(mgr.GetConfig(), mgr.GetHTTPClient())
	if err != nil {
		return err
	}
	return mgr.Add(manager.RunnableFunc(func(ctx context.Context) error {
		if _, err := c.View.Await(ctx, (*directory.State).Synced); err != nil {
			return nil // The manager is stopping.
		}
		broadcaster := events.NewBroadcaster(eventSink{&events.EventSinkImpl{Interface: eventsClient}})
		defer broadcaster.Shutdown()
		if err := broadcaster.StartRecordingToSinkWithContext(ctx); err != nil {
			return err
		}
		status := newStatusWriter(c.API, broadcaster.NewRecorder(mgr.GetScheme(), "kubescim"))
		run := &runner{view: c.View, logger: mgr.GetLogger()}
		run.group, run.ctx = errgroup.WithContext(ctx)
		c.startAll(run, status, metadataClient)
		return run.group.Wait()
	}))
}

func (c *Controllers) startAll(run *runner, status *statusWriter, metadataClient metadata.Interface) {
	if c.History != nil {
		recorder := &historyRecorder{api: c.API, view: c.View, history: c.History, tenants: make(map[string]*unrecorded)}
		recorder.start(run)
		c.Bindings.Moved = recorder.noteMove
		trimmer := &historyTrimmer{api: c.API, view: c.View, status: status}
		trimmer.start(run, metadataClient)
	}
	if c.Guard != nil {
		holds := &holdReconciler{api: c.API, view: c.View, guard: c.Guard, status: status}
		holds.start(run, metadataClient)
	}
	var targets *targetReconciler
	if c.Kube != nil && c.OutboundMetrics != nil {
		targets = c.newTargetReconciler(status, metadataClient)
		targets.start(run, metadataClient)
	}
	if c.History != nil && c.Guard != nil && c.Store != nil {
		requests := &requestReconciler{api: c.API, view: c.View, store: c.Store, history: c.History, targets: targets}
		requests.start(run, metadataClient)
	}

	c.startRoleBindings(run, status)
	if c.Kube != nil && c.OutboundMetrics != nil {
		c.startClusters(run, status, c.Bindings.Moved)
	}

	startLedgers(run, metadataClient, c.Ledger)

	tenants := &tenantReconciler{view: c.View, auth: c.Auth, externalURL: c.ExternalURL, status: status}
	tenants.start(run)

	for _, kind := range []object.Kind{object.Schema, object.ResourceType} {
		definitions := &definitionReconciler{kind: kind, api: c.API, view: c.View, status: status}
		definitions.start(run)
	}

	c.startSlices(run)

	throttle := newStatusThrottle()
	for _, kind := range object.DataKinds {
		resources := &resourceReconciler{
			kind: kind, view: c.View, global: c.Global, keys: c.Keys, store: c.Store, status: status, throttle: throttle,
		}
		resources.start(run)
	}
}
