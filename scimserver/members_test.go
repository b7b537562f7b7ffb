package scimserver_test

import (
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

// withLaggingReplica runs a test in a tenant whose second replica hears of no user from the start.
func withLaggingReplica(t *testing.T, settings string, test func(t *testing.T, c *operatortest.Cluster, fresh, stale *clienttest.SCIM)) {
	t.Helper()
	t.Parallel()
	operatortest.Run(t, operatortest.Config{Replicas: 2, NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		configure(t, c, tn, settings)
		c.RouteWebhooks(func() *operatortest.Replica { return c.Replica(0) })
		c.Replica(1).Connection.HoldWatches("scimusers")
		test(t, c, tn.Replicas[0], tn.Replicas[1])
	})
}

func TestUnknownMembers(t *testing.T) {
	inTenant(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		kit, ash := tn.SCIM.Create(t, "/Users", clienttest.User("kit")), tn.SCIM.Create(t, "/Users", clienttest.User("ash"))
		group := "/Groups/" + tn.SCIM.Create(t, "/Groups", clienttest.Group("Ops", kit, ash))
		tn.SCIM.Put(group, clienttest.Group("Ops", kit, "gone")).WantError(t, 400, "invalidValue", "gone")
		clienttest.Denied(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {unknownMembers: Drop}}`), "spec.unknownMembers")

		configure(t, c, tn, `unknownMembers: Ignore`)
		tn.SCIM.Put(group, clienttest.Group("Ops", kit, "gone", "Not/A_Name")).Want(t, 200).IsSet(t, "members/*/value", kit)
		tn.SCIM.Patch(group, `{"op":"add","path":"members","value":[{"value":"gone"},{"value":"`+ash+`"}]}`).Want(t, 204)
		tn.SCIM.Post("/Groups", clienttest.Group("Cooks", "gone", ash)).Want(t, 201).IsSet(t, "members/*/value", ash)
		tn.SCIM.Post("/Bulk", bulk(
			`{"method":"POST","path":"/Groups","bulkId":"a","data":`+clienttest.Group("A", "bulkId:b", "gone")+`}`,
			`{"method":"POST","path":"/Groups","bulkId":"b","data":`+clienttest.Group("B", "bulkId:a")+`}`,
		)).IsSet(t, "Operations/*/status", "201", "201")
		tn.SCIM.Filter("/Groups", `members.display eq "A" or members.display eq "B"`).Is(t, "totalResults", 2)

		// Had the id been stored, a user who took it later would be a member.
		clienttest.Admitted(t, tn.Kube.Add(t, "ScimUser", "gone", `{userName: gone}`))
		c.Settle()
		tn.SCIM.Get("/Users/gone").Want(t, 200).Lacks(t, "groups")
		tn.SCIM.Get(group).IsSet(t, "members/*/value", kit, ash)
	})
}

func TestMemberThatAnotherReplicaJustCreatedIsNotUnknown(t *testing.T) {
	for _, unknown := range []int{1, 60} { // read singly, and in one list
		t.Run(fmt.Sprint(unknown), func(t *testing.T) {
			withLaggingReplica(t, `unknownMembers: Ignore`, func(t *testing.T, _ *operatortest.Cluster, fresh, stale *clienttest.SCIM) {
				ids := []string{fresh.Create(t, "/Users", clienttest.User("kit"))}
				for i := range unknown {
					ids = append(ids, fmt.Sprint("gone-", i))
				}
				stale.Get("/Users/"+ids[0]).Want(t, 404)
				stale.Post("/Groups", clienttest.Group("Ops", ids...)).Want(t, 201).IsSet(t, "members/*/value", ids[0])
			})
		})
	}
}

func TestRemovalByNameFindsAMemberThatTheReplicaHasNotSeen(t *testing.T) {
	withLaggingReplica(t, ``, func(t *testing.T, c *operatortest.Cluster, fresh, stale *clienttest.SCIM) {
		kit := fresh.Create(t, "/Users", clienttest.User("kit"))
		group := "/Groups/" + fresh.Create(t, "/Groups", clienttest.Group("Ops", kit))
		c.Settle()
		stale.Get("/Users/"+kit).Want(t, 404)
		stale.Patch(group, `{"op":"remove","path":"members[display eq \"kit\"]"}`).Want(t, 204)
		fresh.Get(group).Want(t, 200).Lacks(t, "members")
	})
}

func TestDisplayNameComesBeforeUserName(t *testing.T) {
	inTenant(t, func(t *testing.T, _ *operatortest.Cluster, tn *operatortest.Tenant) {
		byName := tn.SCIM.Create(t, "/Users", clienttest.User("kit", `"displayName":"Kit Moss"`))
		byDisplay := tn.SCIM.Create(t, "/Users", clienttest.User("k2", `"displayName":"Kit"`))
		group := "/Groups/" + tn.SCIM.Create(t, "/Groups", clienttest.Group("Ops", byName, byDisplay))
		const removal = `{"op":"remove","path":"members[display eq \"kit\"]"}`
		tn.SCIM.Patch(group+"?attributes=members", removal).Want(t, 200).IsSet(t, "members/*/value", byName)
		tn.SCIM.Patch(group+"?attributes=members", removal).Want(t, 200).Lacks(t, "members")
	})
}

func TestRemovalByNameFindsAMemberRenamedOnAnotherReplica(t *testing.T) {
	withLaggingReplica(t, ``, func(t *testing.T, c *operatortest.Cluster, fresh, stale *clienttest.SCIM) {
		c.Replica(1).Connection.ResumeWatches("scimusers")
		kit, ash := fresh.Create(t, "/Users", clienttest.User("kit")), fresh.Create(t, "/Users", clienttest.User("ash"))
		group := "/Groups/" + fresh.Create(t, "/Groups", clienttest.Group("Ops", kit, ash))
		c.Settle()
		c.Replica(1).Connection.HoldWatches("scimusers")
		fresh.Put("/Users/"+kit, clienttest.User("moss", `"displayName":"Kit Moss"`)).Want(t, 200)
		stale.Get("/Users/"+kit).Is(t, "userName", "kit")
		stale.Patch(group, `{"op":"remove","path":"members[display eq \"moss\"]"}`).Want(t, 204)
		fresh.Get(group).IsSet(t, "members/*/value", ash)
	})
}

func TestRemovalByTypeFindsAMemberThatTheReplicaHasNotSeen(t *testing.T) {
	withLaggingReplica(t, ``, func(t *testing.T, c *operatortest.Cluster, fresh, stale *clienttest.SCIM) {
		kit, cooks := fresh.Create(t, "/Users", clienttest.User("kit")), fresh.Create(t, "/Groups", clienttest.Group("Cooks"))
		group := "/Groups/" + fresh.Create(t, "/Groups", clienttest.Group("Ops", kit, cooks))
		c.Settle()
		stale.Patch(group, `{"op":"remove","path":"members[display eq \"Cooks\" or type eq \"User\"]"}`).Want(t, 204)
		fresh.Get(group).Want(t, 200).Lacks(t, "members")
	})
}

func TestRemovalByANameThatMatchesReadsNoUserLive(t *testing.T) {
	inTenant(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		clienttest.Admitted(t, tn.Kube.Add(t, "ScimUser", "ash", `{userName: ash, displayName: Ash Roe}`))
		clienttest.Admitted(t, tn.Kube.Add(t, "ScimGroup", "ops", `{displayName: Ops, members: [{value: ash}, {value: gone}]}`))
		c.Settle()
		var reads atomic.Int32
		c.Replica(0).Connection.Intercept(func(r objecttest.Request) objecttest.Fault {
			if r.Is("get", "scimusers") || r.Is("list", "scimusers") {
				reads.Add(1)
			}
			return objecttest.Fault{}
		})
		tn.SCIM.Patch("/Groups/ops?attributes=members", `{"op":"remove","path":"members[display eq \"ash\"]"}`).Want(t, 200).Lacks(t, "members")
		if n := reads.Load(); n > 0 {
			t.Errorf("the removal read users live %d times", n)
		}
	})
}
