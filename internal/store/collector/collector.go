// Package collector deletes the ScimGroupSlices that no group needs any more.
//
// It may import directory and the layers below it.
package collector

import (
	"context"
	"slices"
	"sync"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Collector reconciles slices. It waits before it deletes one, because a slice is
// unlisted until the commit that follows it, and a reader or a backup may still
// hold a version of the group that listed it.
type Collector struct {
	api   *object.Client
	view  *directory.View
	grace time.Duration
	now   func() time.Time

	// A new leader starts with no sightings, which only makes it wait longer.
	mu       sync.Mutex
	unlisted map[object.Key]sighting
}

// sighting is when a slice was first seen to be garbage.
type sighting struct {
	uid types.UID
	// epoch is the view's epoch at the sighting. A restore of etcd starts a new one, and may have listed the slice again.
	epoch uint64
	at    time.Time
}

// New returns a collector that spares a slice for the grace period. It follows the view until ctx ends.
func New(ctx context.Context, api *object.Client, view *directory.View, grace time.Duration, now func() time.Time) *Collector {
	c := &Collector{api: api, view: view, grace: grace, now: now, unlisted: make(map[object.Key]sighting)}
	view.Subscribe(ctx, c.forgetListed)
	return c
}

// Reconcile deletes a slice that has been garbage for the whole grace period.
func (c *Collector) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	key := object.Key{Kind: object.Slice, Namespace: request.Namespace, Name: request.Name}
	tenant := c.view.Tenant(key.Namespace)
	part := tenant.Slice(key.Name)
	if part == nil {
		c.forget(key)
		return reconcile.Result{}, nil
	}
	slice := part.Slice
	if garbage(slice, tenant.Object(object.Group, part.Group())) {
		if left := c.graceLeft(slice); left > 0 {
			return reconcile.Result{RequeueAfter: left}, nil
		}
	} else {
		c.forget(key)
		if !markedDeleted(slice) {
			return reconcile.Result{}, nil
		}
	}

	// The view may be behind, so a live read of the group decides.
	group, err := c.api.Get(ctx, object.Key{Kind: object.Group, Namespace: key.Namespace, Name: part.Group()})
	switch {
	case err != nil:
	case !garbage(slice, group):
		c.forget(key)
		// A deleted group has been restored. Its slice must be safe again if the group is next merely absent.
		if markedDeleted(slice) {
			err = c.api.Annotate(ctx, key, v1alpha1.AnnotationGroupDeleted, "false")
		}
	case c.graceLeft(slice) <= 0:
		err = c.api.Delete(ctx, slice)
	}
	if apierrors.IsConflict(err) {
		return reconcile.Result{}, nil // The watch will deliver the other change, which queues the slice again.
	}
	return reconcile.Result{}, client.IgnoreNotFound(err)
}

// garbage reports whether a slice's group, which is nil if absent, has no use for
// it. An absent group may be about to be restored, and one that cannot be read may list it.
func garbage(slice, group *object.Object) bool {
	if group == nil {
		return markedDeleted(slice)
	}
	return group.Undecodable == nil && !slices.Contains(listedSlices(group), slice.Name)
}

func markedDeleted(slice *object.Object) bool {
	return slice.Typed.(*v1alpha1.ScimGroupSlice).Annotations[v1alpha1.AnnotationGroupDeleted] == "true"
}

func listedSlices(group *object.Object) []string {
	if group == nil {
		return nil
	}
	// Sliced would copy the recent ids and the digests too, for each of a group's slices.
	refs := group.Rest.Get("sliced").Get("slices")
	names := make([]string, 0, refs.Len())
	for ref := range refs.Elements() {
		names = append(names, ref.Get("name").Text())
	}
	return names
}

// graceLeft starts a slice's grace period, unless it is running.
func (c *Collector) graceLeft(slice *object.Object) time.Duration {
	c.mu.Lock()
	defer c.mu.Unlock()
	now, epoch := c.now(), c.view.State().Epoch()
	if seen := c.unlisted[slice.Key]; seen.uid != slice.UID || seen.epoch != epoch {
		c.unlisted[slice.Key] = sighting{slice.UID, epoch, now}
	}
	return c.grace - now.Sub(c.unlisted[slice.Key].at)
}

func (c *Collector) forget(slice object.Key) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.unlisted, slice)
}

// forgetListed restarts the grace period of the slices that a changed group lists or listed.
// It sees every version of a group, where Reconcile would miss a slice that was listed only for a moment.
func (c *Collector) forgetListed(change snapshot.Change) {
	if change.Kind != object.Group {
		return
	}
	for _, group := range change.Names {
		before, after := change.Before.Object(object.Group, group), change.After.Object(object.Group, group)
		if object.SameSpec(before, after) {
			continue
		}
		for _, name := range append(listedSlices(before), listedSlices(after)...) {
			c.forget(object.Key{Kind: object.Slice, Namespace: change.After.Namespace, Name: name})
		}
	}
}
