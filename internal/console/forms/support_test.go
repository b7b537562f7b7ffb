package forms_test

import (
	"strings"
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

var definitions = []string{
	clienttest.Manifest("ScimSchema", "device", `{id: "urn:t:Device", attributes: [
		{name: serial, required: true, uniqueness: server, mutability: immutable, pattern: "^[A-Z0-9-]+$"},
		{name: displayName},
		{name: kind, enum: [laptop, phone], default: laptop, displayName: Kind of device},
		{name: asset, type: integer, sequence: {start: 100}, mutability: readOnly},
		{name: memory, type: integer, minimum: 1},
		{name: owner, type: complex, checkReference: true, referenceTypes: [User], subAttributes: [{name: value}]},
		{name: parent, type: reference, referenceTypes: [Device], checkReference: true},
		{name: tags, multiValued: true, maxLength: 5},
		{name: pin, sensitive: Encrypt, minLength: 4}]}`),
	clienttest.Manifest("ScimResourceType", "device", `{name: Device, endpoint: /Devices, schema: "urn:t:Device"}`),
	clienttest.Manifest("ScimSchema", "job", `{id: "urn:t:Job", name: Job, extends: [User], attributes: [
		{name: desk, formerNames: [seat]}, {name: hired, type: dateTime}, {name: level, enum: [Junior, Senior]}, {name: lastDay, format: date}]}`),
}

// run calls a test with a tenant that has the definitions, and an administrator's console.
func run(t *testing.T, test func(*testing.T, *operatortest.Cluster, *operatortest.Tenant, *consoletest.Browser)) {
	t.Helper()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme", func(spec *v1alpha1.ScimTenantSpec) {
			spec.Lifecycle = &v1alpha1.Lifecycle{ActiveUntil: "urn:t:Job:lastDay"}
		})
		clienttest.Admitted(t, tn.Apply(definitions...))
		c.Settle()
		test(t, c, tn, consoletest.Open(t, c, "acme"))
	})
}

// saved expects the redirect that follows a write, and returns the id in its address.
func saved(t *testing.T, p *consoletest.Page, verb string) string {
	t.Helper()
	p.SaysIn("#notices", verb)
	return p.URL.Path[strings.LastIndex(p.URL.Path, "/")+1:]
}

func wantValue(t *testing.T, p *consoletest.Page, label, want string) {
	t.Helper()
	if got := p.Value(label); got != want {
		t.Errorf("%s holds %q, want %q", label, got, want)
	}
}

// wantError expects an error beside a field, and a link to the field in the summary.
func wantError(t *testing.T, p *consoletest.Page, label string, words ...string) {
	t.Helper()
	field := p.Field(label)
	clienttest.Mentions(t, p.Description(label), words...)
	if field.AttrOr("aria-invalid", "") != "true" || p.Find(`#problems a[href="#`+field.AttrOr("id", "")+`"]`).Length() == 0 {
		t.Errorf("%s is not marked as invalid, or the summary has no link to it: %s", label, p.Words("#problems"))
	}
	if field.ParentsFiltered("details:not([open])").Length() > 0 {
		t.Errorf("%s is in a closed section", label)
	}
}
