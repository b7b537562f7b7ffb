package ledger_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

// The cases share a counter, so they take turns.
func TestDamagedLedgerIsRepaired(t *testing.T) {
	for name, spec := range map[string]string{
		"a malformed mark":           `{marks: {ScimUser: abc}}`,
		"a mark in the future":       `{marks: {ScimGroup: "999999"}}`,
		"a deadline that is no time": `{reservations: [{hash: "0", kind: ScimUser, name: x, deadline: "2026-01-01t00:00:00z"}]}`,
		"a deadline far off":         `{reservations: [{hash: "0", kind: ScimUser, name: x, deadline: "2999-01-01T00:00:00Z"}]}`,
	} {
		t.Run(name, func(t *testing.T) {
			operatortest.Run(t, twoReplicas, func(t *testing.T, c *operatortest.Cluster) {
				tn, repairs := c.NewTenant("acme"), c.Replica(0).Metric("kubescim_ledger_repairs_total")
				tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
				clienttest.Admitted(t, tn.Kube.Merge(t, "ScimLedger", "default", `{spec: `+spec+`}`))

				tn.SCIM.Create(t, "/Users", clienttest.User("ada"))
				tn.Replicas[1].Post("/Users", clienttest.User("Kit")).WantError(t, http.StatusConflict, "uniqueness")
				if c.Replica(0).Metric("kubescim_ledger_repairs_total") == repairs {
					t.Error("no repair was counted")
				}
			})
		})
	}
}

func TestLedgerStartsThoughTheListOutlastsARound(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
		tn, replica := c.NewTenant("acme"), c.Replica(0)
		tn.Plant(clienttest.Manifest("ScimUser", "kit", `{userName: kit}`))
		isSurvey := func(r objecttest.Request) bool { return r.Is("list", "scimusers") && r.Namespace == tn.Namespace }
		replica.Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if isSurvey(r) {
				fault.Delay = 40 * time.Second
			}
			return fault
		})
		tn.SCIM.Post("/Users", clienttest.User("ada")).WantError(t, http.StatusTooManyRequests, "", "being started")
		tn.SCIM.Patch("/Users/kit", `{"op":"replace","path":"active","value":false}`).Want(t, http.StatusOK)
		clienttest.Eventually(t, func(t testing.TB) { tn.SCIM.Post("/Users", clienttest.User("ada")).Want(t, http.StatusCreated) })
		surveys := 0
		for _, r := range replica.Connection.Requests() {
			if isSurvey(r) {
				surveys++
			}
		}
		if surveys != 1 {
			t.Errorf("the users were listed %d times, want once", surveys)
		}
	})
}
