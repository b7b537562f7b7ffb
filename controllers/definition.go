package controllers

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/evolution"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// definitionReconciler keeps the status and the finalizer of ScimSchemas or ScimResourceTypes.
type definitionReconciler struct {
	kind   object.Kind
	api    *object.Client
	view   *directory.View
	status *statusWriter
}

func (r *definitionReconciler) start(run *runner) {
	// A reconcile reads all of its tenant's resources, so more workers for one tenant would take processor time from requests.
	q := run.startController(workerPool{name: strings.ToLower(r.kind.String()), workers: 8, maxPerTenant: 1}, run.pausedDuringRelist(r))
	run.watch(r.kind, q, r.queueAffected)
}

func (r *definitionReconciler) queueAffected(q *fairqueue.Queue, change snapshot.Change) {
	tenant := change.After
	switch {
	case change.Before.Catalog != tenant.Catalog:
		q.Enqueue(fairqueue.Prompt, tenant.Namespace, namesOf(tenant, r.kind)...)
	case change.Kind == r.kind:
		for _, name := range change.Names {
			if specChanged(change, name) || !reconciled(tenant.Object(r.kind, name)) {
				q.Enqueue(fairqueue.Prompt, tenant.Namespace, name)
			} else {
				q.EnqueueAfter(rescanDelay(tenant), tenant.Namespace, name)
			}
		}
	case change.Kind.IsData() && slices.ContainsFunc(change.Names, func(name string) bool { return specChanged(change, name) }):
		q.EnqueueAfter(rescanDelay(tenant), tenant.Namespace, namesOf(tenant, r.kind)...)
	}
}

// rescanDelay is how long to wait before the resources that use a definition are counted
// again. It grows with the tenant, because each count reads every resource.
func rescanDelay(t *snapshot.Tenant) time.Duration {
	return time.Second + time.Duration(t.Len())*200*time.Microsecond
}

// reconciled reports whether a definition has its finalizer and a verdict on its spec.
func reconciled(o *object.Object) bool {
	ready := meta.FindStatusCondition(definitionStatus(o).Conditions, v1alpha1.ConditionReady)
	statusIsCurrent := ready != nil && ready.ObservedGeneration == o.Generation
	return statusIsCurrent && slices.Contains(finalizersOf(o), v1alpha1.FinalizerInUse)
}

func (r *definitionReconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	tenant := r.view.Tenant(request.Namespace)
	o := tenant.Object(r.kind, request.Name)
	if o == nil {
		return reconcile.Result{}, nil
	}
	finalizers := finalizersOf(o)
	index := slices.Index(finalizers, v1alpha1.FinalizerInUse)
	hasFinalizer := index >= 0
	switch {
	case !hasFinalizer && o.Terminating:
		return reconcile.Result{}, nil
	case !hasFinalizer:
		return reconcile.Result{}, ignoreStale(r.api.SetFinalizers(ctx, o, append(finalizers, v1alpha1.FinalizerInUse)))
	case o.Terminating:
		stranded, err := validation.DeletionImpact(ctx, tenant, o)
		switch {
		case err != nil:
			return reconcile.Result{}, err
		case len(stranded.Broken) == 0:
			return reconcile.Result{}, ignoreStale(r.api.SetFinalizers(ctx, o, slices.Delete(finalizers, index, index+1)))
		}
		return reconcile.Result{}, r.report(ctx, tenant, o, &stranded)
	default:
		return reconcile.Result{}, r.report(ctx, tenant, o, nil)
	}
}

