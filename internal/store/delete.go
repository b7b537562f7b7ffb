package store

import (
	"cmp"
	"context"
	"slices"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Delete removes a resource, and then takes its id out of the groups that list it. If
// the second step cannot be finished, the resource stays deleted but the answer is an
// error. The client then sends the request again, which finishes that step.
func (s *Store) Delete(ctx context.Context, target Target) (Result, error) {
	ctx = concurrency.Urgent(context.WithoutCancel(ctx))
	record, err := s.remove(ctx, target)
	if isNotFound(err) {
		return Result{}, cmp.Or(s.resumeLeaving(ctx, target), err)
	}
	if err != nil {
		return Result{}, err
	}
	audit(ctx, target, "delete", record, nil, memberChange{removed: slices.Collect(record.Members.All())})
	s.view.AwaitOrHoldReads(ctx, record.Namespace, directory.Lacks(record.Object))
	if record.Kind != object.Resource {
		err = s.leaveGroups(ctx, target)
	}
	if record.Kind == object.Group {
		s.orphanSlicesOf(ctx, record.Key)
	}
	return Result{Tenant: s.view.Tenant(record.Namespace), Before: record}, err
}

// remove deletes the target's object, and returns the record that it had.
func (s *Store) remove(ctx context.Context, target Target) (record *snapshot.Record, err error) {
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	err = s.untilNoConflict(ctx, target.key(), func(r *reading) (err error) {
		record, err = s.tryRemove(ctx, r, target)
		return err
	})
	return record, err
}

func (s *Store) tryRemove(ctx context.Context, r *reading, target Target) (*snapshot.Record, error) {
	record, refusal := target.writable(r.tenant)
	if refusal != nil {
		return nil, r.refuse(ctx, refusal)
	}
	result := s.send(ctx, record.Namespace, record.Size, func(ctx context.Context) error { return s.api.Delete(ctx, record.Object) })
	gone := apierrors.IsNotFound(result.err)
	deletedByLostAttempt := gone && result.mayBeStored
	overtaken := !result.mayBeStored && (gone || apierrors.IsConflict(result.err))
	switch {
	case result.err == nil || deletedByLostAttempt:
		return record, nil
	case overtaken:
		return nil, errConflict
	default:
		return nil, s.failure(ctx, record.Namespace, result)
	}
}

func (s *Store) orphanSlicesOf(ctx context.Context, group object.Key) {
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	for slice := range s.view.Tenant(group.Namespace).Objects(object.Slice) {
		if slice.Typed.(*v1alpha1.ScimGroupSlice).Spec.Group == group.Name {
			s.orphan(ctx, slice.Key)
		}
	}
}

// orphan lets the collector take a slice whose group is gone for good.
func (s *Store) orphan(ctx context.Context, slice object.Key) {
	if err := s.api.Annotate(ctx, slice, v1alpha1.AnnotationGroupDeleted, "true"); err != nil && !apierrors.IsNotFound(err) {
		log.FromContext(ctx).Error(err, "Could not mark the slice of a deleted group for collection", "slice", slice.Name)
	}
}
