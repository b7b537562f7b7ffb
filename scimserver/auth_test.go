package scimserver_test

import (
	"fmt"
	"io"
	"net/http"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

func TestAccessLevels(t *testing.T) {
	inTenant(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		other := c.NewTenant("other")
		reader := tn.SCIM.WithToken(tn.ReadToken)
		reader.Get("/Users").Want(t, 200)
		reader.Post("/Users", clienttest.User("kit")).WantError(t, 403, "", "Write")
		reader.Post("/Bulk", bulk(createOperation("kit"))).WantError(t, 403, "", "Write")
		beside(tn.SCIM, "admin/v1").Get("/Schemas").Want(t, 403)
		beside(tn.SCIM.WithToken(tn.AdminToken), "admin/v1").Get("/Schemas").Want(t, 200)
		tn.SCIM.WithToken(other.AdminToken).Get("/Users").Want(t, 401)
	})
}

func deleteHeldTenant(t *testing.T, tn *operatortest.Tenant) {
	t.Helper()
	clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{metadata: {finalizers: [example.com/hold]}}`))
	clienttest.Admitted(t, tn.Kube.Delete(t.Context(), clienttest.Ref("ScimTenant", "default")))
}

func TestDeletedTenantAnswersAsAnAbsentOne(t *testing.T) {
	inTenant(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		secret := &corev1.Secret{ObjectMeta: metav1.ObjectMeta{Name: "tokens"}, Data: map[string][]byte{"okta": []byte("a-cached-token")}}
		clienttest.Admitted(t, tn.Kube.Create(t.Context(), secret))
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {clients: [{name: okta, access: Admin, tokenSecretRef: {name: tokens, key: okta}}]}}`))
		c.Settle()
		client := tn.SCIM.WithToken("a-cached-token")
		client.Get("/Users").Want(t, 200)

		deleteHeldTenant(t, tn)
		c.Settle()
		tn.Kube.Stored(t, "ScimTenant", "default").Has(t, "metadata/deletionTimestamp")
		absent := c.NewNamespace("absent").SCIM.Get("/Users").Want(t, 401).Text("detail")
		for _, response := range []*clienttest.Response{
			client.Get("/Users"), client.Get("/Schemas"), client.Get("/Me"), client.Get("/ServiceProviderConfig"),
			client.Post("/Users", clienttest.User("kit")), client.Post("/Bulk", bulk(createOperation("kit"))),
			beside(client, "admin/v1").Get("/Schemas"), callTool(client, "search", `{}`),
		} {
			response.Want(t, 401).Is(t, "detail", absent)
		}
	})
}

func TestRunningBulkStopsWithItsClient(t *testing.T) {
	t.Parallel()
	clients := func(entry string) func(*testing.T, *operatortest.Tenant) {
		return func(t *testing.T, tn *operatortest.Tenant) {
			patch := fmt.Sprintf(`{spec: {clients: [{name: writer, tokenSHA256: %q, %s}]}}`, clienttest.TokenSHA256(tn.WriteToken), entry)
			clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", patch))
		}
	}
	for name, test := range map[string]struct {
		revoke func(*testing.T, *operatortest.Tenant)
		status string
	}{
		"removed": {func(t *testing.T, tn *operatortest.Tenant) {
			clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {clients: []}}`))
		}, "401"},
		"expired":        {clients(`access: Write, expiresAt: "1999-01-01T00:00:00Z"`), "401"},
		"made a reader":  {clients(`access: Read`), "403"},
		"tenant deleted": {deleteHeldTenant, "401"},
	} {
		t.Run(name, func(t *testing.T) {
			inTenant(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
				id := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
				c.Replica(0).Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
					if r.Is("patch", "scimusers") {
						fault.Delay = 2 * time.Second
					}
					return fault
				})
				answer := make(chan *clienttest.Response, 1)
				go func() {
					answer <- tn.SCIM.Post("/Bulk", bulk(titleOperation(id, "first"), titleOperation(id, "second")))
				}()
				time.Sleep(time.Second)
				test.revoke(t, tn)
				(<-answer).Want(t, 200).Is(t, "Operations/0/status", "200").Is(t, "Operations/1/status", test.status)
				tn.Kube.Stored(t, "ScimUser", id).Is(t, "spec/title", "first")
			})
		})
	}
}

func TestClientThatIsRevokedWhileItSendsStoresNothing(t *testing.T) {
	inTenant(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		body, sender := io.Pipe()
		request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, tn.SCIM.URL+"/Users", body)
		clienttest.Admitted(t, err)
		request.ContentLength = -1
		request.Header.Set("Authorization", "Bearer "+tn.WriteToken)
		go func() {
			time.Sleep(5 * time.Second)
			_, err := io.WriteString(sender, clienttest.User("kit"))
			sender.CloseWithError(err)
		}()
		status := make(chan int, 1)
		go func() {
			defer close(status)
			if response, err := c.Replica(0).RoundTrip(request); err == nil {
				response.Body.Close()
				status <- response.StatusCode
			}
		}()
		c.Settle()
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {clients: []}}`))
		if got, stored := <-status, c.Server.Objects("scimusers", "acme"); got != 401 || len(stored) > 0 {
			t.Errorf("got %d, and %d users are stored", got, len(stored))
		}
	})
}
