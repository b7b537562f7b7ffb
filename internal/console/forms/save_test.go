package forms_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/console/forms/fields"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/store"
)

func TestCreateAUser(t *testing.T) {
	run(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, b *consoletest.Browser) {
		tn.Plant(clienttest.Manifest("ScimUser", "boss", `{userName: noor@example.com, displayName: Noor Le Roux}`))
		form := b.Get("new/User").Fill("User name", "kit").Fill("Display name", consoletest.Hostile).Fill("Password", "correct horse").
			Fill("Manager", "Noor Le Roux").Fill("value.emails[0].value", "old@example.com").Press("Add to Emails").Lacks("correct horse").
			Fill("value.emails[1].value", "kit@example.com").Fill("value.emails[1].primary", "Yes").Press("Remove Emails 1")
		if first := form.Find(`form button, form [type="submit"]`).First(); first.Is("[name]") {
			t.Errorf("Enter would press the button %s", first.AttrOr("name", ""))
		}
		id := saved(t, form.Press("Create"), "Created")

		stored := tn.Kube.Stored(t, "ScimUser", id).Is(t, "spec/displayName", consoletest.Hostile).Has(t, "spec/sealed/password").Lacks(t, "spec/password", "spec/active").
			Is(t, "spec/emails", clienttest.Raw(`[{"value": "kit@example.com", "primary": true}]`)).
			Is(t, "spec/extensions", clienttest.Raw(`{"`+scim.EnterpriseUserSchema+`": {"manager": {"value": "boss"}}}`))
		clienttest.Mentions(t, stored.At("metadata/annotations").String(), v1alpha1.AuthorUser+"admin")
		signIn := map[string]any{"schemas": []string{scim.SearchRequestMessage}, "filter": `userName eq "kit" and password eq "correct horse"`}
		tn.SCIM.WithToken(tn.AdminToken).Post("/Users/.search", signIn).Want(t, http.StatusOK).Is(t, "totalResults", 1)
		wantValue(t, b.Get("edit/User/"+id).Lacks(stored.Text("spec/sealed/password")), "Manager", "noor@example.com")
	})
}

func TestErrorsStandBesideTheirFields(t *testing.T) {
	run(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, b *consoletest.Browser) {
		form := b.Get("new/Device").Fill("Display name", consoletest.Hostile).Fill("Memory", "lots").Fill("Owner", "nobody").Fill("Pin", "q7z").
			Press("Add to Tags").Press("Add to Tags").Fill("Tags 2", "too long").Press("Create").Want(http.StatusUnprocessableEntity).Lacks(`"q7z"`)
		wantError(t, form, "Serial", "required")
		wantError(t, form, "Memory", "whole number")
		wantError(t, form, "Owner", "No person has this name")
		wantError(t, form, "Pin", "4")
		wantError(t, form, "Tags 2", "5")
		wantValue(t, form, "Display name", consoletest.Hostile)
		wantValue(t, form, "Memory", "lots")

		id := saved(t, form.Fill("Serial", "A-1").Fill("Memory", "8").Fill("Owner", "").Fill("Pin", "1234").Fill("Tags 2", "red").Press("Create"), "Created")
		tn.Kube.Stored(t, "ScimResource", id).Is(t, "spec/attributes/tags", []string{"red"}).Lacks(t, "spec/attributes/kind", "spec/attributes/pin")
		tn.SCIM.Get("/Devices/"+id).Is(t, "pin", "1234").Is(t, "kind", "laptop")

		wantError(t, b.Get("new/Device").Fill("Serial", "A-1").Press("Create").Want(http.StatusUnprocessableEntity), "Serial", "A-1")
	})
}

func TestAnEditLeavesAllElseAsItWas(t *testing.T) {
	run(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, b *consoletest.Browser) {
		tn.Plant(clienttest.Manifest("ScimUser", "kit", `{userName: kit, active: true, nickName: "\nline\r\nbreaks", sealed: {password: unreadable},
			emails: [{value: a@example.com, primary: true}, {value: b@example.com, primary: true}],
			extensions: {"urn:t:Job": {seat: "4", hired: "2020-02-03T04:05:06.789+05:30", level: SENIOR, odd: [1]}, "urn:t:Gone": {x: 1}}}`,
			v1alpha1.AnnotationSuspended+": lost laptop", v1alpha1.AnnotationSource+": okta", "example.com/note: kept"))
		c.Settle()
		before := tn.Kube.Stored(t, "ScimUser", "kit")

		form := b.Get("edit/User/kit").Says("comes from okta", "may overwrite", "suspended")
		saved(t, form.Press("Save"), "nothing to change")
		tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "metadata/resourceVersion", before.Text("metadata/resourceVersion"))

		saved(t, form.Fill("Title", "Engineer").Press("Save"), "Saved")
		clienttest.Mentions(t, tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec/title", "Engineer").At("metadata/annotations").String(), "lost laptop", "okta", "kept")
		saved(t, b.Get("edit/User/kit").Fill("Title", "").Press("Save"), "Saved")
		tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec", before.At("spec"))
	})
}

