package scimserver_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/runtime/schema"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/scim"
)

func TestLifeOfAUser(t *testing.T) {
	inTenant(t, func(t *testing.T, _ *operatortest.Cluster, tn *operatortest.Tenant) {
		created := tn.SCIM.Post("/Users", clienttest.User("kit", `"title":"Cook"`)).Want(t, 201)
		user, version := "/Users/"+created.Text("id"), created.Header.Get("ETag")
		tn.SCIM.Filter("/Users", `userName eq "KIT"`).Want(t, 200).Is(t, "Resources/0/title", "Cook")
		tn.SCIM.WithHeader("If-None-Match", version).Get(user).Want(t, 304)

		tn.SCIM.WithHeader("If-Match", version).Patch(user, `{"op":"replace","path":"active","value":false}`).Want(t, 200).Is(t, "active", false)
		tn.SCIM.WithHeader("If-Match", version).Put(user, clienttest.User("kit")).Want(t, 412)
		tn.SCIM.Put(user, clienttest.User("kit")).Want(t, 200).Lacks(t, "title").Is(t, "active", false)
		callTool(tn.SCIM, "get", fmt.Sprintf(`{"resourceType":"User","id":%q}`, created.Text("id"))).Want(t, 200).Is(t, "result/structuredContent/userName", "kit")

		tn.SCIM.Delete(user).Want(t, 204)
		tn.SCIM.Get(user).Want(t, 404)
		tn.SCIM.Delete(user).Want(t, 404)
	})
}

func TestBulkResolvesAForwardReference(t *testing.T) {
	inTenant(t, func(t *testing.T, _ *operatortest.Cluster, tn *operatortest.Tenant) {
		group := `{"method":"POST","path":"/Groups","bulkId":"g","data":` + clienttest.Group("cooks", "bulkId:kit") + `}`
		tn.SCIM.Post("/Bulk", bulk(group, createOperation("kit"))).Want(t, 200).IsSet(t, "Operations/*/bulkId", "g", "kit")
		tn.SCIM.Filter("/Users", `userName eq "kit"`).Is(t, "Resources/0/groups/0/display", "cooks")
	})
}

func TestPanicFailsOneRequest(t *testing.T) {
	inTenant(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		id := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		const marker = "breaks-the-client"
		c.Replica(0).Connection.Intercept(func(r objecttest.Request) objecttest.Fault {
			if r.Resource == "scimusers" && strings.Contains(string(r.Body), marker) || r.Resource == "events" || r.Is("get", "secrets") {
				panic("a bug")
			}
			return objecttest.Fault{}
		})
		tn.SCIM.Post("/Users", clienttest.User(marker)).WantError(t, 500, "", "log")
		tn.SCIM.Put("/Users/"+id, clienttest.User(marker)).WantError(t, 500, "", "log")
		tn.SCIM.Post("/Bulk", bulk(createOperation(marker), createOperation("ann"))).Want(t, 200).
			Is(t, "Operations/0/status", "500").Is(t, "Operations/1/status", "201")
		callTool(tn.SCIM, "create", `{"resourceType":"User","resource":{"userName":"`+marker+`"}}`).Want(t, 200).
			Is(t, "result/isError", true).Is(t, "result/structuredContent/status", "500")

		tn.SCIM.Put("/Users/"+id, clienttest.User("kit", `"title":"Cook"`)).Want(t, 200)
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {clients: [{name: okta, tokenSecretRef: {name: tokens, key: okta}}]}}`))
		c.Settle()
		tn.SCIM.Get("/Users").Want(t, 401)
		clienttest.Mentions(t, c.Replica(0).Log(), "Recovered from a panic", "Cannot record an Event")
	})
}

func TestEventsMaskWhatNoSchemaHasVetted(t *testing.T) {
	inTenant(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		const private = "born-1970"
		user := "/Users/" + tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		tn.SCIM.Patch(user, `{"op":"remove","path":"emails[value eq \"a\" \"`+private+`\"]"}`).Want(t, 400)
		tn.SCIM.Patch(user, `{"op":"remove","path":"emails[primary eq \"`+private+`\"]"}`).Want(t, 400)
		tn.SCIM.Put(user, clienttest.User("kit", `"nothing[value eq \"`+private+`\"]":1`)).Want(t, 400)
		for _, refusal := range []error{
			apierrors.NewForbidden(schema.GroupResource{}, "kit", errors.New(private)),
			apierrors.NewBadRequest(private),
			apierrors.NewTooManyRequests(private, 1),
		} {
			c.Replica(0).Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
				if r.Is("patch", "scimusers") {
					fault.Err = refusal
				}
				return fault
			})
			clienttest.Mentions(t, tn.SCIM.Put(user, clienttest.User("ann")).Text("detail"), private)
		}
		// A client's text that reads like one of our messages decides nothing.
		const lookalike = "the cluster refused the change at position 1"
		tn.SCIM.Post("/Users", `{"schemas":["`+scim.UserSchema+`"],"userName":"kit2","`+lookalike+`":1}`).Want(t, 400)

		c.Settle()
		events := clienttest.ToJSON(t, c.Server.Objects("events", "acme")).Texts("*/message")
		all := strings.Join(events, "\n")
		if len(events) != 7 || strings.Contains(all, private) {
			t.Errorf("want 7 Events without %s, got:\n%s", private, all)
		}
		clienttest.Mentions(t, all, lookalike)
	})
}
