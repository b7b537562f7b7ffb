package guard_test

import (
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/request"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const (
	deactivate = `{"op":"replace","path":"active","value":false}`
	reactivate = `{"op":"replace","path":"active","value":true}`
	retitle    = `{"op":"replace","path":"title","value":"Dr"}`
)

func removeMember(id string) string {
	return `{"op":"remove","path":"members[value eq \"` + id + `\"]"}`
}
func addMember(id string) string {
	return `{"op":"add","path":"members","value":[{"value":"` + id + `"}]}`
}

// guarded is a tenant with a guard, and with the users u0 to u9.
type guarded struct {
	*operatortest.Tenant
	cluster *operatortest.Cluster
}

func withGuard(t *testing.T, limit int32, test func(*testing.T, guarded)) {
	t.Helper()
	t.Parallel()
	operatortest.Run(t, operatortest.Config{Replicas: 2, Flags: []string{"--role-bindings"}}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme", func(spec *v1alpha1.ScimTenantSpec) { spec.RemovalGuard = &v1alpha1.RemovalGuard{Limit: &limit} })
		for i := range 10 {
			clienttest.Admitted(t, tn.Kube.Add(t, "ScimUser", fmt.Sprint("u", i), fmt.Sprintf(`{userName: user%d}`, i)))
		}
		c.Settle()
		test(t, guarded{tn, c})
	})
}

func (g guarded) apply(t *testing.T, kind, name, spec string) {
	t.Helper()
	clienttest.Admitted(t, g.Apply(clienttest.Manifest(kind, name, spec)))
}

func (g guarded) held(t *testing.T) []guard.Removal {
	t.Helper()
	hold, err := guard.Open(t.Context(), g.API(), g.Namespace, "writer")
	clienttest.Admitted(t, err)
	return hold.Removals()
}

func (g guarded) wantHeld(t *testing.T, ids ...string) {
	t.Helper()
	var got []string
	for _, removal := range g.held(t) {
		got = append(got, removal.ID)
	}
	if slices.Sort(got); !slices.Equal(got, ids) {
		t.Errorf("want removals from %v held, got %+v", ids, g.held(t))
	}
}

func (g guarded) decision(t *testing.T) *v1alpha1.RemovalDecision {
	t.Helper()
	decision := &v1alpha1.RemovalDecision{Source: "writer"}
	for _, removal := range g.held(t) {
		decision.Keys = append(decision.Keys, removal.Key)
	}
	return decision
}

func (g guarded) run(t *testing.T, spec v1alpha1.ScimRequestSpec) error {
	t.Helper()
	defer g.cluster.Settle()
	_, err := request.Run(t.Context(), g.API(), g.Namespace, spec, nil)
	return err
}

func (g guarded) wantCondition(t *testing.T, status metav1.ConditionStatus) {
	t.Helper()
	g.cluster.Settle()
	g.Kube.WaitCondition(t, "ScimTenant", v1alpha1.TenantName, v1alpha1.ConditionRemovalsHeld, status)
	if alerts := g.cluster.Leader().Metric("kubescim_removals_held", "tenant=acme") == 1; alerts != (status == metav1.ConditionTrue) {
		t.Errorf("the condition is %s, and the metric alerts: %t", status, alerts)
	}
}

