package undo

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/request"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
	"github.com/kubescim/kubescim/internal/validation"
)

const requestTimeout = time.Minute

// retry makes its second attempt at once, because most conflicts are with the operator's write of a status.
var retry = concurrency.Retry{FirstAtOnce: true, Pause: 100 * time.Millisecond, MaxPause: 5 * time.Second, Jitter: 1, MaxAttempts: 10}

var errUnanswered = errors.New("the cluster did not confirm the write")

// persist makes attempts at a write until one succeeds or is refused for good. An attempt is finished even if
// the run is stopped, since one that is abandoned would keep its unique values reserved.
func persist(ctx context.Context, attempt func(ctx context.Context, isRetry bool) error) (err error) {
	for n := range retry.Attempts(ctx) {
		attemptCtx, cancel := context.WithTimeout(context.WithoutCancel(ctx), requestTimeout)
		err = attempt(attemptCtx, n > 1)
		cancel()
		if denial, denied := validation.ParseDenial(err); denied {
			return denial.Err
		}
		if err == nil || errors.Is(err, errChanged) || failsEveryWrite(err) {
			return err
		}
		answer, isAnswer := errors.AsType[*scim.Error](store.APIError(err))
		isOvertaken := apierrors.IsConflict(err) || apierrors.IsAlreadyExists(err) || apierrors.IsNotFound(err)
		if isAnswer && answer.Status < http.StatusTooManyRequests && !isOvertaken {
			return answer
		}
	}
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case apierrors.IsConflict(err) || apierrors.IsAlreadyExists(err) || apierrors.IsTooManyRequests(err):
		return err
	default:
		return fmt.Errorf("%w: %w", errUnanswered, err)
	}
}

// isUnchanged reports whether a live read, which may be nil, differs from an earlier one at most in its status.
func isUnchanged(earlier, live *object.Object) bool {
	return object.SameSpec(earlier, live) && live.LastModified.Equal(earlier.LastModified) &&
		live.LastModifiedBy == earlier.LastModifiedBy && live.Owner == earlier.Owner
}

// signed returns an object as undo sends it. Admission adds the user's name to the source.
func (p *Plan) signed(o *object.Object) *object.Object {
	signed := *o
	signed.LastModified = object.ChangeTime(o.LastModified)
	signed.LastModifiedBy = object.Author{Source: sourcePrefix + p.options.Client}.Annotation()
	return &signed
}

// isOwnWrite reports whether a live read, which may be nil, shows an attempt whose answer was lost.
func isOwnWrite(sent, live *object.Object) bool {
	return live != nil && live.Spec() == sent.Spec() && object.ParseAuthor(live.LastModifiedBy).Source == object.ParseAuthor(sent.LastModifiedBy).Source
}

// replace stores a new version of a resource, unless someone else has written it.
func (p *Plan) replace(ctx context.Context, r *resource, next *object.Object) error {
	next = p.signed(next)
	return persist(ctx, func(ctx context.Context, isRetry bool) error {
		if isRetry {
			live, err := p.api.Get(ctx, next.Key)
			switch {
			case err != nil:
				return err
			case isOwnWrite(next, live):
				r.stored = live
				return nil
			case !isUnchanged(r.stored, live):
				return errChanged
			}
			r.stored = live
		}
		stored, err := p.api.Update(ctx, r.stored, next)
		if err == nil {
			r.stored = stored
		}
		return err
	})
}

func (p *Plan) update(ctx context.Context, r *resource, values map[*scim.Attribute]jsonvalue.Value) error {
	return p.replace(ctx, r, withValues(p.tenant.NewRecord(r.stored), values))
}

func (p *Plan) delete(ctx context.Context, r *resource) error {
	return persist(ctx, func(ctx context.Context, isRetry bool) error {
		if isRetry {
			live, err := p.api.Get(ctx, r.stored.Key)
			switch {
			case err != nil || live == nil:
				return err
			case !isUnchanged(r.stored, live):
				return errChanged
			}
			r.stored = live
		}
		return p.api.Delete(ctx, r.stored)
	})
}

// restore creates a deleted resource. A group starts with no members.
func (p *Plan) restore(ctx context.Context, r *resource) error {
	if r.needsOperator {
		return p.restoreByRequest(ctx, r)
	}
	next := p.signed(r.after.Object)
	var createErr error
	return persist(ctx, func(ctx context.Context, isRetry bool) error {
		if isRetry {
			switch live, err := p.api.Get(ctx, next.Key); {
			case err != nil:
				return err
			case isOwnWrite(next, live):
				r.stored = live
				return nil
			case live != nil:
				return errChanged
			case store.MayBeStored(createErr):
				// Someone may have deleted it again. The next run finds that in the history.
				return fmt.Errorf("%w, or its create got no answer", errChanged)
			}
		}
		r.stored, createErr = p.api.Create(ctx, next)
		return createErr
	})
}

