package faults

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

func TestDamagedLedgerIsRepaired(t *testing.T) {
	t.Parallel()
	for name, mark := range map[string]string{"malformed": "abc", "future": "999999999999"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tn := harness.NewTenant(t)
			tn.SCIM.Create(t, "/Users", harness.User("kit"))
			harness.Admitted(t, tn.Kube.Merge(t, "ScimLedger", "default", `{spec: {marks: {ScimUser: "`+mark+`"}}}`))
			tn.SCIM.Create(t, "/Users", harness.User("ada"))
			tn.Replicas[1].Post("/Users", harness.User("Kit")).WantError(t, 409, "uniqueness")
			if stored := tn.Kube.Stored(t, "ScimLedger", "default").Text("spec/marks/ScimUser"); stored == mark {
				t.Errorf("the mark is still %s", mark)
			}
			harness.Mentions(t, tn.Cluster.ReplicaLog(t, 0)+tn.Cluster.ReplicaLog(t, 1), `"Repairing a damaged ScimLedger","ledger":"`+tn.Namespace)
		})
	}
}

func TestGroupOfAbsentSlicesHoldsUpNobody(t *testing.T) {
	t.Parallel()
	hostile, quiet := harness.NewTenant(t), harness.NewTenant(t)
	var slices strings.Builder
	for i := range 12_000 {
		fmt.Fprintf(&slices, `{name: s%d, digest: "%064d"},`, i, 0)
	}
	harness.Admitted(t, hostile.Kube.Add(t, "ScimGroup", "holes", `{displayName: Holes, sliced: {slices: [`+slices.String()+`]}}`))
	group := quiet.SCIM.Create(t, "/Groups", harness.Group("Ops"))
	quiet.SCIM.Get("/Groups/"+group).Want(t, 200)
	hostile.WaitNotReady(t, "ScimGroup", "holes").Is(t, "reason", "SliceLost")
	harness.Admitted(t, hostile.Kube.Delete(t.Context(), harness.Ref("ScimGroup", "holes")))
}

// The CRD takes a time in lower case, which Go does not.
func TestObjectThatDoesNotDecodeAffectsOnlyItself(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	group := tn.SCIM.Create(t, "/Groups", harness.Group("Ops"))
	tn.WaitReady(t, "ScimGroup", group)
	tn.Kubectl("patch", "scimgroup", group, "--subresource", "status", "--type", "merge", "-p", `{"status":{"conditions":[
		{"type":"Ready","status":"True","reason":"Valid","message":"","lastTransitionTime":"2026-01-01t00:00:00z"}]}}`).OK(t)
	later := tn.SCIM.Create(t, "/Groups", harness.Group("Dev"))
	tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) {
		scim.Get("/Groups").Want(t, 200).IsSet(t, "Resources/*/id", group, later)
	})
	harness.Eventually(t, func(t testing.TB) {
		if at := tn.Kube.Stored(t, "ScimGroup", group).Text("status/conditions/0/lastTransitionTime"); strings.HasSuffix(at, "z") {
			t.Errorf("the status still has the time %s", at)
		}
	})
}
