package scimserver

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// lastSeenPrecision keeps a busy client from causing a status write for each request.
const lastSeenPrecision = time.Minute

func (o *Observer) recordLastSeen(namespace, client string) {
	lastSeen := o.activity(namespace).lastSeen.get(client, func() *atomic.Int64 { return new(atomic.Int64) })
	now := time.Now().Unix()
	if lastSeen.Load() < now {
		lastSeen.Store(now)
	}
}

// reportClients brings status.clients up to date. The write is conditional, so
// replicas never undo each other; one that loses tries again in its next sweep.
func (o *Observer) reportClients(ctx context.Context, tenant *snapshot.Tenant, a *activity) {
	config := tenant.Config()
	var status struct {
		Clients []v1alpha1.ClientStatus `json:"clients"` // null clears the list
	}
	for _, client := range config.Spec.Clients {
		entry := v1alpha1.ClientStatus{Name: client.Name}
		named := func(c v1alpha1.ClientStatus) bool { return c.Name == client.Name }
		if i := slices.IndexFunc(config.Status.Clients, named); i >= 0 {
			entry = config.Status.Clients[i]
		}
		if seen := a.lastSeen.snapshot()[client.Name]; seen != nil && seen.Load() > 0 {
			if at := time.Unix(seen.Load(), 0); at.Sub(entry.LastSeen.Time) >= lastSeenPrecision {
				entry.LastSeen = metav1.NewTime(at)
			}
		}
		if !entry.LastSeen.IsZero() && !slices.ContainsFunc(status.Clients, named) {
			status.Clients = append(status.Clients, entry)
		}
	}
	for name := range a.lastSeen.snapshot() {
		if !slices.ContainsFunc(config.Spec.Clients, func(c v1alpha1.Client) bool { return c.Name == name }) {
			a.lastSeen.remove(name)
		}
	}
	if equality.Semantic.DeepEqual(status.Clients, config.Status.Clients) {
		return
	}
	limited, cancel := context.WithTimeout(ctx, reportTimeout)
	defer cancel()
	err := object.PatchStatus(limited, o.api, tenant.Object(object.Tenant, v1alpha1.TenantName), status)
	expected := apierrors.IsConflict(err) || apierrors.IsNotFound(err) || ctx.Err() != nil
	if err != nil && !expected {
		log.FromContext(ctx).Error(err, "Cannot record when clients were last seen; will try again", "tenant", tenant.Namespace)
	}
}