// startsInactive reports whether the operator is to restore a user inactive. Only one who is to be just as their copy has them starts active.
func (r *resource) startsInactive() bool {
	return r.kind() == object.User && r.rt.Attribute(activePath) != nil && (len(r.values) > 0 || r.base.Deactivated())
}

func restoreRequest(r *resource) v1alpha1.ScimRequestSpec {
	return v1alpha1.ScimRequestSpec{Restore: &v1alpha1.RestoreRequest{ResourceType: r.rt.Name, ID: r.id, Deactivated: new(r.startsInactive())}}
}

// restoreByRequest has the operator create a resource from its copy, and then takes the client's earlier changes back.
func (p *Plan) restoreByRequest(ctx context.Context, r *resource) error {
	// The operator takes a resource that exists for a success.
	if err := p.read(ctx, r, func(live *object.Object) bool { return live == nil }); err != nil {
		return err
	}
	// A run that stopped half-way would leave a user inactive, with nothing to tell the next run that this was undo's doing.
	ctx = context.WithoutCancel(ctx)
	if _, err := request.Run(ctx, p.api, p.tenant.Namespace, restoreRequest(r), nil); err != nil {
		return err
	}
	isAsRestored := func(live *object.Object) bool {
		return live != nil && live.Created.Equal(r.base.Created) && live.Generation == 1 && object.ParseAuthor(live.LastModifiedBy).Source == ""
	}
	if err := p.read(ctx, r, isAsRestored); err != nil {
		return err
	}
	values := maps.Clone(r.values)
	if r.startsInactive() {
		// A write that changes nothing is recorded as a confirmation, which signs the restore.
		if err := p.replace(ctx, r, r.stored); err != nil {
			return err
		}
		active := r.rt.Attribute(activePath)
		values[active] = active.In(r.after.Known)
	}
	if len(values) == 0 {
		return nil
	}
	return p.update(ctx, r, values)
}

// read makes a live read the resource's stored version, if it is as expected.
func (p *Plan) read(ctx context.Context, r *resource, isExpected func(live *object.Object) bool) error {
	return persist(ctx, func(ctx context.Context, _ bool) error {
		live, err := p.api.Get(ctx, object.Key{Kind: r.kind(), Namespace: p.tenant.Namespace, Name: r.id})
		switch {
		case err != nil:
			return err
		case !isExpected(live):
			return errChanged
		}
		r.stored = live
		return nil
	})
}

// needsSlices reports whether a group is, or will be, too large for its own object. Only the operator writes slices.
func (r *resource) needsSlices() bool {
	if r.current == nil {
		return len(r.add) > store.MaxInlineMembers
	}
	return r.current.Members.Sliced || r.current.Members.Len()+len(r.add) > store.MaxInlineMembers
}

// withMembers returns a group with all its members in its own object.
func withMembers(group *snapshot.Record, add, remove []string) *object.Object {
	isRemoved := setOf(remove)
	ids := slices.DeleteFunc(slices.Collect(group.Members.All()), func(id string) bool { return isRemoved[id] })
	o := *group.Object
	o.Document, o.Rest = snapshot.WithMembers(o.Document, slices.Values(append(ids, add...))), o.Rest.With("sliced", jsonvalue.Absent)
	return &o
}

// changeMembers either adds or removes members.
func (p *Plan) changeMembers(ctx context.Context, group *resource, add, remove []string) error {
	switch {
	case len(add)+len(remove) == 0:
		return nil
	case !group.needsSlices():
		return p.replace(ctx, group, withMembers(p.tenant.NewRecord(group.stored), add, remove))
	}
	// A request has no precondition, so the group is read just before it.
	if err := p.read(ctx, group, func(live *object.Object) bool { return isUnchanged(group.stored, live) }); err != nil {
		return err
	}
	var changes []v1alpha1.MembersRequest
	for ids := range slices.Chunk(add, v1alpha1.MaxRequestItems) {
		changes = append(changes, v1alpha1.MembersRequest{Group: group.id, Add: ids})
	}
	for ids := range slices.Chunk(remove, v1alpha1.MaxRequestItems) {
		changes = append(changes, v1alpha1.MembersRequest{Group: group.id, Remove: ids})
	}
	for _, change := range changes {
		if _, err := request.Run(ctx, p.api, p.tenant.Namespace, v1alpha1.ScimRequestSpec{ChangeMembers: &change}, nil); err != nil {
			return err
		}
		// The request has made one write. Any more are someone else's.
		isOnlyWrite := func(live *object.Object) bool {
			return live != nil && live.UID == group.stored.UID && live.Generation <= group.stored.Generation+1
		}
		if err := p.read(ctx, group, isOnlyWrite); err != nil {
			return err
		}
	}
	return nil
}
