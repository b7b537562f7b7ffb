package journal_test

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/runtime/schema"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/request"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object/objecttest"
)

// skip lets a long time pass with the replicas stopped, since simulating their timers would take a minute.
func (tn tenant) skip(d time.Duration) {
	for _, replica := range tn.cluster.Replicas() {
		replica.Stop()
	}
	time.Sleep(d)
	tn.cluster.Restart(0)
	tn.cluster.Leader()
	time.Sleep(10 * time.Second)
}

func (tn tenant) breakJournals(fault objecttest.Fault) {
	for _, replica := range tn.cluster.Replicas() {
		replica.Connection.Intercept(func(r objecttest.Request) objecttest.Fault {
			if r.Is("", "scimjournals") && r.Verb != "watch" {
				return fault
			}
			return objecttest.Fault{}
		})
	}
}

func TestUnwritableHistoryStopsDeletesButNoDeactivation(t *testing.T) {
	for name, fault := range map[string]objecttest.Fault{
		"hangs":   {Hang: true},
		"refuses": {Err: apierrors.NewForbidden(schema.GroupResource{}, "", errors.New("exceeded quota"))},
	} {
		t.Run(name, func(t *testing.T) {
			withTenant(t, func(t *testing.T, tn tenant) {
				kit, sam := tn.SCIM.Create(t, "/Users", clienttest.User("kit")), tn.SCIM.Create(t, "/Users", clienttest.User("sam"))
				ops := tn.SCIM.Create(t, "/Groups", clienttest.Group("ops", kit))
				tn.breakJournals(fault)
				tn.cluster.Settle()
				start := time.Now()
				tn.SCIM.Patch("/Users/"+sam, deactivate).Want(t, 200)
				if waited := time.Since(start); waited > 0 {
					t.Errorf("the deactivation waited %s of simulated time", waited)
				}
				tn.SCIM.Delete("/Users/"+kit).WantError(t, 503, "", "not deleted, but is deactivated")
				tn.SCIM.Get("/Users/"+kit).Want(t, 200).Is(t, "active", false)
				tn.SCIM.Delete("/Groups/"+ops).WantError(t, 503, "", "not deleted, but is emptied")
				tn.SCIM.Get("/Groups/"+ops).Want(t, 200).Lacks(t, "members")
				if n := tn.cluster.Replica(0).Metric("kubescim_refused_deactivations_total"); n > 0 {
					t.Errorf("%v deactivations count as refused", n)
				}

				// What has waited is written once that is possible.
				tn.breakJournals(objecttest.Fault{})
				time.Sleep(time.Minute)
				tn.SCIM.Delete("/Users/"+kit).Want(t, 204)
				if changes := having(tn.entries(t, journal.Changes), journal.Changed); len(changes) != 3 {
					t.Errorf("got %+v", changes)
				}
			})
		})
	}
}

func TestCopiesStayForADayHoweverFullTheHistoryIs(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{spec: {history: {retention: 1h}}}`))
		var deleted []string
		for {
			id := tn.SCIM.Create(t, "/Users", clienttest.User(rand.Text()))
			if answer := tn.SCIM.Delete("/Users/" + id); answer.Status != 204 {
				answer.WantError(t, 503, "", "deactivated", "no room", "maxBytes")
				tn.SCIM.Get("/Users/"+id).Want(t, 200).Is(t, "active", false)
				break
			}
			deleted = append(deleted, id)
		}
		tn.skip(23 * time.Hour)
		var copied []string
		for _, e := range having(tn.entries(t), journal.Copied) {
			copied = append(copied, e.ID)
		}
		if slices.Sort(copied); len(deleted) < 10 || !slices.Equal(copied, slices.Sorted(slices.Values(deleted))) {
			t.Errorf("%d deletes were acknowledged, and %d have copies", len(deleted), len(copied))
		}
		for _, e := range tn.entries(t, journal.Changes, journal.Refusals) {
			if time.Since(e.Time) > time.Hour {
				t.Errorf("%s has outlived the retention", describe(e))
			}
		}
		tn.skip(2 * time.Hour)
		if copies := tn.entries(t, journal.Copies); len(copies) > 0 {
			t.Errorf("%d copies are left", len(copies))
		}
		tn.Kube.Stored(t, "ScimTenant", v1alpha1.TenantName).IsSet(t, "status/history/*/share", "changes")
	}, limitedTo("16Ki"))
}

func TestAFloodOfRefusalsPushesOutNoChange(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		for range 40 {
			for range 25 {
				tn.SCIM.Post("/Users", clienttest.User(rand.Text(), `"active":7`)).Want(t, 400)
			}
			time.Sleep(time.Second)
		}
		tn.want(t, journal.Changes, `writer created kit userName:null>"kit"`)
		refusals := tn.entries(t, journal.Refusals)
		if len(refusals) > 500 || len(having(refusals, journal.Gap)) != 1 {
			t.Errorf("want the latest refusals and a gap, got %d", len(refusals))
		}
		tn.cluster.Settle()
		status := tn.Kube.Stored(t, "ScimTenant", v1alpha1.TenantName).List("status/history")
		if len(status) != 2 || status[1].Text("share") != "refusals" || status[1].Text("since") <= status[0].Text("since") {
			t.Errorf("status.history is %v", status)
		}
	}, limitedTo("128Ki"))
}

func TestHistoryThatIsOffKeepsNothingAndHoldsNothingUp(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		kit := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		tn.cluster.Settle()
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{spec: {history: {retention: 0s}}}`))
		clienttest.Mentions(t, tn.Kube.Warnings(), "all of the history is deleted")
		tn.cluster.Settle()
		tn.breakJournals(objecttest.Fault{Hang: true})
		tn.SCIM.Delete("/Users/"+kit).Want(t, 204)
		tn.breakJournals(objecttest.Fault{})
		if text := tn.text(t); text != "" {
			t.Errorf("the history has %s", text)
		}
	})
}

