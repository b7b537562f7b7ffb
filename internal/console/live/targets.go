package live

import (
	"context"
	"errors"
	"fmt"
	"maps"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/plan"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/target"
)

// ErrRecordsUnread is for a target that is new, or has a new address. The next poll reads its records.
var ErrRecordsUnread = errors.New("the target’s records are being read")

// recordsByTarget has the records of each target whose spec has a valid shape, by name.
type recordsByTarget map[string]*target.Records

// TargetPlan compares a snapshot with what is stored of one of its targets. It makes no request, and goes through no users.
func (t *Tenant) TargetPlan(tenant *snapshot.Tenant, o *v1alpha1.ScimTarget) (target.Plan, error) {
	records, err := t.TargetRecords(tenant, o)
	if err != nil {
		return target.Plan{}, err
	}
	return records.Plan(tenant, o), nil
}

// TargetRecords returns the same pointer for as long as nothing that is stored of a target changes. It fails, in words
// for a page, if the spec is invalid, or the person may not read all that a plan depends on.
func (t *Tenant) TargetRecords(tenant *snapshot.Tenant, o *v1alpha1.ScimTarget) (*target.Records, error) {
	if err := plan.Invalid(o); err != nil {
		return nil, err
	}
	var alsoNeeded []object.Kind
	if len(o.Spec.ResourceTypes) > 0 {
		alsoNeeded = append(alsoNeeded, object.Resource)
	}
	// What a snapshot lacks would count as deleted.
	if why := t.WhyIncomplete(alsoNeeded...); why != "" {
		return nil, errors.New(why)
	}
	switch all, err := t.targets.get(); {
	case apierrors.IsForbidden(err):
		return nil, fmt.Errorf("you need to get and list ScimTargetStates and ScimHolds in namespace %s to see who is in step", t.Namespace)
	case err != nil:
		return nil, fmt.Errorf("reading the target’s records: %w", err)
	case all[o.Name] == nil || !all[o.Name].AreFor(o.Spec):
		return nil, ErrRecordsUnread
	default:
		return all[o.Name], nil
	}
}

func (t *Tenant) targetsReader() reader[recordsByTarget] {
	readers := make(map[string]*target.RecordReader)
	return func(ctx context.Context, previous recordsByTarget) (recordsByTarget, bool, error) {
		next := make(recordsByTarget)
		for _, o := range t.Snapshot().Definitions(object.Target) {
			typed := o.Typed.(*v1alpha1.ScimTarget)
			if plan.Invalid(typed) != nil {
				continue
			}
			if readers[o.Name] == nil {
				readers[o.Name] = target.NewRecordReader(t.API, t.Namespace, o.Name)
			}
			records, err := readers[o.Name].Read(ctx, typed.Spec)
			if err != nil {
				return nil, false, err
			}
			next[o.Name] = records
		}
		maps.DeleteFunc(readers, func(name string, _ *target.RecordReader) bool { return next[name] == nil })
		return next, !maps.Equal(next, previous), nil
	}
}
