package target_test

import (
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/target"
	"github.com/kubescim/kubescim/internal/target/state"
)

func TestARecordReaderFetchesOnlyWhatHasChanged(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.user("ann")
		bob := state.Key{Kind: object.User, ID: f.user("bob")}
		f.user("cy")
		f.apply(toWiki)

		connection := f.cluster.Server.Connect("reader", objecttest.Masters)
		api, err := object.NewClient(connection.Config())
		clienttest.Admitted(t, err)
		reader := target.NewRecordReader(api, f.Namespace, "wiki")
		read := func() (*target.Records, target.Plan, objecttest.Requests) {
			t.Helper()
			tenant, err := directory.Load(t.Context(), f.API(), f.Namespace, object.User, object.Target)
			clienttest.Admitted(t, err)
			wiki := tenant.Object(object.Target, "wiki").Typed.(*v1alpha1.ScimTarget)
			before := len(connection.Requests())
			records, err := reader.Read(t.Context(), wiki.Spec)
			clienttest.Admitted(t, err)
			return records, records.Plan(tenant, wiki), connection.Requests()[before:]
		}

		first, firstPlan, _ := read()
		if again, _, requests := read(); again != first || len(requests) != 2 || requests.Count("list", "") != 2 {
			t.Errorf("with no change: the same records %t, requests %v", again == first, requests)
		}

		f.setActive(bob.ID, false)
		f.settle()
		_, plan, requests := read()
		if presence := plan.State.Get(bob).Presence; presence != state.Inactive || requests.Count("get", "") != 1 {
			t.Errorf("after a deactivation: presence %v, requests %v", presence, requests)
		}
		if firstPlan.State.Get(bob).Presence != state.Active {
			t.Error("the earlier records have changed")
		}

		f.setActive(bob.ID, true)
		f.settle()
		f.apply(toWiki, `userFilter: userName eq "ann"`, "removalGuard: {limit: 1}")
		if _, plan, _ = read(); !plan.Held[bob] || firstPlan.Held[bob] {
			t.Errorf("held now %v, and at first %v", plan.Held, firstPlan.Held)
		}

		f.apply(`scim: {url: "https://other.example.com", tokenSecretRef: {name: wiki, key: token}}`, "suspend: true")
		if _, plan, _ = read(); plan.State.Get(bob).Remote() != "" || first.AreFor(plan.Spec) {
			t.Error("the records of one address count for another")
		}
	})
}