// report writes the status. If the definition is being deleted, stranded has the resources that still need it.
func (r *definitionReconciler) report(ctx context.Context, tenant *snapshot.Tenant, o *object.Object, stranded *validation.Impact) error {
	using, breaking, err := validation.Usage(ctx, tenant, o)
	if err != nil {
		return err
	}
	current := definitionStatus(o)
	wanted := v1alpha1.DefinitionStatus{
		ObservedGeneration: o.Generation,
		Conditions:         withConditions(current.Conditions, o, definitionReadiness(tenant, o, breaking, stranded)),
		Digest:             evolution.Digest(o),
		Resources:          new(int32(using)),
		InvalidResources:   new(int32(breaking)),
	}
	written, err := writeStatus(ctx, r.status, o, current, wanted)
	if written {
		r.status.recordEvents(o, current.Conditions, wanted.Conditions)
	}
	return err
}

func finalizersOf(o *object.Object) []string {
	return slices.Clone(o.Typed.(metav1.Object).GetFinalizers())
}

func definitionStatus(o *object.Object) v1alpha1.DefinitionStatus {
	if schema, ok := o.Typed.(*v1alpha1.ScimSchema); ok {
		return schema.Status
	}
	return o.Typed.(*v1alpha1.ScimResourceType).Status
}

func definitionReadiness(tenant *snapshot.Tenant, o *object.Object, breaking int, stranded *validation.Impact) metav1.Condition {
	problems := validation.Problems(tenant.Catalog, o.Key)
	message := validation.Describe(validation.ProblemFindings(problems))
	has := func(kind scim.ProblemKind) bool {
		return slices.ContainsFunc(problems, func(p scim.Problem) bool { return p.Kind == kind })
	}
	switch {
	case o.Undecodable != nil:
		return undecodable(o, "It is not in force")
	case stranded != nil && stranded.Activated > 0:
		return notReady(v1alpha1.ReasonInUse, fmt.Sprintf(
			"The deletion waits, because only this schema keeps %d users inactive, by a default or a date. Store active: false for them.", stranded.Activated))
	case stranded != nil && stranded.Broken[0].ChangesGroups():
		return notReady(v1alpha1.ReasonInUse, fmt.Sprintf(
			"The deletion waits, because it changes who is in a rule group: for %s, %s. Change or delete that group first; or remove the finalizer %s.",
			stranded.Broken[0].Name, stranded.Broken[0].Fault.Detail, v1alpha1.FinalizerInUse))
	case stranded != nil:
		return notReady(v1alpha1.ReasonInUse, fmt.Sprintf(
			"The deletion waits, because it is in use by %s. Remove those values, after any sequence that gives them; or remove the finalizer %s, and they stay stored but are not served.",
			stranded.BrokenTally().ByID(), v1alpha1.FinalizerInUse))
	case len(problems) == 0:
		return ready(v1alpha1.ReasonServing, servingMessage(breaking, validation.Notices(tenant.Catalog, o)))
	case has(scim.ProblemInvalid):
		return notReady(v1alpha1.ReasonInvalid, "Correct the definition: "+message)
	case has(scim.ProblemClash):
		return notReady(v1alpha1.ReasonDuplicate, "It is not in force: "+message)
	case has(scim.ProblemOverruled):
		return notReady(v1alpha1.ReasonInvalid, "It is in force, but active: false is stored and served whatever it says. Correct the definition: "+message)
	case has(scim.ProblemNotComputable):
		return notReady(v1alpha1.ReasonInvalid, "It is in force, but a computed attribute has no values. Correct the definition: "+message)
	case has(scim.ProblemNotNestable):
		return notReady(v1alpha1.ReasonInvalid, "It is in force, but may not be nested as it says. Correct the definition: "+message)
	case has(scim.ProblemOverLimit):
		return notReady(v1alpha1.ReasonOverLimit, "It is in force, but over a limit, so writes of its values may be refused: "+message)
	default:
		return notReady(v1alpha1.ReasonMissingReference, message)
	}
}

func servingMessage(breaking int, notices []validation.Finding) string {
	message := "The definition is in force."
	if breaking > 0 {
		message += fmt.Sprintf(" Stored resources that break it: %d; each says why in its Ready condition.", breaking)
	}
	if len(notices) > 0 {
		message += " Note: " + validation.Describe(notices) + "."
	}
	return message
}