func TestRenamingASlicedGroupKeepsItsMembers(t *testing.T) {
	operatortest.Run(t, operatortest.Config{NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme", func(spec *v1alpha1.ScimTenantSpec) { spec.UnknownMembers = v1alpha1.HandlingIgnore })
		var ids, users []string
		for range store.MaxInlineMembers + 1 {
			id := store.NewID()
			ids, users = append(ids, id), append(users, clienttest.Manifest("ScimUser", id, `{userName: "`+id+`"}`))
		}
		tn.Plant(users...)
		id := tn.SCIM.Create(t, "/Groups", clienttest.Group("Staff", ids...))
		before := tn.Kube.Stored(t, "ScimGroup", id).Has(t, "spec/sliced")
		saved(t, consoletest.Open(t, c, "acme").Get("edit/Group/"+id).Lacks("Members", "Rule").Fill("Display name", "Everyone").Press("Save"), "Saved Everyone")
		tn.Kube.Stored(t, "ScimGroup", id).Is(t, "spec/sliced", before.At("spec/sliced"))
	})
}

func TestConcurrentChanges(t *testing.T) {
	run(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, b *consoletest.Browser) {
		tn.Plant(clienttest.Manifest("ScimUser", "kit", `{userName: kit, title: Intern}`))
		form := b.Get("edit/User/kit").Fill("Title", "Engineer").Fill("Display name", "Kit Okafor")
		b.Connection.HoldWatches()
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "kit", `{spec: {title: Analyst, locale: en-GB}}`))

		form = form.Press("Save").Want(http.StatusConflict)
		wantError(t, form, "Title", "Their value Analyst")
		wantValue(t, form, "Title", "Engineer")
		wantValue(t, form, "Display name", "Kit Okafor")
		tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec/title", "Analyst").Lacks(t, "spec/displayName")

		// Another write lands between the console's read and its own write.
		b.Connection.ResumeWatches()
		var overtaken atomic.Bool
		b.Connection.Intercept(func(r objecttest.Request) objecttest.Fault {
			if r.Is("patch", "scimusers") && !overtaken.Swap(true) {
				if err := tn.Kube.Merge(t, "ScimUser", "kit", `{spec: {nickName: K}}`); err != nil {
					t.Error(err)
				}
			}
			return objecttest.Fault{}
		})
		saved(t, form.Press("Save"), "Saved")
		tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec", clienttest.Raw(`{"userName": "kit", "title": "Engineer", "displayName": "Kit Okafor", "locale": "en-GB", "nickName": "K"}`))
	})
}

func TestDeletedOrRecreatedMeanwhile(t *testing.T) {
	run(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, b *consoletest.Browser) {
		kit := clienttest.Manifest("ScimUser", "kit", `{userName: kit}`)
		tn.Plant(kit)
		form := b.Get("edit/User/kit").Fill("Title", "Engineer").Fill("Password", "correct horse")
		clienttest.Admitted(t, tn.Kube.Delete(t.Context(), clienttest.Ref("ScimUser", "kit")))
		form.Press("Save").Want(http.StatusConflict).Says("has been deleted", "Title Engineer").Lacks("correct horse", "same id")
		tn.Plant(kit)
		form.Press("Save").Want(http.StatusConflict).Says("created with the same id", "Title Engineer")
		tn.Kube.Stored(t, "ScimUser", "kit").Lacks(t, "spec/title")
	})
}

func TestACreateThatIsSentTwice(t *testing.T) {
	run(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, b *consoletest.Browser) {
		var lost atomic.Bool
		b.Connection.Intercept(func(r objecttest.Request) objecttest.Fault {
			return objecttest.Fault{LoseReply: r.Is("create", "scimresources") && !lost.Swap(true)}
		})
		form := b.Get("new/Device").Fill("Serial", "A-1").Fill("Pin", "1234").Press("Create").Want(http.StatusServiceUnavailable).Says("may or may not")
		c.Settle()
		first := saved(t, form.Press("Create"), "Created A-1")
		tn.SCIM.Get("/Devices").Is(t, "totalResults", 1).Is(t, "Resources/0/asset", 100)

		// The person has gone back to the form, to make another.
		form = form.Fill("Serial", "A-2").Press("Create").Want(http.StatusConflict).Says("already created A-1")
		if second := saved(t, form.Press("Create"), "Created A-2"); second == first {
			t.Error("both devices have one id")
		}
	})
}

