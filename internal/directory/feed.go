package directory

import (
	"context"
	"slices"
	"sync/atomic"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/watch"
	"k8s.io/client-go/tools/cache"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/watchdog"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// feed receives one kind's lists and watch events, as the store of a Reflector, and adds
// them to the tenants' queues. An informer would not do, because its handlers cannot
// know which resourceVersion they have reached.
type feed struct {
	view     *View
	kind     object.Kind
	watchdog *watchdog.Watchdog
	// listedObjects counts those that the latest list has read so far.
	listedObjects atomic.Int64
	// ctx is that of run, since a Reflector passes none to its store.
	ctx context.Context
}

var _ cache.ReflectorBookmarkStore = (*feed)(nil)

func newFeed(v *View, kind object.Kind) *feed {
	f := &feed{view: v, kind: kind}
	f.watchdog = watchdog.New(watchdog.Source{
		Resource: kind.Plural(),
		List: func(ctx context.Context, _ metav1.ListOptions) (runtime.Object, error) {
			f.listedObjects.Store(0)
			return v.api.List(ctx, kind, func(key object.Key) *object.Object {
				f.listedObjects.Add(1)
				return v.State().Object(key)
			})
		},
		ListMetadata: func(ctx context.Context, options metav1.ListOptions) (runtime.Object, error) {
			return v.api.ListMetadata(ctx, kind, options)
		},
		Watch: func(ctx context.Context, options metav1.ListOptions) (watch.Interface, error) {
			return v.api.Watch(ctx, kind, options)
		},
		Invalidate: f.invalidate,
	})
	return f
}

func (f *feed) run(ctx context.Context) {
	f.ctx = ctx
	options := cache.ReflectorOptions{Name: "view", TypeDescription: f.kind.String(), Backoff: watchdog.Backoff()}
	cache.NewReflectorWithOptions(f.watchdog.ListerWatcher(), &object.Item{}, f, options).RunWithContext(ctx)
}

// invalidate begins a new epoch. State.Reached is false for the kind until its next list is applied.
func (f *feed) invalidate() {
	f.view.publish(func(next *State) {
		next.received[f.kind] = position{epoch: next.received[f.kind].epoch + 1}
	})
}

func (f *feed) Add(item any) error { return f.Update(item) }

func (f *feed) Update(item any) error {
	o := item.(*object.Item).Object
	if snapshot.Gone(o) {
		f.view.tombstones.add(o)
	}
	f.receive(o, &update{stored: []*object.Object{o}})
	return nil
}

func (f *feed) Delete(item any) error {
	o := item.(*object.Item).Object
	f.view.tombstones.add(o)
	f.receive(o, &update{deleted: o.Name})
	return nil
}

func (f *feed) receive(o *object.Object, u *update) {
	f.view.publish(func(next *State) {
		f.view.enqueue(f.ctx, next, o.Namespace, f.kind, u)
		f.advance(next, o.ResourceVersion)
	})
}

func (f *feed) Bookmark(version string) error {
	f.view.publish(func(next *State) { f.advance(next, version) })
	return nil
}

// advance records the resourceVersion that the watch has reached. Between invalidate and
// the next list the version must stay empty: an event that arrives then is a late one
// from the abandoned watch.
func (f *feed) advance(next *State, version string) {
	if at := &next.received[f.kind]; at.version != "" {
		at.version = version
	}
}

// Replace splits a list by namespace, and queues each part for its tenant.
func (f *feed) Replace(items []any, version string) error {
	lists := make(map[string]*update)
	listOf := func(namespace string) *update {
		if lists[namespace] == nil {
			lists[namespace] = &update{isList: true}
		}
		return lists[namespace]
	}
	for _, item := range items {
		o := item.(*object.Item).Object
		list := listOf(o.Namespace)
		list.stored = append(list.stored, o)
	}
	f.view.publish(func(next *State) {
		// A known tenant with no object in the list gets an empty one, which deletes what it has.
		for _, namespace := range slices.Concat(next.tenants.Keys(), next.backlogs.Keys()) {
			listOf(namespace)
		}
		for namespace, list := range lists {
			f.view.enqueue(f.ctx, next, namespace, f.kind, list)
		}
		next.received[f.kind].version = version
	})
	f.awaitTenants(version)
	return nil
}

// awaitTenants waits for the tenants to apply a list. That delays the Reflector's next
// watch, and so keeps the replica from counting as current too early. The first list
// waits for every tenant. A later one waits at most watchLag, so that one slow tenant
// does not hold up the watch that all share.
func (f *feed) awaitTenants(version string) {
	ctx := f.ctx
	if f.view.State().listed[f.kind] {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, watchLag)
		defer cancel()
	}
	_, err := f.view.Await(ctx, func(s *State) bool {
		caughtUp := true
		s.backlogs.Scan(func(namespace string, _ backlog) bool {
			caughtUp = s.Reached(namespace, f.kind, version)
			return caughtUp
		})
		return caughtUp
	})
	if err == nil {
		f.view.publish(func(next *State) { next.listed[f.kind] = true })
	}
}

func (f *feed) Resync() error { return nil }
