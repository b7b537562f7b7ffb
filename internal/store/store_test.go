package store_test

import (
	"errors"
	"fmt"
	"sync"
	"testing"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const deactivate = `{"op":"replace","path":"active","value":false}`

func inTenant(t *testing.T, replicas int, test func(*testing.T, *operatortest.Cluster, *operatortest.Tenant)) {
	t.Helper()
	t.Parallel()
	operatortest.Run(t, operatortest.Config{Replicas: replicas, NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
		test(t, c, c.NewTenant("acme"))
	})
}

// disturb gives the first replica's requests of one sort a fault.
func disturb(c *operatortest.Cluster, verb, resource string, fault objecttest.Fault) {
	c.Replica(0).Connection.Intercept(func(r objecttest.Request) objecttest.Fault {
		if r.Is(verb, resource) {
			return fault
		}
		return objecttest.Fault{}
	})
}

func addMember(id string) string {
	return fmt.Sprintf(`{"op":"add","path":"members","value":[{"value":%q}]}`, id)
}

func TestStaleReplicaNeitherDropsNorOverwrites(t *testing.T) {
	inTenant(t, 2, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		id := tn.SCIM.Create(t, "/Users", clienttest.User("kit", `"active":false`))
		c.Settle()
		c.Replica(0).Connection.HoldWatches("scimusers")
		tn.Replicas[1].Put("/Users/"+id, clienttest.User("kit", `"active":true`, `"title":"Cook"`)).Want(t, 200)
		tn.SCIM.Patch("/Users/"+id, deactivate).Want(t, 200)
		tn.Kube.Stored(t, "ScimUser", id).Is(t, "spec/active", false).Is(t, "spec/title", "Cook")
	})
}

func TestParallelChangesToAGroupAllSurvive(t *testing.T) {
	inTenant(t, 2, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		group := "/Groups/" + tn.SCIM.Create(t, "/Groups", clienttest.Group("cooks"))
		var ids []string
		for i := range 10 {
			ids = append(ids, tn.SCIM.Create(t, "/Users", clienttest.User(fmt.Sprint("user", i))))
		}
		var clients sync.WaitGroup
		for i, id := range ids {
			clients.Go(func() { tn.Replicas[i%2].Patch(group, addMember(id)) })
		}
		clients.Wait()
		c.Settle()
		tn.SCIM.Get(group).IsSet(t, "members/*/value", ids...)
	})
}

func TestLostReplyStoresOnce(t *testing.T) {
	inTenant(t, 1, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		seen := make(map[string]bool)
		var mu sync.Mutex
		c.Replica(0).Connection.Intercept(func(r objecttest.Request) objecttest.Fault {
			mu.Lock()
			defer mu.Unlock()
			first := r.Writes() && r.Resource == "scimusers" && !seen[r.Verb]
			seen[r.Verb] = seen[r.Verb] || first
			return objecttest.Fault{LoseReply: first}
		})
		id := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		tn.SCIM.Patch("/Users/"+id, deactivate).Want(t, 200)
		tn.Kube.Stored(t, "ScimUser", id).Is(t, "metadata/generation", 2)
		tn.SCIM.Delete("/Users/"+id).Want(t, 204)
		tn.SCIM.Get("/Users").Is(t, "totalResults", 0)
	})
}

func TestFullEtcdIsNamed(t *testing.T) {
	inTenant(t, 1, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		id := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		full := objecttest.Fault{Err: apierrors.NewInternalError(errors.New("etcdserver: mvcc: database space exceeded"))}
		disturb(c, "patch", "scimusers", full)
		tn.SCIM.Patch("/Users/"+id, deactivate).WantError(t, 503, "", "etcd is full")
		disturb(c, "update", "scimledgers", full)
		tn.SCIM.Post("/Users", clienttest.User("ann")).WantError(t, 503, "", "etcd is full")
	})
}
