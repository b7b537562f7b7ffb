package live

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"golang.org/x/sync/errgroup"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
)

const (
	// maxTriedNamespaces bounds the search of someone who may not list ScimTenants across the cluster.
	maxTriedNamespaces = 500
	triesAtOnce        = 16
)

// IsNamespace reports whether a namespace can have some text as its name.
func IsNamespace(text string) bool { return len(validation.IsDNS1123Label(text)) == 0 }

// Tenants returns the ScimTenants that the person may read, in order. complete is false if there may be others.
func (c *Cluster) Tenants(ctx context.Context) (tenants []*v1alpha1.ScimTenant, complete bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	objects, err := c.api.ListIn(ctx, object.Tenant, metav1.NamespaceAll)
	complete = err == nil
	if apierrors.IsForbidden(err) {
		var namespaces []string
		namespaces, complete = c.candidates(ctx)
		objects, err = c.tenantsAmong(ctx, namespaces)
	}
	for _, o := range objects {
		tenants = append(tenants, o.Typed.(*v1alpha1.ScimTenant))
	}
	slices.SortFunc(tenants, func(a, b *v1alpha1.ScimTenant) int { return cmp.Compare(a.Namespace, b.Namespace) })
	return tenants, complete, err
}

// candidates returns the namespaces that the person has named or can list, and whether those are all.
func (c *Cluster) candidates(ctx context.Context) (namespaces []string, complete bool) {
	c.mu.Lock()
	namespaces = slices.Collect(maps.Keys(c.open))
	c.mu.Unlock()
	if IsNamespace(c.Home) {
		namespaces = append(namespaces, c.Home)
	}
	if list, err := c.kube.CoreV1().Namespaces().List(ctx, metav1.ListOptions{Limit: maxTriedNamespaces}); err == nil {
		for _, namespace := range list.Items {
			namespaces = append(namespaces, namespace.Name)
		}
		complete = list.Continue == ""
	}
	slices.Sort(namespaces)
	return slices.Compact(namespaces), complete
}

func (c *Cluster) tenantsAmong(ctx context.Context, namespaces []string) ([]*object.Object, error) {
	found := make([][]*object.Object, len(namespaces))
	var tries errgroup.Group
	tries.SetLimit(triesAtOnce)
	for i, namespace := range namespaces {
		tries.Go(func() (err error) {
			found[i], err = c.api.ListIn(ctx, object.Tenant, namespace)
			if apierrors.IsForbidden(err) {
				return nil
			}
			return err
		})
	}
	err := tries.Wait()
	return slices.Concat(found...), err
}
