package controllers

import (
	"context"
	"errors"
	"time"

	"k8s.io/apimachinery/pkg/api/equality"
	"k8s.io/client-go/metadata"
	"k8s.io/client-go/tools/cache"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/object/watchdog"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// trimDelay lets many writes of journals share one list of them.
const trimDelay = 2 * time.Second

// historyTrimmer drops the history that a tenant's settings no longer allow, and keeps its status.history.
type historyTrimmer struct {
	api      *object.Client
	view     *directory.View
	status   *statusWriter
	journals *watchdog.Mirror
}

// historyStatus is the trimmer's part of a ScimTenant's status, as a merge patch.
type historyStatus struct {
	History []v1alpha1.HistoryStatus `json:"history"` // null clears the list
}

// start adds no health check, since a leader that cannot watch the history must still revoke roles.
func (r *historyTrimmer) start(run *runner, client metadata.Interface) {
	r.journals = newMetadataMirror(client, shard.Journals.Plural)
	q := run.startController(workerPool{name: "scimjournal", workers: 4, maxPerTenant: 1}, run.pausedDuringRelist(r))
	run.follow(r.journals, func(name cache.ObjectName) { q.EnqueueAfter(trimDelay, name.Namespace, v1alpha1.TenantName) })
	run.watch(object.Tenant, q, queueChangedTenant)
}

// queueChangedTenant queues a ScimTenant whose spec has changed, or whose restore has ended.
func queueChangedTenant(q *fairqueue.Queue, change snapshot.Change) {
	if change.Kind != object.Tenant {
		return
	}
	before := change.Before.Config()
	if specChanged(change, v1alpha1.TenantName) || before != nil && validation.Restoring(before) {
		q.Enqueue(fairqueue.Prompt, change.After.Namespace, v1alpha1.TenantName)
	}
}

func (r *historyTrimmer) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	tenant := r.view.Tenant(request.Namespace)
	config, o := tenant.Config(), tenant.Object(object.Tenant, v1alpha1.TenantName)
	// Without settings that can be relied on, nothing is deleted.
	if config == nil || o.Undecodable != nil || validation.Restoring(config) {
		return reconcile.Result{}, nil
	}
	var reach journal.Reach
	if mayHaveAny(r.journals, request.Namespace) {
		var err error
		reach, err = journal.History{API: r.api, Namespace: request.Namespace}.Trim(ctx, validation.HistoryOf(config))
		if errors.Is(err, shard.ErrOvertaken) {
			return reconcile.Result{RequeueAfter: trimDelay}, nil
		}
		if err != nil {
			return reconcile.Result{}, err
		}
	}
	current, wanted := historyStatus{config.Status.History}, historyStatus{reach.Shares}
	switch written, err := writeStatus(ctx, r.status, o, current, wanted); {
	case err != nil:
		return reconcile.Result{}, err
	case !written && !equality.Semantic.DeepEqual(current, wanted):
		// The write was overtaken, and a change to the status does not queue this again.
		return reconcile.Result{RequeueAfter: statusDelay}, nil
	default:
		return reconcile.Result{RequeueAfter: reach.TrimAfter}, nil
	}
}
