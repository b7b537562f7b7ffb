package controllers

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/wait"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

const (
	// A keeper makes a pass when it is woken, but no more often than minPassInterval, and otherwise after idlePassInterval.
	minPassInterval  = 100 * time.Millisecond
	idlePassInterval = time.Second
	// hubTimeout bounds a request to the operator's own cluster.
	hubTimeout = 10 * time.Second
)

// clusterKeeper looks after one ScimCluster. Each pass goes as far through these steps as it can:
//
//  1. Read the Secret and probe the cluster, if that is due (cluster_connection.go).
//  2. Check that it is the cluster which status names. If status names none, store that.
//  3. If the ScimCluster is being deleted, remove its bindings and then its finalizer (cluster_deletion.go).
//  4. Otherwise add the finalizer, and run a session, which grants and revokes (cluster_session.go).
//  5. Write the status (cluster_status.go).
//
// Nothing is granted until the view shows what steps 2 and 4 store, so no crash leaves a grant that nothing accounts for.
// A revocation never waits for a pass: the view's changes go straight to the session.
type clusterKeeper struct {
	fleet *fleet
	name  types.NamespacedName
	woken chan struct{}
	// session is nil while nothing is granted or revoked. Other goroutines read it.
	session atomic.Pointer[clusterSession]

	clusterMemory
}

// clusterMemory is what a keeper knows between passes, about the ScimCluster with one uid.
type clusterMemory struct {
	uid types.UID
	// state outlives a session, so that a reconnection does not forget who has left a group that has lost a slice.
	state *bindingState

	// latest is the result of the latest probe.
	latest probe
	// held is the latest connection to the cluster that status names.
	held *clusterConnection
	// watchFailure is why the latest session was ended. It is kept until the next has listed the bindings.
	watchFailure string

	// stopped is when the latest session ended, and inProgressSince when Ready began to have the reason InProgress.
	stopped, inProgressSince time.Time
	// swept is when a deletion last tried to remove the bindings, and sweepResult what came of that.
	swept       time.Time
	sweepResult metav1.Condition
}

func newClusterKeeper(f *fleet, name types.NamespacedName) *clusterKeeper {
	return &clusterKeeper{fleet: f, name: name, woken: make(chan struct{}, 1)}
}

func (k *clusterKeeper) wake() {
	select {
	case k.woken <- struct{}{}:
	default:
	}
}

// run makes passes until the ScimCluster is gone or the term ends. No failure of the cluster ends it.
func (k *clusterKeeper) run(ctx context.Context) {
	logger := k.fleet.run.logger.WithValues("controller", "scimcluster", "tenant", k.name.Namespace, "cluster", k.name.Name)
	ctx = log.IntoContext(ctx, logger)
	var lastFailure string
	for ctx.Err() == nil {
		tenant := k.fleet.run.view.Tenant(k.name.Namespace)
		o := tenant.Object(object.Cluster, k.name.Name)
		if o == nil {
			k.forget()
			if k.fleet.retire(k.name) {
				return
			}
			continue
		}
		if o.UID != k.uid {
			k.forget()
			k.uid, k.state = o.UID, newBindingState()
		}
		err := panics.Catch(ctx, func() error { return k.pass(ctx, tenant, o) })
		if err == nil {
			lastFailure = ""
		} else if err.Error() != lastFailure && ctx.Err() == nil {
			lastFailure = err.Error()
			logger.Error(err, "Cannot update a ScimCluster; trying again each second")
		}
		k.pause(ctx)
	}
	k.forget()
}

func (k *clusterKeeper) pause(ctx context.Context) {
	select {
	case <-ctx.Done():
	case <-time.After(minPassInterval):
	}
	select {
	case <-ctx.Done():
	case <-k.woken:
	case <-time.After(wait.Jitter(idlePassInterval, retryJitter)):
	}
}

// forget ends all work for the ScimCluster, and drops its metrics.
func (k *clusterKeeper) forget() {
	k.stopSession()
	k.latest.connection.close()
	k.held.close()
	k.clusterMemory = clusterMemory{}
	k.fleet.metrics.SetCluster(k.name, nil)
}

