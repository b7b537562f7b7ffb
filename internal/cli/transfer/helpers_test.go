package transfer

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func stored(t testing.TB, kind object.Kind, name, spec string) *object.Object {
	t.Helper()
	data, err := yaml.YAMLToJSON(fmt.Appendf(nil, "{apiVersion: kubescim.io/v1alpha1, kind: %s, metadata: {name: %s, namespace: acme}, spec: %s}", kind, name, spec))
	must(t, err)
	o, _, err := object.Decode(kind, data)
	must(t, err)
	return o
}

func emptyTenant(t testing.TB) *snapshot.Tenant {
	return snapshot.NewTenant("acme").With(
		stored(t, object.Tenant, "default", `{}`),
		stored(t, object.Schema, "badge", `{id: "urn:b", extends: [User], attributes: [
			{name: number, csvColumn: Badge no, uniqueness: server}, {name: floor, type: integer}, {name: rate, type: decimal},
			{name: hired, type: dateTime}, {name: tags, multiValued: true}, {name: issuer, mutability: readOnly},
			{name: site, valuesFrom: {resourceType: Site, attribute: code}}, {name: pin, sensitive: Hash}]}`),
		stored(t, object.Schema, "site", `{id: "urn:s", attributes: [{name: code, uniqueness: server}, {name: keeper, referenceTypes: [User], checkReference: true}]}`),
		stored(t, object.ResourceType, "site", `{name: Site, endpoint: /Sites, schema: "urn:s"}`))
}

func planFor(t testing.TB, tenant *snapshot.Tenant, text string, options ReadOptions) *Plan {
	t.Helper()
	file, err := Read([]byte(text), tenant.Catalog, options)
	must(t, err)
	return NewPlan(file, tenant)
}

// carriedOut returns the tenant as the plan would leave it.
func carriedOut(p *Plan) *snapshot.Tenant {
	tenant := p.tenant
	for _, wave := range p.waves() {
		for _, s := range wave {
			record, _ := s.edit.Preview(s.edit.Tenant)
			o := record.Object
			if s.edit.Members != nil {
				o.Document = snapshot.WithMembers(o.Document, slices.Values(s.edit.Members))
			}
			tenant = tenant.With(o)
		}
	}
	return tenant
}

func wantAccepted(t testing.TB, p *Plan) *Plan {
	t.Helper()
	for _, row := range p.file.Rejected() {
		t.Fatal(row.reason())
	}
	return p
}

func wantJSON(t testing.TB, got jsonvalue.Value, want string) {
	t.Helper()
	data, err := yaml.YAMLToJSON([]byte(want))
	must(t, err)
	if parsed, err := scim.ParseJSON(data); err != nil || parsed != got {
		t.Errorf("got %s, want %s", got, data)
	}
}

func wantError(t testing.TB, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want one with %q", err, words)
	}
}
