package scimserver

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-logr/logr"
	"golang.org/x/time/rate"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/store"
)

const (
	reportTimeout = 10 * time.Second
	// maxNoteBytes leaves room in an Event's 1 kB for what is appended, such as the count of dropped Events.
	maxNoteBytes = 900
)

// eventLimiter rate-limits one kind of Event, and counts those that it drops.
type eventLimiter struct {
	limiter *rate.Limiter
	dropped atomic.Int64
}

func newEventLimiter(every time.Duration, burst int) *eventLimiter {
	return &eventLimiter{limiter: rate.NewLimiter(rate.Every(every), burst)}
}

// reportRefusal reports a call that ended in an error, unless it has been reported. A read goes only into the history.
func (o *Observer) reportRefusal(c *call, err error) {
	if c.tenant == nil || c.reported {
		return
	}
	c.reported = true
	refusal := asSCIMError(log.IntoContext(c.ctx, logr.Discard()), err) // the cause is logged when the response is made
	a := o.activity(c.tenant.Namespace)
	o.recordRefusal(c, refusal)
	if !c.writes() {
		return
	}
	if c.deactivates(refusal) && !store.TookAccessAway(err) {
		note := describeRefusal(c, refusal)
		if c.aimsOutOfSight() {
			note += " (the user exists, but outside the client's scope)"
		}
		o.reportRefusedDeactivation(c, note)
		return
	}
	o.recordEvent(c, a.refusalEvents, v1alpha1.ReasonWriteRefused, describeRefusal(c, refusal))
	// If a Bulk was refused as a whole, each deactivation in it is reported too.
	for _, sub := range c.bulkCalls() {
		if sub.deactivates(refusal) {
			o.reportRefusal(sub, refusal)
		}
	}
}

func (o *Observer) reportRefusedDeactivation(c *call, note string) {
	a := o.activity(c.tenant.Namespace)
	a.refusedDeactivations.Inc()
	log.FromContext(c.ctx).Info("A deactivation was refused", "tenant", c.tenant.Namespace, "client", c.client.name, "refusal", note)
	o.recordEvent(c, a.deactivationEvents, v1alpha1.ReasonDeactivationRefused, note)
}

// reportLostRemoval reports a member whom a successful call did not remove, because its client does not see that member.
func (o *Observer) reportLostRemoval(c *call, member string) {
	o.reportRefusedDeactivation(c, fmt.Sprintf("Client %s: PATCH %s did not remove the member %s, who is outside the client's scope",
		scim.Quote(c.client.name), scim.Printable("/"+strings.Join(c.path, "/")), scim.Quote(member)))
}

// aimsOutOfSight reports whether the call is about a resource that exists, but not for its client.
func (c *call) aimsOutOfSight() bool {
	rt := c.resourceType()
	if rt == nil || len(c.path) != 2 {
		return false
	}
	record := c.tenant.Resource(rt, c.path[1])
	return record != nil && !c.viewer().Sees(record)
}

// deactivates reports whether a refused call would have taken a user's access away.
func (c *call) deactivates(refusal *scim.Error) bool {
	rt := c.resourceType()
	if rt == nil || rt.Name != scim.UserType {
		return false
	}
	if c.method == http.MethodDelete {
		exists := len(c.path) == 2 && refusal.Status != http.StatusNotFound && c.tenant.Resource(rt, c.path[1]) != nil
		return exists || c.aimsOutOfSight()
	}
	body, err := c.readBody()
	return err == nil && scim.Deactivates(rt, body)
}

// bulkCalls returns the operations of a Bulk request as they were sent, with their bulkIds
// unresolved. They are for inspection and cannot be run. It returns nil for any other request.
func (c *call) bulkCalls() (calls []*call) {
	if !c.isBulk() {
		return nil
	}
	body, _ := c.readBody() // a body that cannot be read has no operations
	for v := range body.Find("Operations").Elements() {
		if len(calls) == 10*maxBulkOperations {
			break
		}
		op := readOperation(v)
		calls = append(calls, &call{
			ctx: c.ctx, tenant: c.tenant, client: c.client, method: op.method, path: op.path,
			readBody: func() (jsonvalue.Value, error) { return op.data, nil },
		})
	}
	return calls
}

func describeRefusal(c *call, refusal *scim.Error) string {
	resource := "/" + strings.Join(c.path, "/")
	if c.api == apiAdmin {
		resource = "/admin/v1" + resource
	}
	note := fmt.Sprintf("Client %s: %s %s was refused with %s: %s", scim.Quote(c.client.name), methodLabel(c.method), scim.Printable(resource),
		strings.TrimSpace(fmt.Sprint(refusal.Status, " ", refusal.Type)), refusal.Loggable())
	if len(note) > maxNoteBytes {
		note = strings.ToValidUTF8(note[:maxNoteBytes], "") + "…"
	}
	return note
}

// recordEvent creates an Event on the ScimTenant, in the background. It does not use client-go's
// recorders, which would merge all refusals with one reason into the first, whatever resource each is about.
func (o *Observer) recordEvent(c *call, events *eventLimiter, reason, note string) {
	tenant := c.tenant.Object(object.Tenant, v1alpha1.TenantName)
	if tenant == nil || !events.limiter.Allow() {
		events.dropped.Add(1)
		return
	}
	if n := events.dropped.Swap(0); n > 0 {
		note += fmt.Sprintf(" (%d earlier refusals have no Event)", n)
	}
	now := metav1.Now()
	event := &corev1.Event{
		ObjectMeta: metav1.ObjectMeta{GenerateName: tenant.Name + "."},
		InvolvedObject: corev1.ObjectReference{
			APIVersion: v1alpha1.GroupVersion.String(), Kind: tenant.Kind.String(), Namespace: tenant.Namespace, Name: tenant.Name, UID: tenant.UID,
		},
		Type: corev1.EventTypeWarning, Reason: reason, Message: note,
		Source: corev1.EventSource{Component: "kubescim"}, FirstTimestamp: now, LastTimestamp: now, Count: 1,
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(c.ctx), reportTimeout)
	go func() {
		defer cancel()
		err := panics.Catch(ctx, func() error {
			_, err := o.events.Events(tenant.Namespace).Create(ctx, event, metav1.CreateOptions{})
			return err
		})
		// A namespace that is being deleted takes no new Events.
		if err != nil && !apierrors.HasStatusCause(err, corev1.NamespaceTerminatingCause) {
			events.dropped.Add(1)
			log.FromContext(ctx).Error(err, "Cannot record an Event", "tenant", tenant.Namespace, "reason", reason, "note", note)
		}
	}()
}