func (k *clusterKeeper) pass(ctx context.Context, tenant *snapshot.Tenant, o *object.Object) error {
	pinned := pinnedIdentity(o)
	if o.Terminating {
		k.stopSession()
		if !hasClusterFinalizer(o) {
			k.fleet.metrics.SetCluster(k.name, nil)
			return nil
		}
	}
	if refusal, refused := refusalOf(tenant, o); refused {
		k.stopSession()
		return k.report(ctx, o, pinned, &refusal)
	}

	// Step 1: probe.
	if k.probeIsDue(o) {
		k.probe(ctx, o)
	}
	if k.latest.secretGone && o.Terminating && k.held != nil {
		return k.finalize(ctx, o, k.held)
	}
	if k.latest.failure != nil {
		// A session that has the Secret's kubeconfig goes on, since its revocations may get through where a probe did not.
		if session := k.session.Load(); session != nil && session.connection.credential != k.latest.credential {
			k.stopSession()
		}
		return k.report(ctx, o, pinned, k.latest.failure)
	}

	// Step 2: check the cluster's identity, and store it.
	connection, found := k.latest.connection, k.latest.identity
	accepted := clusterOf(o).Annotations[v1alpha1.AnnotationAcceptCluster] == found.String()
	switch {
	case pinned.matches(found):
		found = found.completedBy(pinned)
	case !accepted:
		k.stopSession()
		return k.report(ctx, o, pinned, new(clusterChanged(pinned, found)))
	}
	if found != pinned {
		k.stopSession()
		return k.report(ctx, o, found, new(notReady(v1alpha1.ReasonInProgress, "The cluster has answered, and its bindings are being read.")))
	}
	if k.held != connection {
		k.stopSession()
		k.held.close()
		k.held = connection
	}

	// Step 3: finish a deletion.
	if o.Terminating {
		return k.finalize(ctx, o, connection)
	}

	// Step 4: grant and revoke.
	if !hasClusterFinalizer(o) {
		return k.addFinalizer(ctx, o)
	}
	if k.session.Load() == nil {
		k.startSession(ctx, o, connection)
	}

	// Step 5: report.
	return k.report(ctx, o, pinned, nil)
}

// refusalOf returns the condition of a ScimCluster that is not served at all.
func refusalOf(tenant *snapshot.Tenant, o *object.Object) (_ metav1.Condition, refused bool) {
	if o.Undecodable != nil {
		return undecodable(o, "No role is granted or revoked"), true
	}
	if faults := validation.ClusterSecret(clusterOf(o).Spec); len(faults) > 0 {
		return notReady(v1alpha1.ReasonInvalid, stoppedUntil+validation.Describe(faults)), true
	}
	if faults := validation.OverCount(tenant, o.Key); len(faults) > 0 && !o.Terminating {
		return notReady(v1alpha1.ReasonOverLimit, stoppedUntil+validation.Describe(faults)), true
	}
	return metav1.Condition{}, false
}

func hasClusterFinalizer(o *object.Object) bool {
	return slices.Contains(clusterOf(o).Finalizers, v1alpha1.FinalizerRemoteBindings)
}

func (k *clusterKeeper) addFinalizer(ctx context.Context, o *object.Object) error {
	err := k.setFinalizers(ctx, o, append(finalizersOf(o), v1alpha1.FinalizerRemoteBindings))
	if err == nil {
		return nil
	}
	return k.report(ctx, o, pinnedIdentity(o), new(notReady(v1alpha1.ReasonInProgress, "The finalizer cannot be added, and nothing new is granted without it: "+err.Error())))
}

func (k *clusterKeeper) setFinalizers(ctx context.Context, o *object.Object, finalizers []string) error {
	ctx, cancel := context.WithTimeout(ctx, hubTimeout)
	defer cancel()
	return ignoreStale(k.fleet.api.SetFinalizers(ctx, o, finalizers))
}