func TestADoubleClickCreatesOneResource(t *testing.T) {
	run(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, b *consoletest.Browser) {
		b.Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Is("create", "scimresources") {
				fault.StorageDelay = 200 * time.Millisecond
			}
			return fault
		})
		address, sent := b.Tenant.String()+"new/Device", url.Values{"new-id": {store.NewID()}, "value.serial": {"A-1"}}
		var clicks sync.WaitGroup
		for i := range 2 {
			clicks.Go(func() {
				time.Sleep(time.Duration(i) * 50 * time.Millisecond)
				response, err := b.Client.PostForm(address, sent)
				if err != nil {
					t.Error(err)
					return
				}
				defer response.Body.Close()
				if landed := response.Request.URL.Path; !strings.HasSuffix(landed, sent.Get("new-id")) {
					t.Errorf("click %d ends with %d at %s", i+1, response.StatusCode, landed)
				}
			})
		}
		clicks.Wait()
		tn.SCIM.Get("/Devices").Is(t, "totalResults", 1)
	})
}

func TestSecrets(t *testing.T) {
	run(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, b *consoletest.Browser) {
		id := tn.SCIM.Create(t, "/Devices", `{"schemas": ["urn:t:Device"], "serial": "A-1", "pin": "first-pin"}`)
		address, sealed := "edit/Device/"+id, tn.Kube.Stored(t, "ScimResource", id).Text("spec/sealed/pin")

		keyless := consoletest.OpenWithout(t, c, "acme", "list secrets")
		form := keyless.Get(address).Says("may not list the Secrets").Lacks(`type="password"`, sealed, "first-pin")
		saved(t, form.Fill("Memory", "8").Press("Save"), "Saved")
		tn.Kube.Stored(t, "ScimResource", id).Is(t, "spec/sealed/pin", sealed)

		saved(t, b.Get(address).Lacks(sealed, "first-pin").Fill("Pin", "second-pin").Press("Save").Lacks("second-pin"), "Saved")
		tn.SCIM.Get("/Devices/"+id).Is(t, "pin", "second-pin")
		saved(t, b.Get(address).Fill("Remove the stored value", "yes").Press("Save"), "Saved")
		tn.SCIM.Get("/Devices/"+id).Lacks(t, "pin")
	})
}

func TestWhatMayNotBeChanged(t *testing.T) {
	run(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, b *consoletest.Browser) {
		tn.Plant(clienttest.Manifest("ScimResource", "a1", `{resourceType: Device, attributes: {serial: A-1}}`))
		form := b.Get("edit/Device/a1").Says("Cannot be changed once set").Fill("Memory", "8")
		uid := form.Value("uid")

		reader := consoletest.OpenWithout(t, c, "acme", "patch *", "create scimresources")
		if reader.Get("resources/Device").Says("You may not create").Offers("New device") || reader.Get("resources/Device/a1").Says("You may not patch").Offers("Edit") {
			t.Error("a reader is offered a form")
		}
		reader.Try("new/Device").Want(http.StatusForbidden)
		reader.Try("edit/Device/a1").Want(http.StatusForbidden)
		reader.Post("edit/Device/a1", url.Values{"uid": {uid}, "value.memory": {"8"}}).Want(http.StatusForbidden)

		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimResource", "a1", `{metadata: {labels: {kustomize.toolkit.fluxcd.io/name: devices, kustomize.toolkit.fluxcd.io/namespace: flux}}}`))
		form.Press("Save").Want(http.StatusForbidden).Says("managed by", "Memory 8")
		b.Try("edit/Device/a1").Want(http.StatusForbidden).Says("managed by")
		tn.Kube.Stored(t, "ScimResource", "a1").Lacks(t, "spec/attributes/memory")
	})
}

func TestBadRequests(t *testing.T) {
	run(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, b *consoletest.Browser) {
		for _, address := range []string{"new/Nothing", "edit/User/nobody", "resources/Nothing", "resources/User", "resources/Device/none"} {
			b.Try(address).Want(http.StatusNotFound)
		}
		b.Post("new/Device", url.Values{"value.serial": {"A-1"}}).Want(http.StatusBadRequest)
		b.Post("new/Device", url.Values{"new-id": {store.NewID()}, "rows.tags": slices.Repeat([]string{"new"}, fields.MaxRows+1)}).
			Want(http.StatusBadRequest).Says("at most 200 rows")
		b.Get("new/Device").Fill("Display name", strings.Repeat("x", page.MaxFormBytes)).Press("Create").Want(http.StatusRequestEntityTooLarge)
	})
}

func TestAnOutageLosesNothing(t *testing.T) {
	run(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, b *consoletest.Browser) {
		form := b.Get("new/Device").Fill("Serial", "A-1")
		b.Connection.Disconnect()
		form = form.Press("Create").Want(http.StatusServiceUnavailable).Says("cannot be reached")
		b.Connection.Reconnect()
		tn.SCIM.Get("/Devices").Is(t, "totalResults", 0)
		form.Press("Create")
		tn.SCIM.Get("/Devices").Is(t, "Resources/0/serial", "A-1")
	})
}
