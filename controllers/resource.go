package controllers

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/api/equality"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/ledger"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
	"github.com/kubescim/kubescim/internal/validation"
)

// memberCountDelay lets one write of a rule group's status stand for many users who join or leave.
const memberCountDelay = 2 * time.Second

// resourceReconciler keeps the status of ScimUsers, ScimGroups or ScimResources, and fills in their numbers.
type resourceReconciler struct {
	kind     object.Kind
	view     *directory.View
	global   ledger.Global
	keys     *seal.Keyring
	store    *store.Store // may be nil
	status   *statusWriter
	throttle *statusThrottle
}

// resourceStatus fits all three kinds. A null memberCount removes the field.
type resourceStatus struct {
	ObservedGeneration int64              `json:"observedGeneration"`
	Conditions         []metav1.Condition `json:"conditions"`
	MemberCount        *int32             `json:"memberCount"`
}

func (r *resourceReconciler) start(run *runner) {
	q := run.startController(workerPool{name: strings.ToLower(r.kind.String()), workers: 16, maxPerTenant: 2}, run.pausedDuringRelist(r))
	r.keys.OnChange(run.ctx, func() { inBackground(run.ctx, func() { r.queueSealed(q) }) })
	run.watch(r.kind, q, func(q *fairqueue.Queue, change snapshot.Change) {
		if change.Rederives() || change.Before.OnManagerDelete() != change.After.OnManagerDelete() {
			inBackground(run.ctx, func() { r.queueRedefined(q, change) })
		} else {
			r.queueAffected(q, change)
		}
		if r.kind == object.Group {
			q.EnqueueAfter(memberCountDelay, change.After.Namespace, change.RuleGroups()...)
		}
	})
}

func (r *resourceReconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	tenant := r.view.Tenant(request.Namespace)
	record := tenant.Record(r.kind, request.Name)
	if record == nil {
		return reconcile.Result{}, nil
	}
	// A new sequence means a write for each stored resource, and those give way to provisioning as routine status writes do.
	if record.Type != nil && record.ObservedGeneration == record.Generation && len(record.Type.Unnumbered(record.Known)) > 0 {
		r.throttle.wait(ctx, record.Namespace)
	}
	// The number comes first, so that whoever waits for Ready finds it there.
	changed, err := r.store.FillNumbers(ctx, tenant, record)
	switch {
	case changed: // The change queues the resource again.
		return reconcile.Result{}, nil
	case errors.Is(err, store.ErrSequenceExhausted): // So does the change of schema that cures this.
		return reconcile.Result{}, r.keepStatus(ctx, request, err)
	default:
		return reconcile.Result{}, errors.Join(err, r.keepStatus(ctx, request, nil))
	}
}

// keepStatus writes a resource's status if that is out of date. exhausted says why the resource lacks a number, or is nil.
func (r *resourceReconciler) keepStatus(ctx context.Context, request reconcile.Request, exhausted error) error {
	throttled := false
	for {
		state := r.view.State()
		tenant := state.Tenant(request.Namespace)
		record := tenant.Record(r.kind, request.Name)
		if record == nil {
			return nil
		}
		current := resourceStatus{record.ObservedGeneration, record.Conditions, record.MemberCount}
		wanted, err := r.wantedStatus(ctx, state, tenant, record)
		wanted.Conditions = withWarning(wanted.Conditions, record.Object, v1alpha1.ConditionNumbered, v1alpha1.ReasonSequenceExhausted, missingNumber(exhausted))
		if err != nil || equality.Semantic.DeepEqual(current, wanted) {
			return err
		}
		// A status write is routine if the resource came from the SCIM endpoint and no problem begins or ends.
		routine := record.FromEndpoint && allTrue(current.Conditions) && allTrue(wanted.Conditions)
		if routine && !throttled {
			r.throttle.wait(ctx, record.Namespace)
			throttled = true
			continue // the resource may have changed meanwhile
		}
		// A status write costs the API server as much as a write of the whole object, so
		// that of a heavy resource waits for its tenant's share of heavy writes.
		return r.store.InHeavyTurn(ctx, record.Object, func() error {
			if now := r.view.State().Object(record.Key); now == nil || now.ResourceVersion != record.ResourceVersion {
				return nil // The change has queued the resource again.
			}
			written, err := writeStatus(ctx, r.status, record.Object, current, wanted)
			if written {
				r.status.recordEvents(record.Object, current.Conditions, wanted.Conditions)
			}
			return err
		})
	}
}

func allTrue(conditions []metav1.Condition) bool {
	return !slices.ContainsFunc(conditions, func(c metav1.Condition) bool { return c.Status != metav1.ConditionTrue })
}

