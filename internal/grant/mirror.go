package grant

import (
	"context"
	"sync/atomic"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/tools/cache"

	"github.com/kubescim/kubescim/internal/object/watchdog"
)

// mirror is a copy of an RBAC kind, which the operator may have no right to list.
type mirror struct {
	*watchdog.Mirror
	// forbidden says that the latest list was refused.
	forbidden atomic.Bool
	// beforeList, if set, must succeed before each full list.
	beforeList func(context.Context) error
}

func newMirror[List runtime.Object](resource string, list func(context.Context, metav1.ListOptions) (List, error),
	watch cache.WatchFuncWithContext, keep func(name string) bool, indexers cache.Indexers,
) *mirror {
	m := new(mirror)
	source := watchdog.Source{Resource: resource, Watch: watch, List: func(ctx context.Context, options metav1.ListOptions) (runtime.Object, error) {
		if m.beforeList != nil && options.Limit == 0 {
			if err := m.beforeList(ctx); err != nil {
				return nil, err
			}
		}
		found, err := list(ctx, options)
		m.forbidden.Store(apierrors.IsForbidden(err))
		return found, err
	}}
	m.Mirror = watchdog.NewMirror(source, keep, indexers)
	return m
}

// denied reports whether the operator has never been allowed to list the kind.
func (m *mirror) denied() bool { return !m.Filled() && m.forbidden.Load() }
