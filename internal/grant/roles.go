package grant

import (
	"context"
	"slices"
	"sync"

	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/sets"
	rbacv1client "k8s.io/client-go/kubernetes/typed/rbac/v1"
	"k8s.io/client-go/tools/cache"
)

// Roles knows which Roles and ClusterRoles exist. The API server accepts a binding to a
// role that does not, so nothing else would show a misspelt name. If the operator may not
// list them, every role counts as existing.
type Roles struct {
	namespaced, clusterWide *mirror
}

func newRoles(rbac rbacv1client.RbacV1Interface, prefix string) *Roles {
	namespaced, clusterWide := rbac.Roles(metav1.NamespaceAll), rbac.ClusterRoles()
	all := func(string) bool { return true }
	r := &Roles{
		namespaced:  newMirror(prefix+"roles", namespaced.List, namespaced.Watch, all, nil),
		clusterWide: newMirror(prefix+"clusterroles", clusterWide.List, clusterWide.Watch, all, nil),
	}
	// Anyone who administers a namespace can make its Roles as large as they like.
	r.namespaced.NamesOnly, r.clusterWide.NamesOnly = true, true
	return r
}

// Run watches the roles until ctx ends. When some may have come or gone, it calls changed
// with a test for whether that matters to the bindings of a role.
func (r *Roles) Run(ctx context.Context, changed func(affects func(rbacv1.RoleRef) bool)) {
	var running sync.WaitGroup
	for kind, m := range map[string]*mirror{"Role": r.namespaced, "ClusterRole": r.clusterWide} {
		running.Go(func() {
			m.Run(ctx, func(objects []cache.ObjectName) {
				names := sets.New[string]()
				for _, o := range objects {
					names.Insert(o.Name)
				}
				ownerChanged := m == r.clusterWide && names.Has(ownerName)
				changed(func(role rbacv1.RoleRef) bool { return ownerChanged || role.Kind == kind && names.Has(role.Name) })
			})
		})
	}
	running.Wait()
}

// Loading reports whether a first list is still to come.
func (r *Roles) Loading() bool {
	return slices.ContainsFunc([]*mirror{r.namespaced, r.clusterWide}, func(m *mirror) bool { return !m.Filled() && !m.denied() })
}

// Missing returns those of the places, as PlacesOf gives them, in which a role is known not to exist.
func (r *Roles) Missing(role rbacv1.RoleRef, places []string) []string {
	return slices.DeleteFunc(slices.Clone(places), func(namespace string) bool {
		if role.Kind == "Role" {
			return !lacks(r.namespaced, namespace, role.Name)
		}
		return !lacks(r.clusterWide, "", role.Name)
	})
}

// OwnerGone reports whether the ClusterRole that owns every binding is known not to exist,
// as during an uninstall. The garbage collector then deletes the bindings. A copy that may be
// stale does not count, since the answer stops grants.
func (r *Roles) OwnerGone() bool {
	return r.clusterWide.Current() && lacks(r.clusterWide, "", ownerName)
}

func lacks(m *mirror, namespace, name string) bool {
	_, exists, err := m.Objects.GetByKey(cache.NewObjectName(namespace, name).String())
	return m.Filled() && !exists && err == nil
}
