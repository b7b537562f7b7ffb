package target_test

import (
	"maps"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

func (f *fixture) records(kind shard.Kind) (shard.Store, []*shard.Shard) {
	f.t.Helper()
	store := shard.Store{API: f.API(), Kind: kind, Namespace: f.Namespace}
	stored, err := store.List(f.t.Context(), "")
	clienttest.Admitted(f.t, err)
	return store, stored
}

func (f *fixture) loseState() {
	f.t.Helper()
	store, stored := f.records(shard.Targets)
	for _, s := range stored {
		clienttest.Admitted(f.t, store.Delete(f.t.Context(), s))
	}
}

func TestLostStateIsRebuiltByMatching(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit, renamed, inactive, deleted := f.user("kit", `"externalId":"e-1"`), f.user("renamed"), f.user("inactive"), f.user("deleted")
		staff := f.group("Staff", kit, renamed)
		f.apply(toWiki)
		f.apply(toWiki, "suspend: true")
		f.set("/Users/"+renamed, "userName", `"other"`)
		f.setActive(inactive, false)
		f.remove("/Users/" + deleted)
		f.leave(staff, kit)
		f.settle()
		f.loseState()
		f.settle()
		f.apply(toWiki)
		f.restart()

		f.wantAccounts("deleted", "inactive", "kit", "other")
		f.wantActive("deleted", "kit", "other")
		f.want("the members", f.app.Members("Staff"), "other")
		f.wantCounts(4, 0, 0, 0)
		f.want("the unmatched accounts", f.status().Texts("unmatchedAccounts"), "deleted")
		if unmatched := f.cluster.Replica(0).Metric("kubescim_target_unmatched_accounts"); unmatched != 1 {
			t.Errorf("the metric counts %v unmatched accounts, want 1", unmatched)
		}

		lostAt := regexp.MustCompile(`unmatched-reviewed=(\S+)`).FindStringSubmatch(f.conditionOf("AccountsMatched"))[1]
		clienttest.Admitted(t, f.Kube.Merge(t, "ScimTarget", "wiki", `{"metadata":{"annotations":{"`+v1alpha1.AnnotationUnmatchedReviewed+`":"`+lostAt+`"}}}`))
		f.settle()
		f.want("the condition", []string{f.conditionOf("AccountsMatched")}, "")
		f.wantUntouched(f.app.User("deleted").ID())
	})
}

func TestLostStateWithNothingChangedMakesNoWrite(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.group("Staff", f.user("kit"), f.user("sam"))
		f.apply(toWiki)
		f.wantNoWrites(f.loseState)
		f.wantCounts(3, 0, 0, 0)
	})
}

func TestWebhookGetsResyncAndTheWholeStateAfterALoss(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit := f.user("kit")
		f.group("Staff", kit)
		f.apply(toHooks)
		seen := len(f.receiver.Events())
		f.loseState()
		f.settle()
		f.restart()

		var types []string
		for _, event := range f.receiver.Events()[seen:] {
			types = append(types, event.Type)
		}
		slices.Sort(types[1:])
		f.want("the events", types, "directory.resync", "group.created", "group.member_added", "user.created")
		f.want("what was not sent again", f.receiver.Unconfirmed())
	})
}

func TestAnotherURLNeverGetsTheOldIDs(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		other := targettest.NewApp(targettest.Config{})
		other.AddUser(`{"userName":"theirs"}`)
		f.network.Route("other.example.com", other)
		kit := f.user("kit")
		f.user("sam")
		f.apply(toWiki)
		f.apply(toWiki, "suspend: true")
		f.remove("/Users/" + kit)
		f.wantNoWrites(func() {
			f.apply(`scim: {url: "https://other.example.com/scim/v2", tokenSecretRef: {name: wiki, key: token}}`)
		})
		f.want("the active accounts", other.ActiveUserNames(), "sam", "theirs")
	})
}

