package ledger_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/ledger"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// refuseAfterAdmission adds someone else's policy, which refuses the users of a
// namespace although kubescim has admitted them and reserved their values.
func refuseAfterAdmission(c *operatortest.Cluster, namespace string) (lift func()) {
	refuse := func(context.Context, admission.Request) admission.Response { return admission.Denied("against policy") }
	return c.Server.AddWebhook(objecttest.Webhook{
		Name: "policy.example.com", Resources: []string{"scimusers"}, Namespace: namespace,
		Handler: &admission.Webhook{Handler: admission.HandlerFunc(refuse)}, Path: "/",
	})
}

// userWithPasses is the spec of a user with many pass numbers that nobody else has.
func userWithPasses(name string, n int) string {
	var numbers strings.Builder
	for i := range n {
		fmt.Fprintf(&numbers, "%s-%d,", name, i)
	}
	return fmt.Sprintf(`{userName: %s, extensions: {%q: {number: [%s]}}}`, name, passURI, numbers.String())
}

// reserve reserves pass numbers for a create that is never stored.
func reserve(t *testing.T, c *operatortest.Cluster, namespace, name string, n int, global bool) error {
	t.Helper()
	claims := make([]snapshot.Claim, n)
	for i := range claims {
		key := fmt.Sprint(namespace, name, i)
		claims[i] = snapshot.Claim{Type: "User", Attribute: passURI + ":number", Key: key, Global: global, Folded: key}
	}
	writer := ledger.Writer{Key: object.Key{Kind: object.User, Namespace: namespace, Name: name}, UID: "never-stored"}
	_, err := c.Replica(0).Ledger.Reserve(t.Context(), writer, claims, false)
	return err
}

func TestTenantThatFillsItsShareOfTheGlobalLedgerStopsNoOther(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, twoReplicas, func(t *testing.T, c *operatortest.Cluster) {
		const global = "uniqueness: global, multiValued: true"
		hostile, quiet := passTenant(t, c, "hostile", global), passTenant(t, c, "quiet", global)
		clienttest.Denied(t, hostile.Kube.Add(t, "ScimUser", "large", userWithPasses("large", 101)), "101 globally unique values", "limit of 100")
		for _, name := range []string{"a", "b", "c", "d"} {
			clienttest.Admitted(t, reserve(t, c, hostile.Namespace, name, 100, true))
		}
		before := len(c.Server.Requests())
		hostile.SCIM.Post("/Users", clienttest.User("kit", `"`+passURI+`":{"number":["P1"]}`)).WantError(t, http.StatusTooManyRequests, "", "this tenant has too many")
		if reads := c.Server.Requests()[before:].Count("", "scimledgers"); reads > 12 {
			t.Errorf("one refused write made %d requests for ledgers", reads)
		}
		clienttest.Admitted(t, quiet.Kube.Add(t, "ScimUser", "kit", userWithPasses("kit", 100)))
		if c.Replica(0).Metric("kubescim_ledger_refusals_total", "reason=full") == 0 {
			t.Error("no refusal was counted")
		}
	})
}

func TestLedgerFullOfFailedCreatesStillTakesADeactivationWithARename(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, twoReplicas, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		user := tn.SCIM.Create(t, "/Users", clienttest.User("kit", `"active":true`))
		for _, name := range []string{"a", "b"} {
			clienttest.Admitted(t, reserve(t, c, tn.Namespace, name, ledger.MaxClaims, false))
		}
		tn.SCIM.Put("/Users/"+user, clienttest.User("former-kit", `"active":false`)).Want(t, http.StatusOK).Is(t, "active", false)
	})
}

func TestExpiredReservationsThatTakeLongToReadStopNobody(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, twoReplicas, func(t *testing.T, c *operatortest.Cluster) {
		hostile, quiet := c.NewTenant("hostile"), passTenant(t, c, "quiet", "uniqueness: global")
		const writes = 100
		for i := range writes {
			clienttest.Admitted(t, reserve(t, c, hostile.Namespace, fmt.Sprint("u", i), 1, true))
		}
		for _, replica := range c.Replicas() {
			replica.Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
				if r.Is("get", "scimusers") {
					fault.Delay = 100 * time.Millisecond
				}
				return fault
			})
		}
		time.Sleep(3 * time.Minute)
		quiet.SCIM.Post("/Users", withPass("kit", "P1")).Want(t, http.StatusCreated)
		hostile.SCIM.Post("/Users", clienttest.User("ada")).Want(t, http.StatusCreated)

		// Each round stores what it has settled.
		left, name := writes, types.NamespacedName{Namespace: hostile.Namespace, Name: "default"}
		for left > 0 {
			pending, err := c.Replica(0).Ledger.Sweep(t.Context(), name)
			if err != nil || pending >= left {
				t.Fatalf("a sweep left %d of %d reservations: %v", pending, left, err)
			}
			left = pending
		}
	})
}
