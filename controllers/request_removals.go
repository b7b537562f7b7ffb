package controllers

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
	"github.com/kubescim/kubescim/internal/validation"
)

const (
	// removalsPerRound is how many removals are carried out between two looks at what their source has taken back.
	removalsPerRound = 100
	removalsAtOnce   = 8
	// maxFailuresListed keeps a request's status small.
	maxFailuresListed = 20
)

var errNoClient = errors.New("the ScimTenant no longer has a client for the source")

// decide approves or rejects the removals that a request lists, and then ends their source's hold.
func (r *requestReconciler) decide(ctx context.Context, tenant *snapshot.Tenant, request *v1alpha1.ScimRequest, user string, decision *v1alpha1.RemovalDecision) (summary string, err error) {
	config := tenant.Config()
	if config != nil && validation.Restoring(config) {
		return "", errors.New(validation.Paused(config))
	}
	hold, err := guard.Open(ctx, r.api, request.Namespace, decision.Source)
	if err != nil {
		return "", err
	}
	if hold.Target() != "" {
		return "", errors.New("a source's name is one line of text")
	}
	status := &request.Status
	event, outcome := journal.Approved, "carried out"
	if request.Spec.ApproveRemovals != nil {
		err = r.approve(ctx, request, user, hold, decision.Keys)
	} else {
		event, outcome = journal.Rejected, "dropped"
		keys := slices.DeleteFunc(slices.Clone(decision.Keys), func(key string) bool { _, held := hold.Removal(key); return !held })
		status.Done += int32(len(keys))
		err = hold.Reject(ctx, keys, validation.GuardOf(config).Window)
	}
	if err == nil {
		err = hold.Release(ctx)
	}
	if err != nil {
		return "", err
	}
	detail := fmt.Sprintf("held removals %s: %d", outcome, status.Done)
	r.history.Record(ctx, tenant, journal.Entry{Event: event, Actor: object.Author{User: user}, Name: decision.Source, Detail: detail})
	if status.Failed > 0 {
		return "", fmt.Errorf("%s; not carried out: %d", detail, status.Failed)
	}
	return fmt.Sprintf("Held removals %s: %d.", outcome, status.Done), nil
}

// approveForTarget lets the removals that a request lists go ahead. The target then sends them as it does any other.
func (r *requestReconciler) approveForTarget(ctx context.Context, tenant *snapshot.Tenant, request *v1alpha1.ScimRequest, user string) (summary string, err error) {
	decision := request.Spec.ApproveRemovals
	released, err := r.targets.approve(ctx, types.NamespacedName{Namespace: request.Namespace, Name: decision.Target}, decision.Keys)
	if err != nil {
		return "", err
	}
	request.Status.Done = int32(released)
	r.history.Record(ctx, tenant, journal.Entry{
		Event: journal.Approved, Actor: object.Author{User: user}, Type: object.Target.String(), ID: decision.Target, Name: decision.Target,
		Detail: fmt.Sprintf("held removals released: %d", released),
	})
	return fmt.Sprintf("Held removals released: %d.", released), nil
}

// approve carries out those of some removals that are still held. One that fails stays held, unless no retry would help.
func (r *requestReconciler) approve(ctx context.Context, request *v1alpha1.ScimRequest, user string, hold *guard.Hold, keys []string) error {
	status := &request.Status
	for round := range slices.Chunk(keys, removalsPerRound) {
		if err := r.report(ctx, request, notReady(v1alpha1.ReasonInProgress, "The removals are being carried out.")); err != nil {
			return err
		}
		if err := hold.Refresh(ctx); err != nil {
			return err
		}
		var removals []guard.Removal
		for _, key := range round {
			if removal, held := hold.Removal(key); held {
				removals = append(removals, removal)
			}
		}
		var settled []string
		for i, err := range r.carryOutAll(ctx, request.Namespace, user, hold.Source(), removals) {
			removal := removals[i]
			if err == nil || isFinal(err) {
				settled = append(settled, removal.Key)
			}
			if err == nil {
				status.Done++
				continue
			}
			fate := "stays held"
			if isFinal(err) {
				fate = "is dropped"
			}
			status.Failed++
			if len(status.Failures) < maxFailuresListed {
				status.Failures = append(status.Failures, fmt.Sprintf("the removal from the %s %s %s: %s", removal.Type, r.labelOf(request.Namespace, removal), fate, loggable(err)))
			}
		}
		if err := hold.Settle(ctx, settled); err != nil {
			return err
		}
	}
	return nil
}

func (r *requestReconciler) labelOf(namespace string, removal guard.Removal) string {
	if record := r.view.Tenant(namespace).Record(object.KindOf(removal.Type), removal.ID); record != nil {
		return scim.Quote(record.Label())
	}
	return scim.Quote(removal.ID)
}

// carryOutAll returns an error, or nil, for each removal. Those from one resource are made in order.
func (r *requestReconciler) carryOutAll(ctx context.Context, namespace, user, source string, removals []guard.Removal) []error {
	errs := make([]error, len(removals))
	byResource := make(map[string][]int)
	for i, removal := range removals {
		byResource[removal.ID] = append(byResource[removal.ID], i)
	}
	var work errgroup.Group
	work.SetLimit(removalsAtOnce)
	for _, indexes := range byResource {
		work.Go(func() error {
			for _, i := range indexes {
				errs[i] = panics.Catch(ctx, func() error { return r.carryOutOne(ctx, namespace, user, source, removals[i]) })
			}
			return nil
		})
	}
	_ = work.Wait() // errs has them all
	return errs
}

func (r *requestReconciler) carryOutOne(ctx context.Context, namespace, user, source string, removal guard.Removal) error {
	write := func(tenant *snapshot.Tenant) error {
		client := clientFor(tenant.Config(), removal.Client, source)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case client == nil:
			return fmt.Errorf("%w %s, under whose scope it would be carried out; add one, or reject it", errNoClient, scim.Quote(source))
		}
		return r.store.CarryOut(ctx, tenant, client, user, removal)
	}
	return r.persist(ctx, namespace, write, func(err error) bool {
		needsPerson := errors.Is(err, errNoClient) || store.RetryAfter(err) >= store.RetryAfterIntervention
		return !isFinal(err) && !needsPerson
	})
}

// clientFor returns the client that sent a removal or, if its token has been rotated out since, another that writes for its source.
func clientFor(config *v1alpha1.ScimTenant, name, source string) (found *v1alpha1.Client) {
	if config == nil {
		return nil
	}
	for i := range config.Spec.Clients {
		client := &config.Spec.Clients[i]
		writes := client.Access == v1alpha1.AccessWrite || client.Access == v1alpha1.AccessAdmin
		switch {
		case snapshot.SourceOf(client) != source:
		case client.Name == name:
			return client
		case writes && found == nil:
			found = client
		}
	}
	return found
}
