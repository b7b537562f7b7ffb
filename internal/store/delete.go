package store

import (
	"cmp"
	"context"
	"errors"
	"slices"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Delete removes a resource:
//
//  1. It asks the removal guard.
//  2. It stores a copy in the history. If that fails, or the resource is a suspended user,
//     it keeps the resource but takes its access away, and the answer is an error.
//  3. It deletes the object.
//  4. It takes the id out of the groups that list it, and out of the references with onDelete: Clear. If that cannot be finished, the
//     resource stays deleted but the answer is an error. The client then sends the
//     request again, which finishes this step.
func (s *Store) Delete(ctx context.Context, target Target) (Result, error) {
	// Clearing references may take thousands of writes, which must not go before other users' deactivations.
	unhurried := context.WithoutCancel(ctx)
	ctx = concurrency.Urgent(unhurried)
	del := &deletion{target: target}
	err := s.remove(ctx, del)
	if _, lacksCopy := errors.AsType[copyError](err); lacksCopy || errors.Is(err, errSuspended) {
		return Result{}, s.disableInstead(ctx, target, err)
	}
	if isNotFound(err) {
		s.recordAbsence(ctx, target, absence(target))
		return Result{}, cmp.Or(s.resumeLeaving(ctx, del), s.resumeClearing(unhurried, target), err)
	}
	if err != nil {
		return Result{}, err
	}
	record := del.record
	audit(ctx, target, "delete", record, nil, memberChange{removed: slices.Collect(record.Members.All())})
	s.History.Record(ctx, target.Tenant, journal.Deletion(target.author(), record))
	s.view.AwaitOrHoldReads(ctx, record.Namespace, directory.Lacks(record.Object))
	if record.Kind != object.Resource {
		err = s.leaveGroups(ctx, del)
	}
	if record.Kind == object.Group {
		s.orphanSlicesOf(ctx, record.Key)
	}
	if err == nil {
		err = s.clearReferences(unhurried, target)
	}
	return Result{Tenant: s.view.Tenant(record.Namespace), Before: record}, err
}

// deletion is one delete, across its attempts.
type deletion struct {
	target Target
	// record is the resource as the latest attempt has read it.
	record *snapshot.Record
	// copied is the version whose copy is stored, if any, and copiedGroups the groups that the copy names.
	copied       *snapshot.Record
	copiedGroups []string
}

// remove is steps 1 to 3.
func (s *Store) remove(ctx context.Context, del *deletion) error {
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	return s.untilNoConflict(ctx, del.target.key(), func(r *reading) error { return s.tryRemove(ctx, r, del) })
}

func (s *Store) tryRemove(ctx context.Context, r *reading, del *deletion) error {
	record, refusal := del.target.writable(r.tenant)
	if record.Suspended() {
		refusal = errSuspended
	}
	if refusal != nil {
		return r.refuse(ctx, refusal)
	}
	del.record = record
	if err := s.guardDelete(del.target, r.tenant, record); err != nil {
		return err
	}
	if err := s.keepCopy(r.tenant, del); err != nil {
		return copyError{err}
	}
	result := s.send(ctx, record.Namespace, record.Size, func(ctx context.Context) error { return s.api.Delete(ctx, record.Object) })
	gone := apierrors.IsNotFound(result.err)
	deletedByLostAttempt := gone && result.mayBeStored
	overtaken := !result.mayBeStored && (gone || apierrors.IsConflict(result.err))
	switch {
	case result.err == nil || deletedByLostAttempt:
		return nil
	case overtaken:
		return errConflict
	default:
		return s.failure(ctx, record.Namespace, result)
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
