package transfer

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/kubescim/kubescim/internal/cli/transfer/mapping"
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

// given returns the options for flags that say what a mapping would.
func given(t testing.TB, flags string) ReadOptions {
	t.Helper()
	return ReadOptions{Flags: *mappingFile(t, flags).MappingFile}
}

func mappingFile(t testing.TB, text string) ReadOptions {
	t.Helper()
	m, err := mapping.Parse("feed.yaml", []byte(text))
	must(t, err)
	return ReadOptions{MappingFile: m}
}

func planFor(t testing.TB, tenant *snapshot.Tenant, text string, options ReadOptions) *Plan {
	t.Helper()
	file, err := Read([]byte(text), tenant.Catalog, options)
	must(t, err)
	return NewPlan(file, tenant, PlanOptions{})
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

// rowOf returns what a plan makes of the user with a userName. A manager is given by userName, since new ids are random.
func rowOf(t testing.TB, p *Plan, userName string) jsonvalue.Value {
	t.Helper()
	for _, s := range p.steps {
		if known := s.edit.Known; known.Get("userName").Text() == userName {
			manager := s.rt.Manager.Sub("value")
			if other := p.byID[manager.In(known).Text()]; other != nil {
				known = manager.Set(known, other.edit.Known.Get("userName"))
			}
			return known
		}
	}
	t.Fatalf("no row is about %s", userName)
	return jsonvalue.Absent
}

const enterprise = `"` + scim.EnterpriseUserSchema + `"`

func wantWords(t testing.TB, lines []string, words ...string) {
	t.Helper()
	for _, word := range words {
		if text := strings.Join(lines, "\n"); !strings.Contains(text, word) {
			t.Errorf("%q is not in:\n%s", word, text)
		}
	}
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
