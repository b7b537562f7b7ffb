package selection

import (
	"fmt"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const hrSchema = `{id: "urn:t:HR", extends: [User], attributes: [{name: level, type: integer}, {name: born, pii: true}, {name: pin, sensitive: Encrypt},
	{name: word, returned: never}, {name: salary, type: integer, internal: true},
	{name: keys, type: complex, multiValued: true, subAttributes: [{name: label}, {name: code, returned: never}]}]}`

// with returns a tenant that has one more object, whose spec is YAML.
func with(t *testing.T, tenant *snapshot.Tenant, kind object.Kind, name, spec string) *snapshot.Tenant {
	t.Helper()
	text, err := yaml.YAMLToJSON(fmt.Appendf(nil, "metadata: {namespace: acme, name: %s, uid: %[1]s, generation: 1}\nspec: %s", name, spec))
	if err != nil {
		t.Fatal(err)
	}
	o, _, err := object.Decode(kind, text)
	if err != nil {
		t.Fatal(err)
	}
	return tenant.With(o)
}

func hrTenant(t *testing.T) *snapshot.Tenant {
	t.Helper()
	tenant := with(t, snapshot.NewTenant("acme"), object.Schema, "hr", hrSchema)
	if problems := tenant.Catalog.SchemaProblems["hr"]; len(problems) > 0 {
		t.Fatal(problems)
	}
	return tenant
}

// selectIn resolves a spec, which is YAML, in a tenant.
func selectIn(t *testing.T, tenant *snapshot.Tenant, text string) *Selection {
	t.Helper()
	var spec v1alpha1.ScimTargetSpec
	if err := yaml.UnmarshalStrict([]byte(text), &spec); err != nil {
		t.Fatal(err)
	}
	return Compile(tenant.Catalog, spec).Select(tenant)
}
