package controllers

import (
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store/collector"
)

// startSlices starts the controller that deletes the slices that no group needs.
func (c *Controllers) startSlices(run *runner) {
	reconciler := collector.New(run.ctx, c.API, c.View, c.SliceGracePeriod, time.Now)
	q := run.startController(workerPool{name: "scimgroupslice", workers: 8, maxPerTenant: 1}, run.pausedDuringRelist(reconciler))
	run.watch(object.Slice, q, queueSlices)
}

// queueSlices queues the slices that changed, or whose group did.
func queueSlices(q *fairqueue.Queue, change snapshot.Change) {
	switch change.Kind {
	case object.Slice:
		q.Enqueue(fairqueue.Prompt, change.After.Namespace, change.Names...)
	case object.Group:
		changed := make(map[string]bool)
		for _, group := range change.Names {
			changed[group] = specChanged(change, group)
		}
		for slice := range change.After.Objects(object.Slice) {
			if changed[slice.Typed.(*v1alpha1.ScimGroupSlice).Spec.Group] {
				q.Enqueue(fairqueue.Background, slice.Namespace, slice.Name)
			}
		}
	}
}