func TestWhatCountsAgainstTheLimit(t *testing.T) {
	rename := func(name string) string { return `{"op":"replace","path":"displayName","value":"` + name + `"}` }
	for name, c := range map[string]struct {
		path, operation string
		users           int32
	}{
		"a delete":                        {"/Users/u0", "", 1},
		"a deactivation":                  {"/Users/u0", deactivate, 1},
		"a member":                        {"/Groups/team", removeMember("u1"), 1},
		"a nested group":                  {"/Groups/ops", removeMember("team"), 2},
		"a group's delete":                {"/Groups/ops", "", 4},
		"all members":                     {"/Groups/team", `{"op":"remove","path":"members"}`, 3},
		"a bound subject":                 {"/Users/u1", `{"op":"replace","path":"userName","value":"other"}`, 1},
		"a bound name":                    {"/Groups/ops", rename("other"), 4},
		"a bound name's letter case":      {"/Groups/ops", rename("OPS"), 0},
		"a name that nothing is bound to": {"/Groups/team", rename("other"), 0},
		"the name of a user with no role": {"/Users/u9", `{"op":"replace","path":"userName","value":"other"}`, 0},
		"another value":                   {"/Users/u1", retitle, 0},
		"a member who is none":            {"/Groups/team", removeMember("u9"), 0},
		"an empty group's delete":         {"/Groups/empty", "", 0},
	} {
		t.Run(name, func(t *testing.T) {
			withGuard(t, max(c.users-1, 0), func(t *testing.T, g guarded) {
				g.apply(t, "ScimGroup", "team", `{displayName: team, members: [{value: u1}, {value: u2}, {value: u3}]}`)
				g.apply(t, "ScimGroup", "ops", `{displayName: ops, members: [{value: u0}, {value: u3}, {value: team}]}`)
				g.apply(t, "ScimGroup", "empty", `{displayName: empty}`)
				g.apply(t, "ScimRoleBinding", "ops", `{group: {displayName: ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [acme]}`)
				send := func(as *clienttest.SCIM) *clienttest.Response {
					if c.operation == "" {
						return as.Delete(c.path)
					}
					return as.Patch(c.path, c.operation)
				}
				if c.users > 0 {
					before := g.SCIM.Get(c.path).Want(t, 200)
					send(g.SCIM).WantError(t, 429, "", "removal guard")
					g.SCIM.Get(c.path).Is(t, "meta", before.At("meta"))
					clienttest.Admitted(t, g.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, fmt.Sprintf(`{spec: {removalGuard: {limit: %d}}}`, c.users)))
					g.cluster.Settle()
				}
				// Another source has a count of its own.
				if answer := send(g.SCIM.WithToken(g.AdminToken)); answer.Status >= 300 {
					t.Errorf("within the limit: %s", answer)
				}
			})
		})
	}
}