func (r *resourceReconciler) wantedStatus(ctx context.Context, state *directory.State, tenant *snapshot.Tenant, record *snapshot.Record) (resourceStatus, error) {
	readiness, err := r.readiness(ctx, state, tenant, record)
	status := resourceStatus{ObservedGeneration: record.Generation, Conditions: withConditions(record.Conditions, record.Object, readiness)}
	status.Conditions = withWarning(status.Conditions, record.Object, v1alpha1.ConditionValuesComputed, v1alpha1.ReasonExpressionFailed, computeFailures(record))
	status.Conditions = withWarning(status.Conditions, record.Object, v1alpha1.ConditionReferencesResolved, v1alpha1.ReasonReferencesMissing, missingReferences(tenant, record))
	if record.Members == nil || record.MembersErr() != nil {
		meta.RemoveStatusCondition(&status.Conditions, v1alpha1.ConditionMembersResolved)
		return status, err
	}
	status.MemberCount = new(int32(tenant.MemberCount(record.Name)))
	status.Conditions = withConditions(status.Conditions, record.Object, membersResolved(tenant, record))
	return status, err
}

func (r *resourceReconciler) readiness(ctx context.Context, state *directory.State, tenant *snapshot.Tenant, record *snapshot.Record) (metav1.Condition, error) {
	if record.Undecodable != nil {
		return undecodable(record.Object, "It has no values and gives no access"), nil
	}
	if err := record.MembersErr(); err != nil {
		return notReady(v1alpha1.ReasonSliceLost, err.Error()), nil
	}
	stored, err := validation.StoredInTurn(ctx, tenant, record)
	if err != nil {
		return metav1.Condition{}, err
	}
	faults := append(r.duplicates(state, record), validation.Strict.Denials(stored)...)
	if len(faults) > 0 {
		reason, advice := diagnose(record, faults)
		return notReady(reason, advice+": "+validation.Describe(validation.Findings(record.Kind, faults))), nil
	}
	if err := tenant.RuleErr(record); err != nil {
		return notReady(reasonOfRule(err), "The group has no members: spec.memberFilter: "+err.Error()), nil
	}
	for path, text := range record.Sealed().Fields() {
		if text.Text() == "" {
			continue
		}
		err := r.keys.Check(ctx, store.Binding(record.Key, path), text.Text())
		if errors.Is(err, seal.ErrUnavailable) {
			return metav1.Condition{}, err
		}
		if err != nil {
			return notReady(v1alpha1.ReasonSealedValueUnreadable, fmt.Sprintf("spec.sealed[%s]: %v", scim.Printable(path), err)), nil
		}
	}
	return ready(v1alpha1.ReasonValid, "The resource fits its schemas."), nil
}

func diagnose(record *snapshot.Record, faults scim.Faults) (reason, advice string) {
	switch {
	case len(faults.Of(scim.FaultDuplicate)) > 0:
		return v1alpha1.ReasonDuplicate, "An older resource has the same unique value; change or delete one of the two"
	case len(faults.Except(scim.FaultUnlisted)) == 0:
		return v1alpha1.ReasonMissingReference, "Create the resource that offers the value, or choose another value"
	case len(faults.Except(scim.FaultUnknown)) > 0:
		return v1alpha1.ReasonInvalid, "Correct the resource, or change its schema"
	case record.Type == nil:
		return v1alpha1.ReasonUnknownResourceType, "Apply the ScimResourceType and its ScimSchema, or correct the name"
	default:
		return v1alpha1.ReasonUnknownAttribute, "Some values are stored but not served; apply the ScimSchema that defines them, or remove them"
	}
}

// reasonOfRule is for the errors of a rule that are no fault of its group.
func reasonOfRule(err error) string {
	if errors.Is(err, snapshot.ErrOverRuleLimit) {
		return v1alpha1.ReasonOverLimit
	}
	return v1alpha1.ReasonMissingReference
}

// duplicates returns a fault for each of a record's unique values that an older resource
// has too. It is the backstop for writes that got past the ledger.
func (r *resourceReconciler) duplicates(state *directory.State, record *snapshot.Record) scim.Faults {
	oldestInAnyTenant := func(claim snapshot.Claim) iter.Seq[*snapshot.Record] {
		oldest := record
		for _, holders := range r.global.Holders(state, record.Namespace, claim) {
			if holder := oldestOf(holders); holder != nil && holder.OlderThan(oldest) {
				oldest = holder
			}
		}
		return slices.Values([]*snapshot.Record{oldest})
	}
	return validation.FaultsOf(record, validation.StoredDuplicates(record, oldestInAnyTenant))
}
