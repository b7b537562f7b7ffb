package controllers

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/auth"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/outbound"
)

const (
	healthyProbeInterval = 10 * time.Second
	failingProbeInterval = time.Second
	probeTimeout         = 5 * time.Second

	stoppedUntil = "No role is granted or revoked until this is corrected: "
)

// clusterCredential is a kubeconfig, and where it was read.
type clusterCredential struct {
	ref        v1alpha1.SecretKeyReference
	kubeconfig string
}

// clusterConnection is a client for a ScimCluster's cluster.
type clusterConnection struct {
	*outbound.Cluster
	credential clusterCredential
	scope      grant.Scope
}

// close does nothing for nil. A connection that is closed can still be used, and dials again.
func (c *clusterConnection) close() {
	if c != nil {
		c.Close()
	}
}

// refusalPadding matches the binding's name and the requester's groups in a refusal. They come before its cause, which Remark would then cut off.
var refusalPadding = regexp.MustCompile(`^\S+ "kubescim-remote:[^"]*" is |\(groups=\[[^\]]*\]\) `)

// describe returns the text of an error that the cluster may have worded.
func (c *clusterConnection) describe(err error) string {
	if errors.Is(err, context.DeadlineExceeded) {
		return "it did not answer in time"
	}
	return c.Remark(refusalPadding.ReplaceAllString(err.Error(), ""))
}

// failure returns the condition for a request that has failed.
func (c *clusterConnection) failure(err error) metav1.Condition {
	if apierrors.IsUnauthorized(err) || apierrors.IsForbidden(err) {
		return notReady(v1alpha1.ReasonUnauthorized, fmt.Sprintf(
			"Leavers keep their roles while %s refuses the kubeconfig. It needs valid credentials, which may list and watch all RoleBindings and ClusterRoleBindings: %s",
			c.Server, c.describe(err)))
	}
	return notReady(v1alpha1.ReasonUnreachable, fmt.Sprintf("Leavers keep their roles while %s cannot be reached. It is being tried again: %s", c.Server, c.describe(err)))
}

// probe is the result of reading a ScimCluster's Secret and calling its cluster.
type probe struct {
	at         time.Time
	credential clusterCredential
	// failure is nil if the cluster has answered. Only then are connection and identity set.
	failure    *metav1.Condition
	connection *clusterConnection
	identity   clusterIdentity
	// secretGone says that the Secret does not exist, lacks the key or is forbidden.
	secretGone bool
}

func (k *clusterKeeper) probeIsDue(o *object.Object) bool {
	if k.latest.credential.ref != clusterOf(o).Spec.KubeConfigSecretRef {
		return true
	}
	interval := failingProbeInterval
	if session := k.session.Load(); session != nil && session.bindings().Current() && k.latest.failure == nil {
		interval = healthyProbeInterval
	}
	return time.Since(k.latest.at) >= interval
}

// probe replaces k.latest. It uses the same connection again only if that has worked, since a new one also makes the session list again at once.
func (k *clusterKeeper) probe(ctx context.Context, o *object.Object) {
	previous := k.latest.connection
	reusable := previous
	if session := k.session.Load(); session != nil {
		if err := session.bindings().Err(); err != nil {
			k.watchFailure = session.connection.describe(err)
			reusable = nil
		}
	}
	k.latest = k.attempt(ctx, clusterOf(o).Spec.KubeConfigSecretRef, reusable)
	k.latest.at = time.Now()
	if previous != k.latest.connection && previous != k.held {
		previous.close()
	}
}

func (k *clusterKeeper) attempt(ctx context.Context, ref v1alpha1.SecretKeyReference, connection *clusterConnection) probe {
	result := probe{credential: clusterCredential{ref: ref}}
	failed := func(reason, message string) probe {
		result.failure = new(notReady(reason, message))
		return result
	}
	hubCtx, cancel := context.WithTimeout(ctx, hubTimeout)
	defer cancel()
	kubeconfig, err := k.fleet.auth.SecretValue(hubCtx, k.name.Namespace, ref)
	if err != nil {
		_, result.secretGone = errors.AsType[*auth.SecretError](err)
		return failed(v1alpha1.ReasonSecretUnreadable, stoppedUntil+err.Error())
	}
	result.credential.kubeconfig = kubeconfig
	directory, err := k.fleet.directoryID(hubCtx)
	if err != nil {
		return failed(v1alpha1.ReasonInProgress, stoppedUntil+err.Error())
	}

	if connection == nil || connection.credential != result.credential {
		cluster, err := k.fleet.policy.OpenCluster(kubeconfig)
		switch {
		case errors.Is(err, outbound.ErrHostNotAllowed):
			return failed(v1alpha1.ReasonHostNotAllowed, stoppedUntil+err.Error())
		case err != nil:
			return failed(v1alpha1.ReasonInvalid, fmt.Sprintf("%sthe kubeconfig in the Secret %s cannot be used: %v", stoppedUntil, ref.Name, err))
		}
		connection = &clusterConnection{cluster, result.credential, grant.Scope{Directory: directory, Cluster: k.name}}
	}

	remoteCtx, cancel := context.WithTimeout(grant.WithoutLogs(ctx), probeTimeout)
	defer cancel()
	identity, err := readIdentity(remoteCtx, connection.Cluster)
	if err == nil {
		err = grant.Probe(remoteCtx, connection)
	}
	if err != nil {
		connection.close()
		result.failure = new(connection.failure(err))
		return result
	}
	result.connection, result.identity = connection, identity
	return result
}
