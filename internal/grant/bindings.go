package grant

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	rbacv1 "k8s.io/api/rbac/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/tools/cache"
)

// Why Bindings cannot be relied on.
var (
	ErrLoading   = errors.New("the cluster's bindings are still being read")
	ErrForbidden = errors.New("the operator may not list the cluster's bindings")
)

const (
	bySource = "source"
	// maxWatchWait is how long Grant waits for the watch to deliver its write. It is
	// short, because the tenant's other grants are waiting meanwhile.
	maxWatchWait = 500 * time.Millisecond
)

// Bindings reads and writes the bindings of one Scope. It watches all of
// the cluster's, since a label selector would lose one whose label was removed,
// and keeps those whose names could be ours.
type Bindings struct {
	// Roles has its own Run, since only status needs it.
	Roles *Roles
	// Moved, if set before the first write, is told of each write that gives or takes a role.
	Moved func(Move)

	scope                   Scope
	kube                    kubernetes.Interface
	namespaced, clusterWide *mirror
}

// NewBindings returns the Bindings of the operator's own cluster. They are empty until Run.
func NewBindings(kube kubernetes.Interface) *Bindings { return newBindings(kube, Scope{}, "") }

// newBindings puts a prefix before the names of the watched resources, in logs and metrics.
func newBindings(kube kubernetes.Interface, scope Scope, prefix string) *Bindings {
	namespaced, clusterWide := kube.RbacV1().RoleBindings(metav1.NamespaceAll), kube.RbacV1().ClusterRoleBindings()
	keep := func(name string) bool {
		_, _, ok := scope.parse(name)
		return ok
	}
	indexers := cache.Indexers{bySource: func(item any) ([]string, error) {
		if source, ours := scope.sourceOf(asBinding(item).Name); ours {
			return []string{source.String()}, nil
		}
		return nil, nil
	}}
	return &Bindings{
		Roles:       newRoles(kube.RbacV1(), prefix),
		scope:       scope,
		kube:        kube,
		namespaced:  newMirror(prefix+"rolebindings", namespaced.List, namespaced.Watch, keep, indexers),
		clusterWide: newMirror(prefix+"clusterrolebindings", clusterWide.List, clusterWide.Watch, keep, indexers),
	}
}

// Scope says which bindings these are.
func (b *Bindings) Scope() Scope { return b.scope }

func (b *Bindings) mirrors() []*mirror { return []*mirror{b.namespaced, b.clusterWide} }

// Permitted reports whether the operator has the RBAC to keep bindings.
func (b *Bindings) Permitted(ctx context.Context) bool {
	_, err := b.kube.RbacV1().ClusterRoleBindings().List(ctx, metav1.ListOptions{Limit: 1})
	return !apierrors.IsForbidden(err)
}

// Run watches the cluster's bindings until ctx ends. Once both kinds have been listed, so
// that Of can answer, it calls changed with the ScimRoleBinding of every existing binding.
// After that it does so for each binding that changes or is relisted.
func (b *Bindings) Run(ctx context.Context, changed func(types.NamespacedName)) {
	var loaded atomic.Bool
	notify := func(names []cache.ObjectName) {
		if !b.namespaced.Filled() || !b.clusterWide.Filled() {
			return
		}
		if !loaded.Swap(true) {
			names = slices.Concat(b.namespaced.Names(), b.clusterWide.Names())
		}
		for _, name := range names {
			if source, ours := b.scope.sourceOf(name.Name); ours {
				changed(source)
			}
		}
	}
	var running sync.WaitGroup
	for _, m := range b.mirrors() {
		running.Go(func() { m.Run(ctx, notify) })
	}
	running.Wait()
}

// Current reports whether both kinds have been listed and their watches are healthy, so that Of is up to date.
func (b *Bindings) Current() bool { return b.namespaced.Current() && b.clusterWide.Current() }

// Err returns an error once the watches have been failing for so long that another
// replica should take over. Missing RBAC does not count, because every replica
// would lack it, and the ScimRoleBindings' status reports it.
func (b *Bindings) Err() error {
	for _, m := range b.mirrors() {
		if err := m.Err(); err != nil && !m.denied() {
			return err
		}
	}
	return nil
}

func asBinding(item any) *Binding {
	switch b := item.(type) {
	case *rbacv1.ClusterRoleBinding:
		return (*Binding)(b)
	case *Binding:
		return b
	default:
		return new(Binding) // Another cluster's watch may deliver any kind.
	}
}

