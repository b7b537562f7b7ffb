// Package live keeps what the console knows of a cluster current, so that a page lists nothing.
//
// A [Cluster] opens a [Tenant] when a page first asks for it. The Tenant watches those kinds that
// the person may read (tenant.go), and polls the operator's records, which are in no view (poll.go).
// It also knows when it can no longer vouch for any of that (contact.go).
//
// It may import the subpackages of cli, and all that they import.
package live

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/go-logr/logr"
	authenticationv1 "k8s.io/api/authentication/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/rest"

	"github.com/kubescim/kubescim/internal/object"
)

const (
	// maxOpenTenants bounds the memory and the watches. The one that was used longest ago makes room.
	maxOpenTenants = 8
	requestTimeout = 15 * time.Second
)

// Cluster is one person's way to a cluster.
type Cluster struct {
	// User is who the API server takes the person for, if it says. Server is its address.
	User, Server string
	// Home is the namespace that the kubeconfig or the flags choose.
	Home string
	// OperatorNamespace has the operator's Lease, and the keys that seal secrets.
	OperatorNamespace string

	api      *object.Client
	kube     kubernetes.Interface
	lifetime context.Context
	jobs     jobs

	mu   sync.Mutex
	open map[string]*openTenant
}

type openTenant struct {
	tenant   *Tenant
	close    context.CancelFunc
	lastUsed time.Time
}

// Connect returns a Cluster, whose tenants are followed until ctx ends.
func Connect(ctx context.Context, config *rest.Config, home, operatorNamespace string) (c *Cluster, err error) {
	// Pages say when a watch is in trouble, and client-go's logs of it would only fill the terminal.
	c = &Cluster{Server: config.Host, Home: home, OperatorNamespace: operatorNamespace, lifetime: logr.NewContext(ctx, logr.Discard()), open: make(map[string]*openTenant)}
	if c.api, err = object.NewClient(config); err != nil {
		return nil, err
	}
	config = rest.CopyConfig(config)
	config.ContentType = "application/json"
	if c.kube, err = kubernetes.NewForConfig(config); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	switch review, err := c.kube.AuthenticationV1().SelfSubjectReviews().Create(ctx, new(authenticationv1.SelfSubjectReview), metav1.CreateOptions{}); {
	case err == nil:
		c.User = review.Status.UserInfo.Username
	case !apierrors.IsForbidden(err):
		return nil, fmt.Errorf("reaching the API server: %w", err)
	}
	return c, nil
}

// Tenant returns a namespace's tenant, which may still be loading.
func (c *Cluster) Tenant(namespace string) *Tenant {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.open[namespace] == nil {
		c.makeRoom()
		c.open[namespace] = c.start(namespace)
	}
	c.open[namespace].lastUsed = time.Now()
	return c.open[namespace].tenant
}

func (c *Cluster) makeRoom() {
	if len(c.open) < maxOpenTenants {
		return
	}
	oldest := slices.MinFunc(slices.Collect(maps.Values(c.open)), func(a, b *openTenant) int { return a.lastUsed.Compare(b.lastUsed) })
	oldest.close()
	delete(c.open, oldest.tenant.Namespace)
}

func (c *Cluster) start(namespace string) *openTenant {
	ctx, stop := context.WithCancel(c.lifetime)
	opened := &openTenant{tenant: newTenant(ctx, c, namespace), close: stop}
	go func() {
		defer stop()
		opened.tenant.follow(ctx)
		// The person's rights have changed, so the next page loads what they may read now.
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.open[namespace] == opened {
			delete(c.open, namespace)
		}
	}()
	return opened
}
