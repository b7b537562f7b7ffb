package controllers

import (
	"context"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/metadata"
	"k8s.io/client-go/tools/cache"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object/watchdog"
)

// newMetadataMirror returns a mirror of the names of a kind that the view does not hold.
func newMetadataMirror(client metadata.Interface, resource string) *watchdog.Mirror {
	objects := client.Resource(v1alpha1.GroupVersion.WithResource(resource))
	everyName := func(string) bool { return true }
	mirror := watchdog.NewMirror(watchdog.Source{
		Resource: resource, Watch: objects.Watch,
		List: func(ctx context.Context, options metav1.ListOptions) (runtime.Object, error) {
			return objects.List(ctx, options)
		},
	}, everyName, cache.Indexers{cache.NamespaceIndex: cache.MetaNamespaceIndexFunc})
	mirror.NamesOnly = true
	return mirror
}

// follow runs a mirror, and calls changed with each object that may have come, changed or gone.
func (run *runner) follow(mirror *watchdog.Mirror, changed func(cache.ObjectName)) {
	run.group.Go(func() error {
		mirror.Run(run.ctx, func(names []cache.ObjectName) {
			for _, name := range names {
				changed(name)
			}
		})
		return nil
	})
}

// mayHaveAny reports whether a namespace has an object in a mirror, or that cannot be known just now.
func mayHaveAny(mirror *watchdog.Mirror, namespace string) bool {
	names, err := mirror.Objects.IndexKeys(cache.NamespaceIndex, namespace)
	return err != nil || len(names) > 0 || !mirror.Current()
}
