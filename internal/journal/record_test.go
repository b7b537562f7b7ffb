package journal_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
)

func TestEachWriteIsRecordedOnceWhicheverWayItCame(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		kit := tn.Replicas[0].Create(t, "/Users", clienttest.User("kit"))
		tn.Replicas[1].Patch("/Users/"+kit, `{"op":"add","path":"name.givenName","value":"Kit"}`).Want(t, 200)
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", kit, `{spec: {title: A}}`))
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", kit, `{spec: {title: B}}`))
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", kit, `{metadata: {labels: {a: b}}}`))
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", kit, `{metadata: {annotations: {kubescim.io/suspended: why}}}`))
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", kit, `{metadata: {annotations: {kubescim.io/suspended: ""}}}`))
		time.Sleep(time.Second)
		ops := tn.SCIM.Create(t, "/Groups", clienttest.Group("ops", kit))
		time.Sleep(time.Second)
		tn.Replicas[1].Delete("/Users/"+kit).Want(t, 204)
		time.Sleep(time.Second)
		clienttest.Admitted(t, tn.Kube.Delete(t.Context(), clienttest.Ref("ScimGroup", ops)))

		var about []string
		var previous journal.Entry
		for _, e := range tn.entries(t, journal.Changes) {
			if e.ID != kit {
				continue
			}
			if !e.Previous.Equal(previous.Modified) {
				t.Errorf("%s does not follow on from %s", describe(e), describe(previous))
			}
			about, previous = append(about, describe(e)), e
		}
		want := []string{
			`writer created kit userName:null>"kit"`, `writer changed kit name.givenName:null>"Kit"`, `admin changed kit title:null>"A"`,
			`admin changed kit title:"A">"B"`, "admin suspended kit", "admin lifted kit", "writer deleted kit",
		}
		if !slices.Equal(about, want) {
			t.Errorf("got:\n%s", strings.Join(about, "\n"))
		}
		ofGroup := slices.DeleteFunc(tn.entries(t, journal.Changes), func(e journal.Entry) bool { return e.ID != ops })
		if len(ofGroup) != 3 || describe(ofGroup[1]) != "writer changed ops -1" || describe(ofGroup[2]) != "deleted ops" {
			t.Errorf("the group has %+v", ofGroup)
		}
		tn.want(t, journal.Copies, "writer copied kit")
		tn.want(t, journal.KubernetesCopies, "copied ops")
		if groups := tn.entries(t, journal.Copies)[0].Copy.Groups; !slices.Equal(groups, []string{ops}) {
			t.Errorf("the copy has the groups %v", groups)
		}
	})
}

func TestTheLeaderRecordsWritesThatItsViewMerges(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		tn.cluster.Settle()
		leader := tn.cluster.Leader().Connection
		leader.HoldWatches("scimusers")
		clienttest.Admitted(t, tn.Kube.Add(t, "ScimUser", "kit", `{userName: kit}`))
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "kit", `{spec: {active: false}}`))
		clienttest.Admitted(t, tn.Kube.Delete(t.Context(), clienttest.Ref("ScimUser", "kit")))
		leader.ResumeWatches("scimusers")
		tn.want(t, journal.Changes, `admin created kit userName:null>"kit"`, "admin changed kit active:null>false", "deleted kit")
	})
}

func TestNobodyCanPassAWriteOffAsAnother(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimUser", "kit", `{userName: kit}`, `kubescim.io/last-modified-by: "client:writer"`)))
		for i, author := range []string{"client:writer", "user:other", "source:hr user:other", "source:hr%20feed"} {
			clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "kit", fmt.Sprintf(`{metadata: {annotations: {kubescim.io/last-modified-by: %q}}, spec: {title: t%d}}`, author, i)))
		}
		var actors []object.Author
		for _, e := range tn.entries(t, journal.Changes) {
			if e.ID == "kit" {
				actors = append(actors, e.Actor)
			}
		}
		admin := object.Author{User: "admin"}
		if want := []object.Author{admin, admin, admin, admin, {Source: "hr feed", User: "admin"}}; !slices.Equal(actors, want) {
			t.Errorf("got the actors %v", actors)
		}
	})
}

