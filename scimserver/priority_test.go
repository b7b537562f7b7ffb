package scimserver_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const deactivation = `{"op":"replace","path":"active","value":false}`

func deactivateOperation(id string) string {
	return fmt.Sprintf(`{"method":"PATCH","path":"/Users/%s","data":[%s]}`, id, deactivation)
}

func delayCreates(c *operatortest.Cluster, delay time.Duration) {
	c.Replica(0).Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
		if r.Is("create", "scimusers") && r.Namespace == "acme" {
			fault.Delay = delay
		}
		return fault
	})
}

func TestTakingAccessAwayNeedsNoFreePlace(t *testing.T) {
	inTenant(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		id := tn.SCIM.Create(t, "/Users", clienttest.User("kit", `"title":"Cook"`))
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {limits: {maxRequestsInFlight: 1}}}`))
		c.Settle()
		delayCreates(c, 19*time.Second)
		var holder sync.WaitGroup
		defer holder.Wait()
		holder.Go(func() { tn.SCIM.Post("/Users", clienttest.User("slow")) })
		time.Sleep(time.Second)

		tn.SCIM.Patch("/Users/"+id, `{"op":"replace","path":"title","value":"Chef"}`).WantError(t, 429, "", "requests in flight")
		tn.SCIM.Post("/Bulk", bulk(titleOperation(id, "Chef"))).WantError(t, 429, "", "requests in flight")
		tn.SCIM.Post("/Bulk", bulk(deactivateOperation(id))+strings.Repeat(" ", 16<<10)).WantError(t, 429, "", "requests in flight")
		start := time.Now()
		tn.SCIM.Patch("/Users/"+id, deactivation).Want(t, 200)
		tn.SCIM.Do("PATCH", "/Users/"+id, `{"Operations":[{"op":"replace","path":"urn:scim:schemas:core:1.0.active","value":false}]}`).Want(t, 200)
		tn.SCIM.Put("/Users/"+id, clienttest.User("kit", `"active":false`, `"title":"Gone"`)).Want(t, 200)
		tn.SCIM.Patch("/Users/"+id, `{"op":"remove","path":"title"}`).Want(t, 200)
		tn.SCIM.Post("/Bulk", bulk(deactivateOperation(id))).Want(t, 200).Is(t, "Operations/0/status", "200")
		tn.SCIM.Delete("/Users/"+id).Want(t, 204)
		if waited := time.Since(start); waited > time.Second {
			t.Errorf("they waited %s of simulated time for a place", waited)
		}
	})
}

func TestDeactivationInABulkWaitsForNoRest(t *testing.T) {
	inTenant(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		id, quiet := tn.SCIM.Create(t, "/Users", clienttest.User("kit")), c.NewTenant("quiet")
		const creates, createTime = 20, 300 * time.Millisecond
		delayCreates(c, createTime)
		defer quiet.KeepProvisioning(createTime)()

		var operations []string
		for i := range creates {
			heavy := clienttest.User(fmt.Sprint("heavy", i), `"title":"`+strings.Repeat("a", 128<<10)+`"`)
			operations = append(operations, fmt.Sprintf(`{"method":"POST","path":"/Users","bulkId":"%d","data":%s}`, i, heavy))
		}
		start := time.Now()
		tn.SCIM.Post("/Bulk", bulk(append(operations, deactivateOperation(id))...)).Want(t, 200).
			Is(t, fmt.Sprintf("Operations/%d/status", creates-1), "201").Is(t, fmt.Sprintf("Operations/%d/status", creates), "200")
		if took := time.Since(start); took > creates*createTime+time.Second {
			t.Errorf("the Bulk took %s of simulated time, which is more than its writes", took)
		}
	})
}
