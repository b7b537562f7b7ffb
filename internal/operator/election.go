package operator

import (
	"context"
	"os"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/uuid"
	coordinationv1client "k8s.io/client-go/kubernetes/typed/coordination/v1"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/leaderelection"
	"k8s.io/client-go/tools/leaderelection/resourcelock"
	"k8s.io/client-go/util/retry"
	"sigs.k8s.io/controller-runtime/pkg/log"
)

const leaseName = "kubescim"

// election is one replica's part in the election of a leader.
type election struct {
	lock          resourcelock.Interface
	leaseDuration time.Duration
}

func newElection(config *rest.Config, namespace string, leaseDuration time.Duration) (*election, error) {
	host, err := os.Hostname()
	if err != nil {
		return nil, err
	}
	// One request that hangs must leave time for another before the lease is lost.
	config = rest.CopyConfig(config)
	config.Timeout = max(leaseDuration/3, time.Second)
	client, err := coordinationv1client.NewForConfig(config)
	if err != nil {
		return nil, err
	}
	return &election{leaseDuration: leaseDuration, lock: &resourcelock.LeaseLock{
		LeaseMeta:  metav1.ObjectMeta{Namespace: namespace, Name: leaseName},
		Client:     client,
		LockConfig: resourcelock.ResourceLockConfig{Identity: host + "_" + string(uuid.NewUUID())},
	}}, nil
}

// run campaigns for the lease until ctx ends. If it wins, it calls lead with a context
// that also ends with the lease, and holds the lease until lead has returned. It
// returns why it stopped.
func (e *election) run(ctx context.Context, lead func(context.Context) error) error {
	elected := make(chan struct{})
	config := leaderelection.LeaderElectionConfig{
		Name: leaseName, Lock: e.lock,
		LeaseDuration: e.leaseDuration, RenewDeadline: e.leaseDuration * 2 / 3, RetryPeriod: e.leaseDuration / 7,
		Callbacks: leaderelection.LeaderCallbacks{OnStartedLeading: func(context.Context) { close(elected) }, OnStoppedLeading: func() {}},
	}
	elector, err := leaderelection.NewLeaderElector(config)
	if err != nil {
		return err
	}

	term, endTerm := context.WithCancelCause(ctx)
	// The elector outlives ctx, so that it keeps renewing the lease until lead has returned.
	electing, stopElecting := context.WithCancel(context.WithoutCancel(ctx))
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		elector.Run(electing)
		endTerm(errLeaseLost)
	}()
	select {
	case <-elected:
		err = lead(term)
	case <-term.Done():
		err = context.Cause(term)
	}
	stopElecting()
	<-stopped
	if elector.IsLeader() {
		e.release(context.WithoutCancel(ctx))
	}
	// An elector that is stopped between two renewals leaves leader_election_master_status at 1. A new one resets it.
	_, _ = leaderelection.NewLeaderElector(config)
	return err
}

// release frees the lease if this replica still holds it, so that another need not
// wait for it to expire. The elector's ReleaseOnCancel would do that before the
// controllers have stopped, and even if another replica has just taken the lease.
func (e *election) release(ctx context.Context) {
	err := retry.RetryOnConflict(retry.DefaultRetry, func() error {
		record, _, err := e.lock.Get(ctx)
		if err != nil || record.HolderIdentity != e.lock.Identity() {
			return err
		}
		record.HolderIdentity = ""
		return e.lock.Update(ctx, *record)
	})
	if err != nil {
		log.FromContext(ctx).Info("Cannot release the lease, so it will expire", "reason", err.Error())
	}
}