func TestACrashOrABrokenWatchIsAKnownGap(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		gaps := func() (details string) {
			for _, e := range having(tn.entries(t), journal.Gap) {
				details += e.Detail + "\n"
			}
			return details
		}
		if details := gaps(); details != "" {
			t.Fatalf("a new tenant has the gaps %s", details)
		}
		leader := tn.cluster.Leader()
		leader.Connection.HoldWatches("scimusers")
		clienttest.Admitted(t, tn.Kube.Add(t, "ScimUser", "kit", `{userName: kit}`))
		tn.cluster.Server.Compact()
		leader.Connection.CutWatches("scimusers")
		leader.Connection.ResumeWatches("scimusers")
		time.Sleep(time.Minute)
		if details := gaps(); details == "" {
			t.Error("a relist has left no gap")
		}
		tn.cluster.Restart(slices.Index(tn.cluster.Replicas(), tn.cluster.Leader()))
		time.Sleep(time.Minute)
		clienttest.Mentions(t, gaps(), "a replica started", "a new leader")
	})
}

func TestAReplicaThatStopsWritesWhatItHas(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		tn.cluster.Replica(0).Stop()
		if created := having(tn.entries(t), journal.Created); !slices.ContainsFunc(created, func(e journal.Entry) bool { return e.Name == "kit" }) {
			t.Errorf("got %+v", created)
		}
	})
}

func TestACopyHasAGroupThatItsReplicaHadNotSeen(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		kit := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		tn.cluster.Settle()
		tn.cluster.Replica(1).Connection.LagWatches(time.Second, "scimgroups")
		ops := tn.Replicas[0].Create(t, "/Groups", clienttest.Group("ops", kit))
		tn.Replicas[1].Delete("/Users/"+kit).Want(t, 204)
		var groups []string
		for _, e := range tn.entries(t, journal.Copies) {
			groups = append(groups, e.Copy.Groups...)
		}
		if !slices.Equal(groups, []string{ops}) {
			t.Errorf("the copies have the groups %v", groups)
		}
	})
}

