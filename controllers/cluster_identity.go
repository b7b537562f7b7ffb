package controllers

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/outbound"
)

var errOtherCluster = errors.New("the server is no longer the cluster that has the grants")

// clusterIdentity tells one cluster from another.
type clusterIdentity struct {
	// id is the uid of the namespace kube-system, or "" if the kubeconfig may not read that.
	id     string
	server string
}

// pinnedIdentity returns the identity in a ScimCluster's status, which is empty until a cluster has answered.
func pinnedIdentity(o *object.Object) clusterIdentity {
	status := clusterOf(o).Status
	return clusterIdentity{status.ClusterID, status.Server}
}

func readIdentity(ctx context.Context, cluster *outbound.Cluster) (clusterIdentity, error) {
	namespace, err := cluster.CoreV1().Namespaces().Get(ctx, metav1.NamespaceSystem, metav1.GetOptions{})
	switch {
	case apierrors.IsForbidden(err) || apierrors.IsNotFound(err):
		return clusterIdentity{server: cluster.Server}, nil
	case err != nil:
		return clusterIdentity{}, err
	default:
		return clusterIdentity{cluster.Remark(string(namespace.UID)), cluster.Server}, nil
	}
}

// String returns the value that the annotation accept-cluster needs.
func (i clusterIdentity) String() string { return cmp.Or(i.id, i.server) }

// matches reports whether the cluster that was found may be this pinned one. Any may be, if none is pinned.
func (i clusterIdentity) matches(found clusterIdentity) bool {
	switch {
	case i == clusterIdentity{}:
		return true
	case i.id != "" && found.id != "":
		return i.id == found.id
	default:
		return i.server == found.server
	}
}

// completedBy keeps the pinned id when the kubeconfig can no longer read it.
func (i clusterIdentity) completedBy(pinned clusterIdentity) clusterIdentity {
	return clusterIdentity{cmp.Or(i.id, pinned.id), i.server}
}

// verify returns an error unless a connection still leads to this cluster.
func (i clusterIdentity) verify(ctx context.Context, cluster *outbound.Cluster) error {
	found, err := readIdentity(ctx, cluster)
	if err == nil && !i.matches(found) {
		return errOtherCluster
	}
	return err
}

func clusterChanged(pinned, found clusterIdentity) metav1.Condition {
	return notReady(v1alpha1.ReasonClusterChanged, fmt.Sprintf(
		"The kubeconfig is for another cluster than before, so no role is granted or revoked. The old cluster (%s) may still have grants. "+
			"Point the Secret back at it; or delete its bindings by hand, and go on in the new cluster with the annotation %s=%s",
		pinned.server, v1alpha1.AnnotationAcceptCluster, found))
}
