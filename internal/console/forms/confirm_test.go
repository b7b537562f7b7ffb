package forms_test

import (
	"net/http"
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

func TestAChangeOfAccessIsShownFirst(t *testing.T) {
	run(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, b *consoletest.Browser) {
		tn.Plant(clienttest.Manifest("ScimUser", "kit", `{userName: kit, title: Engineer}`),
			clienttest.Manifest("ScimGroup", "engineers", `{displayName: Engineers, memberFilter: 'title eq "Engineer"'}`))

		asked := b.Get("edit/User/kit").Fill("Title", "Analyst").Press("Save").Want(http.StatusOK).SaysIn("#impact", "Engineers", "1 leaves").
			SaysIn("#entered", "Title Analyst")
		// Enter does not confirm, and neither does a confirmation of something else.
		asked = asked.Press("Review again").SaysIn("#impact", "1 leaves").
			Fill("Active", "No").Press("Confirm and save").SaysIn("#impact", "no longer the one that you saw", "becomes inactive")
		tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec/title", "Engineer")
		saved(t, asked.Press("Confirm and save"), "Saved")
		tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec/title", "Analyst").Is(t, "spec/active", false)

		// Admission's errors come before the question.
		form := b.Get("new/User").Fill("User name", "KIT").Fill("Title", "Engineer").Fill("Password", "correct horse").
			Press("Create").Want(http.StatusUnprocessableEntity).Lacks("Who is affected")
		asked = form.Fill("User name", "noor").Press("Create").SaysIn("#impact", "Engineers", "1 joins").Lacks("correct horse")
		tn.SCIM.Get("/Users").Is(t, "totalResults", 1)
		tn.Kube.Stored(t, "ScimUser", saved(t, asked.Press("Confirm and create"), "Created")).Has(t, "spec/sealed/password")
	})
}

func TestAnEndDateIsConfirmed(t *testing.T) {
	run(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, b *consoletest.Browser) {
		tn.Plant(clienttest.Manifest("ScimUser", "kit", `{userName: kit}`))
		asked := b.Get("edit/User/kit").Fill("Last day", "2099-06-15").Press("Save").Says("kit loses all access on", "Jun 2099").
			Fill("Last day", "2098-06-15").Press("Confirm and save").Says("Jun 2098")
		saved(t, asked.Press("Confirm and save"), "Saved")
		tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec/extensions/urn:t:Job/lastDay", "2098-06-15")
	})
}

func TestANewGroupWithARule(t *testing.T) {
	run(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, b *consoletest.Browser) {
		tn.Plant(clienttest.Manifest("ScimUser", "kit", `{userName: kit, title: Engineer}`))
		form := b.Get("new/Group").Fill("Display name", "Engineers").Fill("Rule", `title eq`).Press("Create").Want(http.StatusUnprocessableEntity)
		wantError(t, form, "Rule", "filter")
		asked := form.Fill("Rule", `title eq "Engineer"`).Press("Create").SaysIn("#impact", "New group", "1 joins kit")
		tn.Kube.Stored(t, "ScimGroup", saved(t, asked.Press("Confirm and create"), "Created Engineers")).Is(t, "spec/memberFilter", `title eq "Engineer"`)

		b.Get("new/Group").Fill("Display name", "Pilots").Fill("Rule", `urn:t:Later:licence pr`).Press("Create").SaysIn("#notices", "matches nobody")
	})
}

func TestAnEffectThatCannotBeSeenIsConfirmed(t *testing.T) {
	run(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, _ *consoletest.Browser) {
		tn.Plant(clienttest.Manifest("ScimGroup", "staff", `{displayName: Staff}`))
		b := consoletest.OpenWithout(t, c, "acme", "* scimrolebindings")
		saved(t, b.Get("edit/Group/staff").Fill("Display name", "Admins").Press("Save").Says("The effect may be greater").Press("Confirm and save"), "Saved Admins")
	})
}