func TestTheOperatorRestoresWhatOnlyItCanDecrypt(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		kit := tn.SCIM.Create(t, "/Users", clienttest.User("kit", `"password":"correct horse"`))
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", kit, `{spec: {extensions: {"urn:gone": {desk: 7}}}}`))
		var members []string
		for i := range 2000 {
			members = append(members, fmt.Sprint("member-who-is-yet-to-come-", i))
		}
		ops := tn.SCIM.Create(t, "/Groups", clienttest.Group("ops"))
		before := tn.Kube.Stored(t, "ScimUser", kit)
		tn.SCIM.Delete("/Users/"+kit).Want(t, 204)
		tn.SCIM.Delete("/Groups/"+ops).Want(t, 204)
		for _, spec := range []v1alpha1.ScimRequestSpec{
			{Restore: &v1alpha1.RestoreRequest{ResourceType: "User", ID: kit}},
			{Restore: &v1alpha1.RestoreRequest{ResourceType: "User", ID: kit}},
			{Restore: &v1alpha1.RestoreRequest{ResourceType: "Group", ID: ops}},
			{ChangeMembers: &v1alpha1.MembersRequest{Group: ops, Add: members}},
			{ChangeMembers: &v1alpha1.MembersRequest{Group: ops, Add: []string{kit}, Remove: members[:1]}},
		} {
			_, err := request.Run(t.Context(), tn.history.API, tn.Namespace, spec, nil)
			clienttest.Admitted(t, err)
		}
		tn.Kube.Stored(t, "ScimUser", kit).Is(t, "spec", before.At("spec"))
		tn.Kube.Stored(t, "ScimGroup", ops).Has(t, "spec/sliced/slices")
		tn.cluster.Settle()
		tn.SCIM.Get("/Users/"+kit).Want(t, 200).IsSet(t, "groups/*/value", ops)
		entries := tn.entries(t, journal.Changes)
		if last := describe(entries[len(entries)-1]); last != "admin changed ops +1 -1" {
			t.Errorf("the last entry is %s", last)
		}
		_, err := request.Run(t.Context(), tn.history.API, tn.Namespace, v1alpha1.ScimRequestSpec{Restore: &v1alpha1.RestoreRequest{ResourceType: "User", ID: "nobody"}}, nil)
		clienttest.Mentions(t, fmt.Sprint(err), "no copy")
		time.Sleep(6 * time.Minute)
		if left := tn.cluster.Server.Objects("scimrequests", tn.Namespace); len(left) > 0 {
			t.Errorf("%d ScimRequests are left", len(left))
		}
	})
}

func TestARestoreWhoseAnswerIsLostIsNotRepeated(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		kit := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		tn.SCIM.Delete("/Users/"+kit).Want(t, 204)
		var created atomic.Bool
		tn.cluster.Leader().Connection.Intercept(func(r objecttest.Request) objecttest.Fault {
			if r.Is("create", "scimusers") && !created.Swap(true) {
				return objecttest.Fault{LoseReply: true}
			}
			// An admin deletes the restored user before the operator's next request about it.
			if r.Resource == "scimusers" && (r.Verb == "create" || r.Verb == "get") && created.Load() {
				_ = tn.Kube.Delete(t.Context(), clienttest.Ref("ScimUser", kit))
			}
			return objecttest.Fault{}
		})
		_, err := request.Run(t.Context(), tn.history.API, tn.Namespace, v1alpha1.ScimRequestSpec{Restore: &v1alpha1.RestoreRequest{ResourceType: "User", ID: kit}}, nil)
		clienttest.Mentions(t, fmt.Sprint(err), "may or may not")
		tn.cluster.Settle()
		tn.SCIM.Get("/Users/"+kit).Want(t, 404)
	})
}

func TestForgetErasesOnePersonAndSaysSo(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		tn.SCIM.Post("/Users", clienttest.User("KIT@example.com", `"active":7`)).Want(t, 400)
		kit, sam := tn.SCIM.Create(t, "/Users", clienttest.User("kit@example.com")), tn.SCIM.Create(t, "/Users", clienttest.User("sam"))
		ops := tn.SCIM.Create(t, "/Groups", clienttest.Group("ops", kit, sam))
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimRoleBinding", "ops", `{group: {displayName: ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [acme]}`)))
		tn.SCIM.Patch("/Users/"+kit, `{"op":"replace","path":"userName","value":"katherine@example.com"}`).Want(t, 200)
		tn.cluster.Settle()
		tn.SCIM.Delete("/Groups/"+ops).Want(t, 204)
		tn.SCIM.Delete("/Users/"+kit).Want(t, 204)
		tn.SCIM.Delete("/Users/"+kit).Want(t, 404)

		_, err := request.Run(t.Context(), tn.history.API, tn.Namespace, v1alpha1.ScimRequestSpec{Forget: &v1alpha1.ForgetRequest{ResourceType: "User", IDs: []string{kit}}}, nil)
		clienttest.Admitted(t, err)
		for line := range strings.Lines(tn.text(t)) {
			if strings.Contains(line, kit) || strings.Contains(line, "example.com") {
				t.Errorf("the history still has %s", line)
			}
		}
		entries := tn.entries(t)
		if forgotten := having(entries, journal.Forgotten); len(forgotten) != 1 || forgotten[0].ID != journal.Pseudonym(kit) || forgotten[0].Actor.User != "admin" {
			t.Errorf("got %+v", forgotten)
		}
		if copies := having(entries, journal.Copied); len(copies) != 1 || !slices.Equal(copies[0].Copy.Members, []string{sam}) || len(having(entries, journal.Gap)) > 0 {
			t.Errorf("want the group's copy with its other member, and no gap; got %+v", entries)
		}
	})
}
