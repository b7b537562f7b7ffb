package grant

import (
	"context"
	"slices"

	"github.com/go-logr/logr"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/tools/cache"
)

// NewRemoteBindings returns the Bindings of one ScimCluster. They are empty until Run. verify is
// called before each list, since an address may lead to another cluster once its watch has broken.
func NewRemoteBindings(kube kubernetes.Interface, scope Scope, verify func(context.Context) error) *Bindings {
	b := newBindings(kube, scope, "remote-")
	b.namespaced.beforeList, b.clusterWide.beforeList = verify, verify
	return b
}

// WithoutLogs returns a context for requests to another cluster. client-go and the
// watchdog log what a server has said, in which that cluster could repeat a credential.
func WithoutLogs(ctx context.Context) context.Context { return logr.NewContext(ctx, logr.Discard()) }

// Probe returns an error unless a cluster lets both kinds of binding be listed and watched.
func Probe(ctx context.Context, kube kubernetes.Interface) error {
	namespaced, clusterWide := kube.RbacV1().RoleBindings(metav1.NamespaceAll), kube.RbacV1().ClusterRoleBindings()
	if err := probeKind(ctx, namespaced.List, namespaced.Watch); err != nil {
		return err
	}
	return probeKind(ctx, clusterWide.List, clusterWide.Watch)
}

type versionedList interface {
	runtime.Object
	GetResourceVersion() string
}

func probeKind[List versionedList](ctx context.Context, list func(context.Context, metav1.ListOptions) (List, error), watch cache.WatchFuncWithContext) error {
	page, err := list(ctx, metav1.ListOptions{Limit: 1})
	if err != nil {
		return err
	}
	trial, err := watch(ctx, metav1.ListOptions{ResourceVersion: page.GetResourceVersion()})
	if err == nil {
		trial.Stop()
	}
	return err
}

// OtherDirectories returns the DirectoryIDs of the bindings that a ScimCluster of the same
// namespace and name has made for another directory. Those bindings are never written.
func (b *Bindings) OtherDirectories() []string {
	found := sets.New[string]()
	for _, name := range slices.Concat(b.namespaced.Names(), b.clusterWide.Names()) {
		if directory, _, ok := b.scope.parse(name.Name); ok && directory != b.scope.Directory {
			found.Insert(directory)
		}
	}
	return sets.List(found)
}

// Granting returns the names of the sources whose bindings give anyone a role.
func (b *Bindings) Granting() []string {
	found := sets.New[string]()
	for _, item := range slices.Concat(b.namespaced.Objects.List(), b.clusterWide.Objects.List()) {
		binding := asBinding(item)
		if source, ours := b.sourceOfGenerated(binding); ours && len(binding.Subjects) > 0 {
			found.Insert(source.Name)
		}
	}
	return sets.List(found)
}

func (b *Bindings) sourceOfGenerated(binding *Binding) (types.NamespacedName, bool) {
	source, ours := b.scope.sourceOf(binding.Name)
	return source, ours && b.scope.generated(binding)
}

// Removals returns the next writes that are needed to remove all of the scope's bindings. It reads live, and needs no Run.
func (b *Bindings) Removals(ctx context.Context) (writes []Write, err error) {
	namespaced, err := b.kube.RbacV1().RoleBindings(metav1.NamespaceAll).List(ctx, metav1.ListOptions{})
	if err != nil {
		return nil, err
	}
	clusterWide, err := b.kube.RbacV1().ClusterRoleBindings().List(ctx, metav1.ListOptions{})
	if err != nil {
		return nil, err
	}
	all := namespaced.Items
	for _, binding := range clusterWide.Items {
		all = append(all, Binding(binding))
	}
	for _, binding := range all {
		if _, ours := b.sourceOfGenerated(&binding); !ours {
			continue
		}
		if write, needed := removal(&binding); needed {
			writes = append(writes, write)
		}
	}
	return writes, nil
}