// Of returns the bindings whose names refer to a ScimRoleBinding, whoever created them.
func (b *Bindings) Of(source types.NamespacedName) (found []*Binding, err error) {
	for _, m := range b.mirrors() {
		if m.denied() {
			return nil, ErrForbidden
		}
		if !m.Filled() {
			return nil, ErrLoading
		}
		items, err := m.Objects.ByIndex(bySource, source.String())
		if err != nil {
			return nil, err
		}
		for _, item := range items {
			found = append(found, asBinding(item))
		}
	}
	return found, nil
}

// Revoke applies one of a plan's Revocations. If the API server refuses to update the binding,
// Revoke deletes it instead, and the next plan grants the role again to those who should keep
// it. It does not delete a binding with a finalizer, which would go on giving access.
func (b *Bindings) Revoke(ctx context.Context, w Write) error {
	err := b.apply(ctx, w)
	refused := apierrors.IsForbidden(err) || apierrors.IsInvalid(err) || apierrors.IsBadRequest(err)
	updateRefused := refused && w.After != nil
	if updateRefused && !hasFinalizer(w.Before) {
		return b.apply(ctx, Write{Before: w.Before})
	}
	return err
}

// Grant applies one of a plan's Grants, and waits a little for the watch to deliver
// it. A plan made without it would put the same subjects into another binding too.
func (b *Bindings) Grant(ctx context.Context, w Write) error {
	if err := b.apply(ctx, w); err != nil || w.After == nil {
		return err
	}
	store := b.namespaced.Objects
	if w.After.Namespace == "" {
		store = b.clusterWide.Objects
	}
	// If the wait times out, subjects may end up in two bindings. That does no harm, and a later plan removes the repeats.
	_ = wait.PollUntilContextTimeout(ctx, 2*time.Millisecond, maxWatchWait, true, func(context.Context) (bool, error) {
		item, found, err := store.Get(w.After)
		if !found {
			return false, err
		}
		delivered := w.Before == nil || asBinding(item).ResourceVersion != w.Before.ResourceVersion
		return delivered, err
	})
	return nil
}

// apply makes one write, and reports whom it has affected.
func (b *Bindings) apply(ctx context.Context, w Write) error {
	if b.scope.IsRemote() {
		ctx = WithoutLogs(ctx)
	}
	err := b.send(ctx, w)
	if err == nil && b.Moved != nil {
		if move := b.moveOf(w); len(move.Granted)+len(move.Revoked) > 0 {
			b.Moved(move)
		}
	}
	return err
}

// send makes one write. An update or a delete has the resourceVersion that the plan saw as its precondition.
func (b *Bindings) send(ctx context.Context, w Write) (err error) {
	rbac := b.kube.RbacV1()
	if w.After == nil {
		options := metav1.DeleteOptions{Preconditions: &metav1.Preconditions{UID: &w.Before.UID, ResourceVersion: &w.Before.ResourceVersion}}
		if w.Before.Namespace == "" {
			return rbac.ClusterRoleBindings().Delete(ctx, w.Before.Name, options)
		}
		return rbac.RoleBindings(w.Before.Namespace).Delete(ctx, w.Before.Name, options)
	}
	if b.scope.lacksOwner(w.After) {
		owner, err := rbac.ClusterRoles().Get(ctx, ownerName, metav1.GetOptions{})
		if err != nil {
			return fmt.Errorf("reading the ClusterRole %s, which must own each binding: %v", ownerName, err) //nolint:errorlint // callers would take a wrapped NotFound to be about the binding
		}
		w.After.OwnerReferences = []metav1.OwnerReference{{APIVersion: rbacv1.SchemeGroupVersion.String(), Kind: "ClusterRole", Name: ownerName, UID: owner.UID}}
	}
	_, manager := b.scope.managers()
	create, update := metav1.CreateOptions{FieldManager: manager}, metav1.UpdateOptions{FieldManager: manager}
	switch clusterWide := w.After.Namespace == ""; {
	case clusterWide && w.Before == nil:
		_, err = rbac.ClusterRoleBindings().Create(ctx, (*rbacv1.ClusterRoleBinding)(w.After), create)
	case clusterWide:
		_, err = rbac.ClusterRoleBindings().Update(ctx, (*rbacv1.ClusterRoleBinding)(w.After), update)
	case w.Before == nil:
		_, err = rbac.RoleBindings(w.After.Namespace).Create(ctx, w.After, create)
	default:
		_, err = rbac.RoleBindings(w.After.Namespace).Update(ctx, w.After, update)
	}
	return err
}
