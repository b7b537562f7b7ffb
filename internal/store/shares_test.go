package store_test

import (
	"cmp"
	"context"
	"fmt"
	"strings"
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

// withRoles returns a user who is heavy if there are 500 roles or more.
func withRoles(name string, roles int) string {
	values := make([]string, roles)
	for i := range values {
		values[i] = fmt.Sprintf(`{"value":"role%d"}`, i)
	}
	return clienttest.User(name, `"roles":[`+strings.Join(values, ",")+`]`)
}

func TestHeavyWritesRestBesideAnotherTenant(t *testing.T) {
	inTenant(t, 1, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		heavy := "/Users/" + tn.SCIM.Create(t, "/Users", withRoles("heavy", 500))
		light := "/Users/" + tn.SCIM.Create(t, "/Users", withRoles("light", 400))
		const writeTime = 600 * time.Millisecond
		c.Replica(0).Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Is("patch", "scimusers") && r.Namespace == "acme" {
				fault.Delay = writeTime
			}
			return fault
		})
		edits := 0
		rests := func(user, operation string) bool {
			edits++
			start := time.Now()
			tn.SCIM.Patch(user, cmp.Or(operation, fmt.Sprintf(`{"op":"replace","path":"title","value":"%d"}`, edits))).Want(t, 200)
			return time.Since(start) > 2*writeTime
		}
		for range 2 {
			if rests(heavy, "") {
				t.Error("a tenant rests while it is alone")
			}
		}

		defer c.NewTenant("quiet").KeepProvisioning(writeTime)()
		rests(heavy, "")
		if rests(light, "") || rests(heavy, deactivate) {
			t.Error("a light write or a deactivation waits for a rest")
		}
		if !rests(heavy, "") {
			t.Error("one heavy write follows another with no rest")
		}

		// A write that outlived its schemas while it rested does not have to rest again.
		ctx, stop := context.WithCancel(t.Context())
		var editing sync.WaitGroup
		defer editing.Wait()
		defer stop()
		editing.Go(func() {
			for i := 0; ctx.Err() == nil && i < 10; i++ {
				if err := tn.Kube.Add(t, "ScimSchema", fmt.Sprint("s", i), fmt.Sprintf(`{id: "urn:s%d", extends: [User], attributes: [{name: a}]}`, i)); err != nil {
					t.Error(err)
				}
				time.Sleep(2 * time.Second)
			}
		})
		c.Replica(0).Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Is("get", "scimusers") && r.Namespace == "acme" {
				fault.Delay = writeTime
			}
			return fault
		})
		start := time.Now()
		rests(heavy, "")
		if waited := time.Since(start); waited > 6*time.Second {
			t.Errorf("it waited %s of simulated time, which is more than one rest", waited)
		}
	})
}