func TestDeletingATargetLeavesTheOtherSideAndNoRecords(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.user("kit")
		f.apply(toWiki)
		f.apply(toWiki, "removalGuard: {limit: 0}", `userFilter: userName eq "nobody"`)
		f.wantAlert(true)
		f.wantNoWrites(func() { clienttest.Admitted(t, f.Kube.Delete(t.Context(), clienttest.Ref("ScimTarget", "wiki"))) })
		for _, kind := range []shard.Kind{shard.Targets, shard.Holds} {
			if _, left := f.records(kind); len(left) > 0 {
				t.Errorf("%d %ss are left", len(left), kind.Name)
			}
		}
		if held := f.cluster.Replica(0).Metric("kubescim_removals_held"); held != 0 {
			t.Error("the alert outlives its target")
		}
	})
}

func TestWebhookThatIsBehindGetsChangesMergedUnderOneID(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit := f.user("kit")
		f.apply(toHooks)
		f.receiver.Intercept(func(targettest.Event) targettest.Fault { return targettest.Fault{Status: 503} })
		for _, name := range []string{`"One"`, `"Two"`, `"Three"`} {
			f.set("/Users/"+kit, "displayName", name)
			f.cluster.Settle()
		}
		time.Sleep(time.Minute)
		f.receiver.Intercept(nil)
		time.Sleep(time.Minute)

		events, ids := f.receiver.Events(), make(map[string]bool)
		if len(events) != 2 || events[1].Data.Resource.Text("displayName") != "Three" {
			t.Fatalf("got %v, want the create and one update", events)
		}
		for _, attempt := range f.receiver.Attempts() {
			if attempt.Body == events[1].Body {
				ids[attempt.ID] = true
			}
		}
		f.want("the ids of one event's attempts", slices.Collect(maps.Keys(ids)), events[1].ID)
	})
}

func TestWebhookSecretIsRotatedWithNoGap(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.apply(toHooks)
		steps := []func(){
			func() {
				targettest.SetSecret(t, f.Tenant, "hooks", "secret", targettest.SigningSecret+"\n"+targettest.OtherSigningSecret)
			},
			func() { f.receiver.Accept(targettest.OtherSigningSecret) },
			func() { targettest.SetSecret(t, f.Tenant, "hooks", "secret", targettest.OtherSigningSecret) },
		}
		for i, step := range steps {
			step()
			f.user("at-once-" + string(rune('a'+i)))
			f.settle()
			f.user("later-" + string(rune('a'+i)))
			f.cluster.Settle()
		}
		if attempts, events := len(f.receiver.Attempts()), len(f.receiver.Events()); attempts != 6 || events != 6 {
			t.Errorf("%d attempts delivered %d events, want 6 and 6", attempts, events)
		}
	})
}

func TestWebhookGetsCustomTypesWithoutTheirSecrets(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		clienttest.Admitted(t, f.Apply(
			clienttest.Manifest("ScimSchema", "device", `{id: "urn:example:Device", name: Device, attributes: [{name: serial}, {name: pin, sensitive: Encrypt}, {name: note, internal: true}]}`),
			clienttest.Manifest("ScimResourceType", "device", `{name: Device, endpoint: /Devices, schema: "urn:example:Device"}`)))
		f.cluster.Settle()
		device := f.SCIM.Create(t, "/Devices", clienttest.Raw(`{"schemas":["urn:example:Device"],"serial":"s-1","pin":"4711"}`))
		f.apply(toHooks, "resourceTypes: [Device]")
		f.set("/Devices/"+device, "serial", `"s-2"`)
		f.settle()
		f.remove("/Devices/" + device)
		f.settle()

		var got []string
		for _, event := range f.receiver.Events() {
			delete(event.Data.Resource, "id")
			got = append(got, event.Type+" "+event.Data.Resource.String())
		}
		f.want("the events", got, `device.created {"serial":"s-1"}`, `device.updated {"serial":"s-2"}`, `device.deleted {}`)
	})
}