func TestTheCountHoldsAcrossReplicasAndRestartsUntilTheWindowEnds(t *testing.T) {
	withGuard(t, 3, func(t *testing.T, g guarded) {
		clienttest.Admitted(t, g.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{spec: {removalGuard: {window: 2m}}}`))
		g.wantCondition(t, metav1.ConditionFalse)
		g.Replicas[0].Patch("/Users/u0", deactivate).Want(t, 200)
		g.Replicas[1].Delete("/Users/u0").Want(t, 204)
		time.Sleep(121 * time.Second)

		var passed atomic.Int32
		var requests sync.WaitGroup
		for i := 1; i < 9; i++ {
			requests.Go(func() {
				if g.Replicas[i%2].Patch(fmt.Sprint("/Users/u", i), deactivate).Status == 200 {
					passed.Add(1)
				}
			})
		}
		requests.Wait()
		if passed.Load() != 3 || len(g.held(t)) != 5 {
			t.Errorf("%d passed, and %d are held", passed.Load(), len(g.held(t)))
		}
		g.cluster.Restart(0)
		g.cluster.Restart(1)
		time.Sleep(5 * time.Minute)
		g.SCIM.Delete("/Users/u9").Want(t, 429)
		g.SCIM.Patch("/Users/u9", retitle).Want(t, 200)
		g.SCIM.Create(t, "/Users", clienttest.User("new"))
		clienttest.Admitted(t, g.Kube.Merge(t, "ScimUser", "u9", `{spec: {active: false}}`))
		g.wantCondition(t, metav1.ConditionTrue)
	})
}

func TestApprovalCarriesOutOnlyTheRemovalsThatWereShownAndStillStand(t *testing.T) {
	withGuard(t, 0, func(t *testing.T, g guarded) {
		g.apply(t, "ScimGroup", "ops", `{displayName: ops, members: [{value: u5}, {value: u6}, {value: u7}]}`)
		g.apply(t, "ScimRoleBinding", "ops", `{group: {id: ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [acme]}`)
		for range 2 {
			g.SCIM.Delete("/Users/u0").Want(t, 429)
			g.SCIM.Patch("/Users/u1", deactivate, retitle).Want(t, 429)
			g.SCIM.Patch("/Users/u2", deactivate).Want(t, 429)
			g.SCIM.Delete("/Users/u3").Want(t, 429)
			g.SCIM.Put("/Groups/ops", clienttest.Group("renamed", "u7", "u8")).Want(t, 429)
			g.SCIM.Patch("/Users/u7", `{"op":"replace","path":"userName","value":"other"}`).Want(t, 429)
		}
		g.wantHeld(t, "ops", "u0", "u1", "u2", "u3", "u7")
		shown := g.decision(t)

		// The source says otherwise through the other replica, with writes that change nothing.
		g.Replicas[1].Patch("/Users/u2", reactivate).Want(t, 200)
		g.Replicas[1].Put("/Users/u3", clienttest.User("user3")).Want(t, 200)
		g.Replicas[1].Patch("/Groups/ops", addMember("u6")).Want(t, 204)
		g.SCIM.Delete("/Users/u4").Want(t, 429)
		g.wantHeld(t, "ops", "u0", "u1", "u4", "u7")

		clienttest.Admitted(t, g.run(t, v1alpha1.ScimRequestSpec{ApproveRemovals: shown}))
		g.SCIM.Get("/Users/u0").Want(t, 404)
		g.SCIM.Get("/Users/u1").Is(t, "active", false).Lacks(t, "title")
		g.SCIM.Get("/Users/u2").Is(t, "active", true)
		g.SCIM.Get("/Users/u3").Want(t, 200)
		g.SCIM.Get("/Users/u4").Want(t, 200)
		g.SCIM.Get("/Users/u7").Is(t, "userName", "other")
		g.SCIM.Get("/Groups/ops").Is(t, "displayName", "ops").IsSet(t, "members/*/value", "u6", "u7")
		g.wantHeld(t, "u4")
		g.wantCondition(t, metav1.ConditionTrue)

		clienttest.Admitted(t, g.run(t, v1alpha1.ScimRequestSpec{ApproveRemovals: g.decision(t)}))
		g.wantCondition(t, metav1.ConditionFalse)
		time.Sleep(time.Minute)
		if left := g.cluster.Server.Objects("scimholds", g.Namespace); len(left) > 0 {
			t.Errorf("%d ScimHolds are left", len(left))
		}
	})
}

func TestRemovalsThatShareACommitCountTogether(t *testing.T) {
	withGuard(t, 0, func(t *testing.T, g guarded) {
		for _, name := range []string{"a", "b"} {
			g.apply(t, "ScimGroup", name, `{displayName: `+name+`, members: [{value: u0}]}`)
		}
		g.apply(t, "ScimGroup", "ops", `{displayName: ops, members: [{value: a}, {value: b}]}`)
		// The first write is slow, so that the two after it wait together.
		g.cluster.Replica(0).Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Is("patch", "scimgroups") {
				fault.Delay = time.Second
			}
			return fault
		})
		var requests sync.WaitGroup
		for _, operation := range []string{addMember("u9"), removeMember("a"), removeMember("b")} {
			requests.Go(func() { g.SCIM.Patch("/Groups/ops", operation) })
			time.Sleep(time.Millisecond)
		}
		requests.Wait()
		g.SCIM.Get("/Groups/ops").IsSet(t, "members/*/value", "b", "u9")
		g.wantHeld(t, "ops")
	})
}

func TestARefusedRenameDoesNotTakeItsDeactivationWithIt(t *testing.T) {
	withGuard(t, 0, func(t *testing.T, g guarded) {
		g.apply(t, "ScimGroup", "ops", `{displayName: ops, members: [{value: u0}]}`)
		g.apply(t, "ScimRoleBinding", "ops", `{group: {id: ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [acme]}`)
		g.SCIM.Patch("/Users/u0", deactivate, `{"op":"replace","path":"userName","value":"user1"}`).Want(t, 429)
		clienttest.Mentions(t, fmt.Sprint(g.run(t, v1alpha1.ScimRequestSpec{ApproveRemovals: g.decision(t)})), "already used")
		g.SCIM.Get("/Users/u0").Is(t, "active", false).Is(t, "userName", "user0")
	})
}

func TestAPartThatIsSentAgainIsNotApprovedUnseen(t *testing.T) {
	withGuard(t, 0, func(t *testing.T, g guarded) {
		g.apply(t, "ScimGroup", "ops", `{displayName: ops, members: [{value: u0}, {value: u1}]}`)
		g.SCIM.Patch("/Groups/ops", removeMember("u0"), removeMember("u1")).Want(t, 429)
		g.SCIM.Patch("/Groups/ops", addMember("u1")).Want(t, 204)
		shown := g.decision(t)
		g.SCIM.Patch("/Groups/ops", removeMember("u0"), removeMember("u1")).Want(t, 429)
		clienttest.Admitted(t, g.run(t, v1alpha1.ScimRequestSpec{ApproveRemovals: shown}))
		g.SCIM.Get("/Groups/ops").IsSet(t, "members/*/value", "u1")
	})
}

func TestARejectedRemovalIsHeldAloneUntilTheWindowEnds(t *testing.T) {
	withGuard(t, 2, func(t *testing.T, g guarded) {
		clienttest.Admitted(t, g.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{spec: {removalGuard: {window: 2m}}}`))
		g.cluster.Settle()
		for i, status := range []int{204, 204, 429, 429} {
			g.SCIM.Delete(fmt.Sprint("/Users/u", i)).Want(t, status)
		}
		clienttest.Admitted(t, g.run(t, v1alpha1.ScimRequestSpec{RejectRemovals: g.decision(t)}))
		g.wantCondition(t, metav1.ConditionFalse)
		time.Sleep(time.Minute)
		g.Replicas[1].Delete("/Users/u2").Want(t, 429)
		g.SCIM.Delete("/Users/u4").Want(t, 204)
		g.wantHeld(t, "u2")
		g.wantCondition(t, metav1.ConditionTrue)
		time.Sleep(time.Minute)
		g.SCIM.Delete("/Users/u3").Want(t, 204)
		g.SCIM.Delete("/Users/u2").Want(t, 429)
	})
}

func TestApprovalIsUnderTheClientsPresentScope(t *testing.T) {
	withGuard(t, 0, func(t *testing.T, g guarded) {
		g.SCIM.Delete("/Users/u0").Want(t, 429)
		g.SCIM.Patch("/Users/u1", deactivate).Want(t, 429)
		setClients := func(clients string) {
			clienttest.Admitted(t, g.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{spec: {clients: [`+clients+`]}}`))
		}
		setClients("")
		clienttest.Mentions(t, fmt.Sprint(g.run(t, v1alpha1.ScimRequestSpec{ApproveRemovals: g.decision(t)})), "stays held", "no longer has a client")
		g.wantHeld(t, "u0", "u1")

		setClients(`{name: rotated, source: writer, access: Write, scope: {operations: [Update]}, tokenSHA256: "` + clienttest.TokenSHA256(g.WriteToken) + `"}`)
		clienttest.Mentions(t, fmt.Sprint(g.run(t, v1alpha1.ScimRequestSpec{ApproveRemovals: g.decision(t)})), `"user0" is dropped`, "scope")
		g.SCIM.Get("/Users/u0").Want(t, 200)
		g.SCIM.Get("/Users/u1").Is(t, "active", false)
		g.wantHeld(t)
	})
}

func TestWithoutItsCountTheGuardRefusesOnlyRemovals(t *testing.T) {
	withGuard(t, 5, func(t *testing.T, g guarded) {
		g.cluster.Replica(0).Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Is("", "scimholds") && r.Verb != "watch" {
				fault.Err = objecttest.ErrRefused
			}
			return fault
		})
		g.SCIM.Delete("/Users/u0").WantError(t, 429, "", "cannot reach its count")
		g.SCIM.Patch("/Users/u0", retitle).Want(t, 200)
	})
}

func TestHoldsOutliveTheGuardAndCanStillBeTakenBack(t *testing.T) {
	withGuard(t, 0, func(t *testing.T, g guarded) {
		g.SCIM.Patch("/Users/u0", deactivate).Want(t, 429)
		g.SCIM.Patch("/Users/u1", deactivate).Want(t, 429)
		g.wantCondition(t, metav1.ConditionTrue)
		clienttest.Admitted(t, g.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{spec: {removalGuard: null}}`))
		g.wantCondition(t, metav1.ConditionTrue)
		g.SCIM.Delete("/Users/u2").Want(t, 204)
		g.SCIM.Patch("/Users/u0", reactivate).Want(t, 200)
		g.wantHeld(t, "u1")
	})
}

func TestFullHoldsGoOnRefusingAndSaySo(t *testing.T) {
	withGuard(t, 0, func(t *testing.T, g guarded) {
		g.apply(t, "ScimGroup", "ops", `{displayName: ops, members: [{value: u0}]}`)
		g.apply(t, "ScimRoleBinding", "ops", `{group: {id: ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [acme], subject: {attribute: roles.value}}`)
		clienttest.Admitted(t, g.Kube.Merge(t, "ScimUser", "u0", `{spec: {roles: [{value: first}]}}`))
		g.cluster.Settle()
		// Each request has another subject, with a large value beside it, and so is a removal of its own.
		for i := range 12 {
			filler := make([]byte, 600_000)
			rand.Read(filler)
			body := fmt.Sprintf(`{"op":"replace","path":"roles","value":[{"value":"s%d","display":%q}]}`, i, base64.StdEncoding.EncodeToString(filler))
			g.SCIM.Patch("/Users/u0", body).Want(t, 429)
			g.SCIM.Delete(fmt.Sprint("/Users/u", 1+i%9)).Want(t, 429)
		}
		g.wantCondition(t, metav1.ConditionTrue)
		g.Kube.WaitCondition(t, "ScimTenant", v1alpha1.TenantName, v1alpha1.ConditionRemovalsHeld, metav1.ConditionTrue).Is(t, "reason", v1alpha1.ReasonHoldsFull)
		clienttest.Admitted(t, g.run(t, v1alpha1.ScimRequestSpec{RejectRemovals: g.decision(t)}))
		g.wantCondition(t, metav1.ConditionFalse)
	})
}
