package controllers

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/client-go/metadata"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
)

// teardownTimeout bounds the look for a teardown before a removal. Without an answer, the removal goes ahead.
// So it has to outlast an API server that is only busy, as one is during a teardown.
const teardownTimeout = 10 * time.Second

var definitionsResource = schema.GroupVersionResource{Group: "apiextensions.k8s.io", Version: "v1", Resource: "customresourcedefinitions"}

// isBeingDeleted reports whether a tenant's users and groups are going because their namespace or their CRDs are. Either may
// take them before it takes the ScimTargets, and that must not look like everyone leaving. An uninstall may take the operator's rights first.
func isBeingDeleted(ctx context.Context, client metadata.Interface, namespace string) bool {
	ctx, cancel := context.WithTimeout(ctx, teardownTimeout)
	defer cancel()
	var looking sync.WaitGroup
	var found atomic.Bool
	look := func(resource schema.GroupVersionResource, name string) {
		looking.Go(func() {
			stored, err := client.Resource(resource).Get(ctx, name, metav1.GetOptions{})
			if apierrors.IsForbidden(err) || isGone(err, name) || err == nil && stored.DeletionTimestamp != nil {
				found.Store(true)
			}
		})
	}
	look(corev1.SchemeGroupVersion.WithResource("namespaces"), namespace)
	for _, kind := range []object.Kind{object.User, object.Group} {
		look(definitionsResource, kind.Plural()+"."+v1alpha1.GroupVersion.Group)
	}
	looking.Wait()
	return found.Load()
}

// isGone reports whether the API server says that an object does not exist. A small tenant's CRD is gone before the view has shown its last user go.
func isGone(err error, name string) bool {
	refusal, ok := errors.AsType[*apierrors.StatusError](err)
	return ok && apierrors.IsNotFound(err) && refusal.ErrStatus.Details != nil && refusal.ErrStatus.Details.Name == name
}