func TestARemovalThatChangesNothingIsAConfirmation(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		kit, sam := tn.SCIM.Create(t, "/Users", clienttest.User("kit", `"active":false`)), tn.SCIM.Create(t, "/Users", clienttest.User("sam"))
		ops := tn.SCIM.Create(t, "/Groups", clienttest.Group("ops", sam))
		admin := tn.SCIM.WithToken(tn.AdminToken)
		for _, send := range []func() *clienttest.Response{
			func() *clienttest.Response { return admin.Patch("/Users/"+kit, deactivate) },
			func() *clienttest.Response {
				return admin.Patch("/Groups/"+ops, `{"op":"remove","path":"members[value eq \"`+kit+`\"]"}`)
			},
			func() *clienttest.Response {
				return admin.Patch("/Groups/"+ops, `{"op":"Remove","path":"members","value":[{"value":"`+kit+`"}]}`)
			},
			func() *clienttest.Response { return admin.Put("/Groups/"+ops, clienttest.Group("ops", sam)) },
			func() *clienttest.Response { return admin.Delete("/Users/gone") },
			func() *clienttest.Response { return admin.Patch("/Users/gone", deactivate) },
			// These confirm no removal.
			func() *clienttest.Response {
				return admin.Patch("/Users/gone", `{"op":"add","path":"title","value":"x"}`)
			},
			func() *clienttest.Response {
				return admin.Patch("/Groups/"+ops, `{"op":"add","path":"members","value":[{"value":"`+sam+`"}]}`)
			},
		} {
			time.Sleep(time.Second)
			send()
		}
		tn.want(t, journal.Confirmations, "admin confirmed kit active:null>false", "admin confirmed ops -1", "admin confirmed ops -1",
			"admin confirmed ops", "admin confirmed", "admin confirmed active:null>false")

		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", kit, `{metadata: {annotations: {kubescim.io/last-modified-by: "source:hr"}}}`))
		if last := tn.entries(t, journal.Confirmations)[6]; last.Actor != (object.Author{Source: "hr", User: "admin"}) || last.ID != kit {
			t.Errorf("an import's confirmation is %+v", last)
		}
	})
}

func TestARemovalThatSharesACommitWithTheSameOneIsAConfirmation(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		kit, sam := tn.SCIM.Create(t, "/Users", clienttest.User("kit")), tn.SCIM.Create(t, "/Users", clienttest.User("sam"))
		ops := tn.SCIM.Create(t, "/Groups", clienttest.Group("ops", kit, sam))
		tn.cluster.Settle()
		// The first write is slow, so that the two after it wait together.
		tn.cluster.Replica(0).Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Is("patch", "scimgroups") {
				fault.Delay = time.Second
			}
			return fault
		})
		var requests sync.WaitGroup
		for _, r := range []struct{ token, member string }{{tn.WriteToken, sam}, {tn.WriteToken, kit}, {tn.AdminToken, kit}} {
			requests.Go(func() {
				tn.SCIM.WithToken(r.token).Patch("/Groups/"+ops, `{"op":"remove","path":"members[value eq \"`+r.member+`\"]"}`)
			})
			time.Sleep(time.Millisecond)
		}
		requests.Wait()
		entries := tn.entries(t, journal.Changes, journal.Confirmations)
		if last := describe(entries[len(entries)-1]); last != "admin confirmed ops -1" {
			t.Errorf("the last entry is %s", last)
		}
	})
}

