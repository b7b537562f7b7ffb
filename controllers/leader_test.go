package controllers_test

import (
	"errors"
	"net/http"
	"slices"
	"testing"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

var twoReplicas = operatortest.Config{Replicas: 2, Flags: withRoleBindings.Flags}

func failWatches(connection *objecttest.Connection, resources ...string) {
	connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
		if r.Verb == "watch" && slices.Contains(resources, r.Resource) {
			fault.Err = apierrors.NewInternalError(errors.New("the watch cache is broken"))
		}
		return fault
	})
	connection.CutWatches(resources...)
}

func TestLeaderThatCannotSeeGivesUpItsLease(t *testing.T) {
	holdWatches := (*objecttest.Connection).HoldWatches
	for _, fault := range []struct {
		about, resource, cause string
		begin                  func(*objecttest.Connection, ...string)
		within                 time.Duration
	}{
		{"failing", "scimusers", "view_stale", failWatches, 11 * time.Second},
		{"silent", "scimusers", "view_stale", holdWatches, 30 * time.Second},
		{"failing", "rolebindings", "watch_stale", failWatches, 11 * time.Second},
		{"silent", "clusterrolebindings", "watch_stale", holdWatches, 30 * time.Second},
		{"failing", "scimledgers", "watch_stale", failWatches, 11 * time.Second},
	} {
		t.Run(fault.about+" "+fault.resource, func(t *testing.T) {
			t.Parallel()
			operatortest.Run(t, twoReplicas, func(t *testing.T, c *operatortest.Cluster) {
				tn, first := boundTenant(t, c, "acme"), c.Leader()
				fault.begin(first.Connection, fault.resource)
				pass(fault.within)
				if first.Leads() || first.Metric("kubescim_leader_terms_ended_total", "cause="+fault.cause) != 1 {
					t.Fatalf("the replica has not stopped leading with the cause %s", fault.cause)
				}
				clienttest.Mentions(t, first.Log(), "Stopped leading", fault.resource)

				// The lease was released, so the other does not wait for it to expire.
				pass(5 * time.Second)
				setActive(t, tn, "sam", false)
				pass(atOnce)
				wantSubjects(t, c, "acme", "kit")
			})
		})
	}
}

func TestLeaderOutlivesItsLeaseAndLeadsAgain(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn, replica := boundTenant(t, c, "acme"), c.Leader()
		disturb(c, objecttest.Fault{Hang: true}, func(r objecttest.Request) bool { return r.Resource == "leases" })
		pass(15 * time.Second)
		if replica.Leads() || replica.Metric("kubescim_leader_terms_ended_total", "cause=lease_lost") != 1 {
			t.Fatal("the replica leads after its lease has expired")
		}
		tn.SCIM.Patch("/Users/sam", `{"op":"replace","path":"active","value":false}`).Want(t, http.StatusOK)
		c.Settle()
		wantSubjects(t, c, "acme", "kit", "sam")

		replica.Connection.Intercept(nil)
		clienttest.Eventually(t, func(t testing.TB) { wantSubjects(t, c, "acme", "kit") })
	})
}

func TestLeaderThatShutsDownHandsOverAtOnce(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, twoReplicas, func(t *testing.T, c *operatortest.Cluster) {
		tn := boundTenant(t, c, "acme")
		c.Leader().Stop()
		setActive(t, tn, "sam", false)
		pass(5 * time.Second)
		wantSubjects(t, c, "acme", "kit")
	})
}
