package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

func TestDeletedTenantThatAFinalizerHoldsAnswers401(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t, withMCP)
	harness.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{metadata: {finalizers: [example.com/hold]}}`))
	harness.Admitted(t, tn.Kube.Delete(t.Context(), harness.Ref("ScimTenant", "default")))
	tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) { scim.Get("/Users").Want(t, 401) })
	tn.SCIM.Post("/Users", harness.User("kit")).Want(t, 401)
	harness.NewSCIM(mcpURL(tn), tn.AdminToken).Post("", `{"jsonrpc":"2.0","id":1,"method":"tools/list"}`).Want(t, 401)
	harness.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{metadata: {finalizers: null}}`))
}

func TestCreatesThatRaceTheDeletionOfTheirSchemaKeepItsUniqueness(t *testing.T) {
	t.Parallel()
	for round := range 3 {
		tn := harness.NewTenant(t)
		const uri = "urn:example:scim:desk:User"
		tn.Define(t, harness.Manifest("ScimSchema", "desk", `{id: "`+uri+`", extends: [User], attributes: [{name: number, uniqueness: server}]}`))
		harness.Admitted(t, tn.Kube.Delete(t.Context(), harness.Ref("ScimSchema", "desk")))
		var created atomic.Int32
		var clients sync.WaitGroup
		for i := range 12 {
			clients.Go(func() {
				time.Sleep(time.Duration(round*i) * time.Millisecond)
				user := harness.User(fmt.Sprint("user", i), `"`+uri+`":{"number":"7"}`)
				if tn.Replicas[i%len(tn.Replicas)].Post("/Users", user).Status == http.StatusCreated {
					created.Add(1)
				}
			})
		}
		clients.Wait()
		if n := created.Load(); n > 1 {
			t.Errorf("%d creates got the same unique value", n)
		}
	}
}

func TestDeleteLeavesEveryGroupBeforeItAnswers(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	id := tn.SCIM.Create(t, "/Users", harness.User("kit"))
	for i := range 30 {
		tn.SCIM.Create(t, "/Groups", harness.Group(fmt.Sprint("group", i), id))
	}
	// The other replica may not have heard of the last groups yet.
	tn.Replicas[len(tn.Replicas)-1].Delete("/Users/"+id).Want(t, 204)
	var groups v1alpha1.ScimGroupList
	harness.Admitted(t, tn.Kube.List(t.Context(), &groups))
	if specs := harness.ToJSON(t, groups).At("items/*/spec").String(); len(groups.Items) != 30 || strings.Contains(specs, id) {
		t.Errorf("want 30 groups without %s, got %s", id, specs)
	}
}