func TestDefinitionsAndLooseningsAreRecorded(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		schema := func(length int) string {
			return clienttest.Manifest("ScimSchema", "desk", fmt.Sprintf(`{id: "urn:t:Desk", extends: [User], attributes: [{name: room, maxLength: %d}]}`, length))
		}
		for _, length := range []int{5, 9} {
			time.Sleep(time.Second)
			clienttest.Admitted(t, tn.Apply(schema(length)))
		}
		time.Sleep(time.Second)
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{spec: {removalGuard: null}}`))
		clienttest.Mentions(t, tn.Kube.Warnings(), "spec.removalGuard", "is removed")
		changes := having(tn.entries(t, journal.Changes), journal.Changed)
		if len(changes) != 2 || describe(changes[0]) != "admin changed urn:t:Desk attributes[room].maxLength:5>9" || changes[1].Actor.User != "admin" {
			t.Fatalf("got %+v", changes)
		}
		clienttest.Mentions(t, changes[1].Detail, "spec.removalGuard", "is removed")
		if strings.Contains(tn.text(t), clienttest.TokenSHA256(tn.WriteToken)) {
			t.Error("the history has the digest of a token")
		}
	}, func(spec *v1alpha1.ScimTenantSpec) { spec.RemovalGuard = new(v1alpha1.RemovalGuard) })
}

func TestRolesAreRecordedWithTheirUserAndReason(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		ids := make(map[string]string)
		for _, name := range []string{"deleted", "deactivated", "renamed", "removed", "suspended", "last"} {
			ids[name] = tn.SCIM.Create(t, "/Users", clienttest.User(name))
		}
		team := tn.SCIM.Create(t, "/Groups", clienttest.Group("team", ids["deleted"], ids["deactivated"], ids["renamed"], ids["removed"], ids["suspended"], ids["last"]))
		tn.SCIM.Create(t, "/Groups", clienttest.Group("ops", team))
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimRoleBinding", "ops",
			`{group: {displayName: ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [acme], subject: {prefix: "idp:"}}`)))
		granted := tn.entries(t, journal.Roles)
		if len(granted) != 6 || granted[0].ID != ids[granted[0].Name] || !slices.Equal(granted[0].Role.Through, []string{"team", "ops"}) {
			t.Fatalf("got %+v", granted)
		}
		tn.SCIM.Delete("/Users/"+ids["deleted"]).Want(t, 204)
		tn.SCIM.Patch("/Users/"+ids["deactivated"], deactivate).Want(t, 200)
		tn.SCIM.Patch("/Users/"+ids["renamed"], `{"op":"replace","path":"userName","value":"other"}`).Want(t, 200)
		tn.SCIM.Patch("/Groups/"+team, `{"op":"remove","path":"members[value eq \"`+ids["removed"]+`\"]"}`).Want(t, 204)
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", ids["suspended"], `{metadata: {annotations: {kubescim.io/suspended: why}}}`))
		tn.cluster.Settle()
		clienttest.Admitted(t, tn.Kube.Delete(t.Context(), clienttest.Ref("ScimRoleBinding", "ops")))
		reasons := make(map[string]string)
		for _, e := range having(tn.entries(t, journal.Roles), journal.Revoked) {
			if reasons[e.Role.Subject] = e.Detail; e.ID != ids[strings.Replace(strings.TrimPrefix(e.Role.Subject, "idp:"), "other", "renamed", 1)] {
				t.Errorf("%s is put down to the id %q", e.Role.Subject, e.ID)
			}
		}
		for subject, reason := range map[string]string{
			"deleted": "was deleted", "deactivated": "was deactivated", "renamed": "another subject", "removed": "no longer in the group ops",
			"suspended": "was suspended", "last": "ScimRoleBinding", "other": "ScimRoleBinding",
		} {
			clienttest.Mentions(t, reasons["idp:"+subject], reason)
		}
	})
}

func TestRefusalsAreRecordedUnderTheirClient(t *testing.T) {
	expired := func(spec *v1alpha1.ScimTenantSpec) {
		spec.Clients = append(spec.Clients, v1alpha1.Client{Name: "old", TokenSHA256: clienttest.TokenSHA256("an-old-token"), ExpiresAt: new(metav1.Now())})
	}
	withTenant(t, func(t *testing.T, tn tenant) {
		tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		tn.SCIM.Post("/Users", clienttest.User("kit", `"title":"Dr"`)).Want(t, 409)
		tn.SCIM.Filter("/Users", `userName is "kit"`).Want(t, 400)
		tn.SCIM.WithToken("an-old-token").Get("/Users").Want(t, 401)
		tn.SCIM.WithToken("nobody's").Get("/Users").Want(t, 401)
		tn.SCIM.Get("/Users/nobody").Want(t, 404)
		tn.want(t, journal.Refusals, `writer refused kit title:null>"Dr" userName:null>"kit"`, "writer refused", "old refused")
		clienttest.Mentions(t, tn.entries(t, journal.Refusals)[2].Refusal.Reason, "expired")
	}, expired)
}

func TestNoSecretReachesTheHistory(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimSchema", "s", `{id: "urn:s", extends: [User], attributes: [
			{name: key, sensitive: encrypt}, {name: pin, returned: never}, {name: hint, mutability: writeOnly},
			{name: cards, type: complex, multiValued: true, subAttributes: [{name: label}, {name: code, returned: never}]}]}`)))
		values := func(n int) string {
			return fmt.Sprintf(`"password":"SECRET%d","urn:s":{"key":"SECRET%[1]d","pin":"SECRET%[1]d","hint":"SECRET%[1]d","cards":[{"label":"a","code":"SECRET%[1]d"}]}`, n)
		}
		kit := tn.SCIM.Create(t, "/Users", clienttest.User("kit", values(1)))
		tn.SCIM.Put("/Users/"+kit, clienttest.User("kit", values(2))).Want(t, 200)
		tn.SCIM.Post("/Users", clienttest.User("kit", values(3))).Want(t, 409)
		for _, body := range []string{
			clienttest.User("a", `"pasword":"SECRET"`), clienttest.User("a", `"name":{"pasword":"SECRET"}`), clienttest.User("a", `"password":["SECRET"]`),
			clienttest.User("a", `"urn:s":"SECRET"`), clienttest.User("a", `"urn:s":{"cards":"SECRET"}`), clienttest.User("a", `"urn:x":{"key":"SECRET"}`),
			clienttest.User("a", `"title":{"password":"SECRET"}`), `{"password":SECRET}`, `{"password":"SECRET`, `password=SECRET`,
		} {
			if answer := tn.SCIM.Post("/Users", body); answer.Status < 400 {
				t.Errorf("%s was taken", body)
			}
		}
		for _, op := range []string{
			`{"op":"add","path":"pasword","value":"SECRET"}`, `{"op":"nope","path":"password","value":"SECRET"}`, `{"op":"nope","value":{"urn:s:key":"SECRET"}}`,
			`{"op":"add","path":"urn:s:cards[code eq \"SECRET\"].label","value":"b"}`,
		} {
			tn.SCIM.Patch("/Users/"+kit, op).Want(t, 400)
		}
		tn.SCIM.Filter("/Users", `password eq "SECRET"`).Want(t, 400)
		tn.SCIM.Filter("/Users", `password eq SECRET`).Want(t, 400)
		tn.Plant(
			clienttest.Manifest("ScimUser", "sam", `{userName: sam, password: SECRET, extensions: {"urn:unknown": {pasword: SECRET}}}`),
			clienttest.Manifest("ScimUser", "ada", `{userName: ada, sealed: {password: SECRET}}`),
		)
		tn.SCIM.Delete("/Users/"+kit).Want(t, 204)
		tn.SCIM.Delete("/Users/sam").Want(t, 204)
		clienttest.Admitted(t, tn.Kube.Delete(t.Context(), clienttest.Ref("ScimUser", "ada")))

		for line := range strings.Lines(tn.text(t)) {
			if strings.Contains(line, "SECRET") {
				t.Errorf("the history has %s", line)
			}
		}
		if refusals, copies := tn.entries(t, journal.Refusals), tn.entries(t, journal.Copies, journal.KubernetesCopies); len(refusals) != 17 || len(copies) != 3 {
			t.Errorf("the history has %d refusals and %d copies", len(refusals), len(copies))
		}
	})
}
