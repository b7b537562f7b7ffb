package controllers

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/auth"
	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// recountDelay lets many creates and deletes share one status write.
const recountDelay = 2 * time.Second

// tenantReconciler keeps the status of ScimTenants.
type tenantReconciler struct {
	view        *directory.View
	auth        *auth.Authenticator
	externalURL string
	status      *statusWriter
}

func (r *tenantReconciler) start(run *runner) {
	q := run.startController(workerPool{name: "scimtenant", workers: 16, maxPerTenant: 1}, run.pausedDuringRelist(r))
	run.watch(object.Tenant, q, queueTenant)
}

func queueTenant(q *fairqueue.Queue, change snapshot.Change) {
	namespace := change.After.Namespace
	switch {
	case change.Kind == object.Tenant:
		for _, name := range change.Names {
			if specChanged(change, name) {
				q.Enqueue(fairqueue.Prompt, namespace, name)
			} else {
				// Without the delay, each status write would find new counts and cause the next, for as long as provisioning lasts.
				q.EnqueueAfter(recountDelay, namespace, name)
			}
		}
	case countsOf(change.Before) != countsOf(change.After):
		q.EnqueueAfter(recountDelay, namespace, v1alpha1.TenantName)
	}
}

// countsOf returns the numbers that change whenever one in a tenant's status does.
func countsOf(t *snapshot.Tenant) [3]int {
	return [3]int{t.Len(), t.CountSuspended(), t.CountWithoutSource()}
}

func (r *tenantReconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	tenant := r.view.Tenant(request.Namespace)
	o := tenant.Object(object.Tenant, request.Name)
	if o == nil {
		return reconcile.Result{}, nil
	}
	config := o.Typed.(*v1alpha1.ScimTenant)
	issuers := r.checkIssuers(ctx, o)
	if issuers.Incomplete && config.Status.ObservedGeneration != o.Generation {
		// Whoever waits for Ready should not be told so before a new issuer has been tried.
		return reconcile.Result{RequeueAfter: issuerOutcomeInterval}, nil
	}
	users := tenant.Count(tenant.Catalog.Type(scim.UserType))
	groups := tenant.Count(tenant.Catalog.Type(scim.GroupType))
	defaultURL := strings.TrimRight(r.externalURL, "/") + "/scim/" + o.Namespace + "/v2"
	wanted := v1alpha1.ScimTenantStatus{
		ObservedGeneration: o.Generation,
		Conditions:         withConditions(config.Status.Conditions, o, r.readiness(ctx, o, issuers.Statuses)),
		URL:                strings.TrimRight(cmp.Or(config.Spec.BaseURL, defaultURL), "/"),
		Issuers:            issuers.Statuses,
		Users:              new(int32(users)),
		Groups:             new(int32(groups)),
		CustomResources:    new(int32(tenant.Len() - users - groups)),

		// historyTrimmer writes this.
		History: config.Status.History,

		// Every replica's endpoint writes these.
		Clients:             config.Status.Clients,
		Senders:             config.Status.Senders,
		SendersOverflowedAt: config.Status.SendersOverflowedAt,
	}
	if n := tenant.CountSuspended(); n > 0 {
		wanted.Suspended = new(int32(n))
	}
	if slices.ContainsFunc(config.Spec.Clients, func(c v1alpha1.Client) bool { return snapshot.SeesOnlyOwn(c.Scope) }) {
		wanted.WithoutSource = new(int32(tenant.CountWithoutSource()))
	}
	if auth.IssuesAccessTokens(config) {
		wanted.TokenURL = wanted.URL + "/oauth/token"
	}
	written, err := writeStatus(ctx, r.status, o, asPatch(config.Status), asPatch(wanted))
	if written {
		r.status.recordEvents(o, config.Status.Conditions, wanted.Conditions)
	}
	if err != nil {
		return reconcile.Result{}, err
	}
	return reconcile.Result{RequeueAfter: nextPoll(config, issuers)}, nil
}

// tenantStatusPatch is a status as a merge patch. The fields that can go away are
// sent as null when they are empty, since leaving them out would keep their old values.
type tenantStatusPatch struct {
	v1alpha1.ScimTenantStatus
	TokenURL      *string                 `json:"tokenURL"`
	Issuers       []v1alpha1.IssuerStatus `json:"issuers"`
	Suspended     *int32                  `json:"suspended"`
	WithoutSource *int32                  `json:"withoutSource"`
}

func asPatch(status v1alpha1.ScimTenantStatus) tenantStatusPatch {
	patch := tenantStatusPatch{ScimTenantStatus: status, Issuers: status.Issuers, Suspended: status.Suspended, WithoutSource: status.WithoutSource}
	if status.TokenURL != "" {
		patch.TokenURL = &status.TokenURL
	}
	return patch
}

func tenantReadiness(o *object.Object) metav1.Condition {
	config := o.Typed.(*v1alpha1.ScimTenant)
	if o.Terminating {
		return notReady(v1alpha1.ReasonDisabled, "SCIM requests are answered 401, because this object is being deleted.")
	}
	if o.Undecodable != nil {
		return undecodable(o, "SCIM requests are answered 401")
	}
	if findings := validation.Tenant(config); len(findings) > 0 {
		return notReady(v1alpha1.ReasonInvalid, validation.Describe(findings))
	}
	if why := validation.Paused(config); why != "" {
		return notReady(v1alpha1.ReasonPaused, "SCIM requests are answered 429, because "+why+".")
	}
	if len(config.Spec.Clients) == 0 {
		return ready(v1alpha1.ReasonServing, "The SCIM endpoint is on. Add a client under spec.clients to use it.")
	}
	return ready(v1alpha1.ReasonServing, "The SCIM endpoint is on.")
}
