package store_test

import (
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/scim"
)

func TestFloodOfWritesHoldsUpNeitherAnotherTenantNorADeactivation(t *testing.T) {
	inTenant(t, 1, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		quiet := c.NewTenant("quiet")
		leaver := tn.SCIM.Create(t, "/Users", clienttest.User("leaver"))
		const slowCreate = 8 * time.Second
		c.Replica(0).Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Is("create", "scimusers") && r.Namespace == "acme" {
				fault.Delay = slowCreate
			}
			return fault
		})
		var flood sync.WaitGroup
		defer flood.Wait()
		for i := range 40 {
			flood.Go(func() { tn.SCIM.Post("/Users", clienttest.User(fmt.Sprint("user", i))) })
		}
		time.Sleep(time.Second)

		start := time.Now()
		quiet.SCIM.Create(t, "/Users", clienttest.User("kit"))
		tn.SCIM.Patch("/Users/"+leaver, deactivate).Want(t, 200)
		tn.SCIM.Delete("/Users/"+leaver).Want(t, 204)
		if waited := time.Since(start); waited > time.Second {
			t.Errorf("they waited %s of simulated time for the flood", waited)
		}
	})
}

func TestPasswordsOfOneTenantDoNotHoldUpAnother(t *testing.T) {
	inTenant(t, 1, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		quiet := c.NewTenant("quiet")
		const comparisons = 24
		search := fmt.Sprintf(`{"schemas":[%q],"filter":"userName eq \"kit\" and password eq \"guess\""}`, scim.SearchRequestMessage)
		var flood sync.WaitGroup
		defer flood.Wait()
		var answered atomic.Int32
		queued := make(chan struct{})
		for range comparisons {
			flood.Go(func() {
				tn.SCIM.WithToken(tn.AdminToken).Post("/Users/.search", search)
				if answered.Add(1) == 1 {
					close(queued)
				}
			})
		}
		<-queued
		quiet.SCIM.WithToken(quiet.AdminToken).Post("/Users/.search", search).Want(t, 200)
		// In order of arrival, only those that run beside the quiet tenant's could be left.
		if left := comparisons - answered.Load(); left < 4 {
			t.Errorf("the quiet tenant was answered when only %d of %d comparisons were left", left, comparisons)
		}
	})
}
