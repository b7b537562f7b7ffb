package controllers

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/metadata"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/cache"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
	"github.com/kubescim/kubescim/internal/validation"
)

const (
	requestsPlural = "scimrequests"
	// endedRequestsKeptFor gives a request's creator the time to read how it ended.
	endedRequestsKeptFor = 5 * time.Minute
	// maxRequestAge keeps a request that nobody waits for any more from being begun long after the rights for it were checked.
	maxRequestAge = time.Hour
)

// passingRetry is for a write that has failed for a cause which may pass.
var passingRetry = concurrency.Retry{Pause: 200 * time.Millisecond, MaxAttempts: 5}

// requestReconciler carries out ScimRequests. A new leader takes up what the last one left, unless it gives access.
type requestReconciler struct {
	api     *object.Client
	view    *directory.View
	store   *store.Store
	history *journal.Writer
	targets *targetReconciler
}

func (r *requestReconciler) start(run *runner, client metadata.Interface) {
	q := run.startController(workerPool{name: "scimrequest", workers: 32, maxPerTenant: 4}, run.pausedDuringRelist(r))
	run.follow(newMetadataMirror(client, requestsPlural), func(name cache.ObjectName) { q.Enqueue(fairqueue.Prompt, name.Namespace, name.Name) })
}

func addressed(call *rest.Request, name types.NamespacedName) *rest.Request {
	return call.Namespace(name.Namespace).Resource(requestsPlural).Name(name.Name)
}

func (r *requestReconciler) Reconcile(ctx context.Context, key reconcile.Request) (reconcile.Result, error) {
	request := new(v1alpha1.ScimRequest)
	if err := addressed(r.api.REST().Get(), key.NamespacedName).Do(ctx).Into(request); err != nil {
		return reconcile.Result{}, ignoreStale(err)
	}
	if ended := request.Status.EndedAt; ended != nil {
		if wait := time.Until(ended.Add(endedRequestsKeptFor)); wait > 0 {
			return reconcile.Result{RequeueAfter: wait}, nil
		}
		options := &metav1.DeleteOptions{Preconditions: &metav1.Preconditions{UID: &request.UID}}
		return reconcile.Result{}, ignoreStale(addressed(r.api.REST().Delete(), key.NamespacedName).Body(options).Do(ctx).Error())
	}
	summary, err := r.carryOut(ctx, request)
	if ctx.Err() != nil || apierrors.IsNotFound(err) {
		return reconcile.Result{}, nil // The next leader goes on, or the request has been deleted.
	}
	outcome := ready(v1alpha1.ReasonDone, summary)
	if err != nil {
		outcome = notReady(v1alpha1.ReasonFailed, loggable(err))
	}
	request.Status.EndedAt = new(metav1.Now())
	return reconcile.Result{}, ignoreStale(r.report(ctx, request, outcome))
}

// report stores a request's status. Only this reconciler writes that, so the uid is all the precondition that it needs.
func (r *requestReconciler) report(ctx context.Context, request *v1alpha1.ScimRequest, readiness metav1.Condition) error {
	request.Status.ObservedGeneration = request.Generation
	request.Status.Conditions = withConditions(request.Status.Conditions, &object.Object{Generation: request.Generation}, readiness)
	body, err := json.Marshal(struct {
		Metadata map[string]types.UID       `json:"metadata"`
		Status   v1alpha1.ScimRequestStatus `json:"status"`
	}{map[string]types.UID{"uid": request.UID}, request.Status})
	if err != nil {
		return err
	}
	name := types.NamespacedName{Namespace: request.Namespace, Name: request.Name}
	return addressed(r.api.REST().Patch(types.MergePatchType), name).SubResource("status").Body(body).Do(ctx).Error()
}

