package forms_test

import (
	"fmt"
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

func TestPagesOfACustomType(t *testing.T) {
	run(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, b *consoletest.Browser) {
		tn.Plant(clienttest.Manifest("ScimUser", "kit", `{userName: kit, displayName: Kit Okafor}`))
		dock := b.Get("resources/Device").Says("No devices yet").Click("New device").
			Fill("Serial", "D-1").Fill("Display name", consoletest.Hostile).Fill("Owner", "kit").Press("Create").Says("Kit Okafor")
		id := saved(t, b.Get("new/Device").Fill("Serial", "P-2").Fill("Kind of device", "phone").Fill("Parent", consoletest.Hostile).Press("Create"), "Created P-2")
		tn.SCIM.Get("/Devices/"+id).Is(t, "parent", "Devices/"+saved(t, dock, "Created"))

		dock.Reload().SaysIn("#referrers", "P-2")
		b.Get("resources/Device").SaysIn("thead", "Serial", "Kind of device").Says("2 devices").
			Fill("Search devices", "phone").Press("Search").Says("1 device").Click("P-2").Click(consoletest.Hostile).Click("Edit").Says("Edit " + consoletest.Hostile)
	})
}

func TestASchemasTextStaysText(t *testing.T) {
	run(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, b *consoletest.Browser) {
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimSchema", "odd", fmt.Sprintf(`{id: "urn:t:Odd", name: %[1]q, description: %[1]q, extends: [Device], attributes: [
			{name: a, displayName: %[1]q, description: %[1]q, default: %[1]q, canonicalValues: [%[1]q], ui: {pattern: %[1]q}},
			{name: b, displayName: %[1]q, multiValued: true, enum: [%[1]q]}]}`, consoletest.Hostile))))
		form := b.Get("new/Device").Fill("Serial", "A-1").Press("Add to "+consoletest.Hostile).Fill("value.urn:t:Odd:b[0]", consoletest.Hostile)
		clienttest.Mentions(t, form.Description(consoletest.Hostile), consoletest.Hostile)
		tn.Kube.Stored(t, "ScimResource", saved(t, form.Press("Create"), "Created")).Is(t, "spec/extensions/urn:t:Odd/b", []string{consoletest.Hostile})
	})
}
