package ledger_test

import (
	"fmt"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const passURI = "urn:example:pass"

var twoReplicas = operatortest.Config{Replicas: 2, NoControllers: true, Flags: []string{"--global-uniqueness-namespaces=*"}}

// passTenant returns a tenant whose users have pass numbers. properties are the rest of that attribute.
func passTenant(t *testing.T, c *operatortest.Cluster, namespace, properties string) *operatortest.Tenant {
	t.Helper()
	tn := c.NewTenant(namespace)
	clienttest.Admitted(t, tn.Apply(passSchema(properties)))
	return tn
}

func passSchema(properties string) string {
	return clienttest.Manifest("ScimSchema", "pass", `{id: "`+passURI+`", extends: [User], attributes: [{name: number, `+properties+`}]}`)
}

func withPass(userName, number string) string {
	return clienttest.User(userName, fmt.Sprintf(`%q:{"number":%q}`, passURI, number))
}

// createUnderFault creates a user through Kubernetes, and expects the fault to leave the outcome unknown.
func createUnderFault(t *testing.T, c *operatortest.Cluster, namespace, spec string, fault objecttest.Fault) {
	t.Helper()
	connection := c.Server.Connect("admin", objecttest.Masters)
	connection.Intercept(func(r objecttest.Request) objecttest.Fault {
		if r.Writes() {
			return fault
		}
		return objecttest.Fault{}
	})
	if err := clienttest.NewKube(t, connection.Config(), namespace).Add(t, "ScimUser", "in-flight", spec); err == nil {
		t.Fatal("the create was answered")
	}
}

func TestRaceHasOneWinnerThoughEveryViewLags(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, twoReplicas, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		for _, r := range c.Replicas() {
			r.Connection.LagWatches(time.Second)
		}
		statuses := make([]int, 12)
		var racers sync.WaitGroup
		for i := range statuses {
			racers.Go(func() { statuses[i] = tn.Replicas[i%2].Post("/Users", clienttest.User("kit")).Status })
		}
		racers.Wait()
		counts := make(map[int]int)
		for _, status := range statuses {
			counts[status]++
		}
		if diff := cmp.Diff(map[int]int{http.StatusCreated: 1, http.StatusConflict: 11}, counts); diff != "" {
			t.Errorf("answers by status (-want +got):\n%s", diff)
		}
	})
}

func TestReplicaThatIsBehindTheMarksDecidesNothing(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, twoReplicas, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		c.Replica(1).Connection.HoldWatches("scimusers")
		c.RouteWebhooks(func() *operatortest.Replica { return c.Replica(0) })
		tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		tn.SCIM.Create(t, "/Users", clienttest.User("ada")) // drops kit's reservations, and raises the mark

		c.RouteWebhooks(func() *operatortest.Replica { return c.Replica(1) })
		tn.SCIM.Post("/Users", clienttest.User("kit")).WantError(t, http.StatusTooManyRequests, "", "behind")
		if users := c.Server.Objects("scimusers", tn.Namespace); len(users) != 2 {
			t.Errorf("%d users are stored, want 2", len(users))
		}
	})
}

func TestValueStaysReservedForAWriteThatCommitsLate(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, twoReplicas, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		createUnderFault(t, c, tn.Namespace, `{userName: kit}`, objecttest.Fault{CommitAfter: time.Minute})
		tn.SCIM.Post("/Users", clienttest.User("kit")).WantError(t, http.StatusTooManyRequests, "", "still in progress")
		time.Sleep(time.Minute)
		tn.SCIM.Post("/Users", clienttest.User("kit")).WantError(t, http.StatusConflict, "uniqueness")
	})
}

func TestValueOfAWriteThatDiedIsFreeAfterTwoMinutes(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, twoReplicas, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		lift := refuseAfterAdmission(c, tn.Namespace)
		clienttest.Denied(t, tn.Kube.Add(t, "ScimUser", "kit", `{userName: kit}`), "policy")
		lift()
		tn.SCIM.Post("/Users", clienttest.User("kit")).Want(t, http.StatusTooManyRequests)
		time.Sleep(2 * time.Minute)
		tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
	})
}

func TestGlobalValueIgnoresCaseIfEitherTenantDoes(t *testing.T) {
	t.Parallel()
	const exact, loose = "uniqueness: global, caseExact: true", "uniqueness: global"
	for _, test := range []struct {
		first, second, number string
		clashes               bool
	}{
		{exact, loose, "P-A", true}, {exact, loose, "p-a", true},
		{loose, exact, "P-A", true}, {loose, exact, "p-a", true},
		{exact, exact, "P-A", true}, {exact, exact, "p-a", false},
	} {
		t.Run(fmt.Sprint(test), func(t *testing.T) {
			t.Parallel()
			operatortest.Run(t, twoReplicas, func(t *testing.T, c *operatortest.Cluster) {
				first, second := passTenant(t, c, "first", test.first), passTenant(t, c, "second", test.second)
				createUnderFault(t, c, first.Namespace, `{userName: kit, extensions: {"`+passURI+`": {number: P-A}}}`, objecttest.Fault{CommitAfter: 30 * time.Second})
				if test.clashes {
					second.SCIM.Post("/Users", withPass("kit", test.number)).Want(t, http.StatusTooManyRequests)
				}
				time.Sleep(30 * time.Second)
				want := map[bool]int{true: http.StatusConflict, false: http.StatusCreated}[test.clashes]
				second.SCIM.Post("/Users", withPass("kit", test.number)).Want(t, want)
			})
		})
	}
}

func TestGlobalValueIsReservedInItsTenantToo(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, twoReplicas, func(t *testing.T, c *operatortest.Cluster) {
		tn := passTenant(t, c, "acme", "uniqueness: global")
		createUnderFault(t, c, tn.Namespace, `{userName: kit, extensions: {"`+passURI+`": {number: P1}}}`, objecttest.Fault{CommitAfter: time.Minute})
		clienttest.Admitted(t, tn.Apply(passSchema("uniqueness: server")))
		tn.SCIM.Post("/Users", withPass("ada", "P1")).Want(t, http.StatusTooManyRequests)
	})
}