// carryOut does what a request asks for, and returns a sentence that says what was done.
func (r *requestReconciler) carryOut(ctx context.Context, request *v1alpha1.ScimRequest) (summary string, err error) {
	spec, user := request.Spec, object.ParseAuthor(request.Annotations[v1alpha1.AnnotationCreatedBy]).User
	hasBegun := len(request.Status.Conditions) > 0
	switch faults := validation.Request(spec); {
	case len(faults) > 0:
		return "", errors.New(validation.Describe(faults))
	case user == "":
		return "", errors.New("admission has not recorded who created the request")
	case request.Labels[object.VeleroRestoreLabel] != "":
		return "", errors.New("the request comes from a backup, and may have been carried out before")
	case !hasBegun && time.Since(request.CreationTimestamp.Time) > maxRequestAge:
		return "", fmt.Errorf("no operator took the request up within %s; create another", maxRequestAge)
	}
	// The scope that a removal is carried out under may have been changed a moment ago.
	tenant, err := r.view.WithCurrentConfiguration(ctx, request.Namespace)
	if err != nil {
		return "", err
	}
	switch {
	case spec.Forget != nil:
		return r.forget(ctx, tenant, request, user)
	case spec.Restore != nil:
		return "The resource exists again.", r.atMostOnce(ctx, request, func(t *snapshot.Tenant) error { return r.store.Restore(ctx, t, user, *spec.Restore) })
	case spec.ChangeMembers != nil:
		return "The members are changed.", r.atMostOnce(ctx, request, func(t *snapshot.Tenant) error { return r.store.ChangeMembers(ctx, t, user, *spec.ChangeMembers) })
	case spec.ApproveRemovals != nil && spec.ApproveRemovals.Target != "":
		return r.approveForTarget(ctx, tenant, request, user)
	default:
		return r.decide(ctx, tenant, request, user, cmp.Or(spec.ApproveRemovals, spec.RejectRemovals))
	}
}

// atMostOnce makes a write that gives access. If it may have been stored, it is not made again, because someone may have taken that access away since.
func (r *requestReconciler) atMostOnce(ctx context.Context, request *v1alpha1.ScimRequest, write func(*snapshot.Tenant) error) error {
	if len(request.Status.Conditions) > 0 {
		return errors.New("the request was interrupted, and may or may not have been carried out; run the command again")
	}
	if err := r.report(ctx, request, notReady(v1alpha1.ReasonInProgress, "The write is being made.")); err != nil {
		return err
	}
	return r.persist(ctx, request.Namespace, write, func(err error) bool {
		refusal, ok := errors.AsType[*scim.Error](err)
		return ok && refusal.Status == http.StatusTooManyRequests || errors.Is(err, store.ErrSchemaChanged)
	})
}

// persist makes a write, and makes it again a few times for as long as its error is worth that.
func (r *requestReconciler) persist(ctx context.Context, namespace string, write func(*snapshot.Tenant) error, isWorthRetrying func(error) bool) (err error) {
	for range passingRetry.Attempts(ctx) {
		if err = write(r.view.Tenant(namespace)); err == nil || !isWorthRetrying(err) {
			break
		}
	}
	return err
}

// isFinal reports whether a write was refused for what it is, so that no retry would help.
func isFinal(err error) bool {
	refusal, ok := errors.AsType[*scim.Error](err)
	return ok && refusal.Status < http.StatusTooManyRequests
}

func loggable(err error) string {
	if refusal, ok := errors.AsType[*scim.Error](err); ok {
		return refusal.Loggable()
	}
	return err.Error()
}

func (r *requestReconciler) forget(ctx context.Context, tenant *snapshot.Tenant, request *v1alpha1.ScimRequest, user string) (summary string, err error) {
	if err := r.report(ctx, request, notReady(v1alpha1.ReasonInProgress, "The history is being rewritten.")); err != nil {
		return "", err
	}
	who := *request.Spec.Forget
	erased, err := journal.History{API: r.api, Namespace: request.Namespace}.Forget(ctx, tenant, who)
	request.Status.Done = int32(erased)
	if err != nil {
		return "", err
	}
	e := journal.Entry{Event: journal.Forgotten, Actor: object.Author{User: user}, Type: who.ResourceType, Detail: fmt.Sprintf("entries erased or changed: %d", erased)}
	if rt := tenant.Catalog.Type(who.ResourceType); rt != nil {
		e.Type = rt.Name
	}
	if len(who.IDs) == 0 {
		r.history.Record(ctx, tenant, e)
	}
	for _, id := range who.IDs {
		e.ID = journal.Pseudonym(id)
		r.history.Record(ctx, tenant, e)
	}
	return fmt.Sprintf("Entries erased or changed: %d.", erased), nil
}
