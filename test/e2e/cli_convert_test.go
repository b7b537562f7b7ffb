package e2e

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/test/internal/harness"
)

func runConvert(t *testing.T, stdin string, args ...string) (manifests, notes string) {
	t.Helper()
	var stderr strings.Builder
	command := exec.CommandContext(t.Context(), harness.Binary(t), append([]string{"convert"}, args...)...)
	command.Stdin, command.Stderr = strings.NewReader(stdin), &stderr
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &stderr)
	}
	return string(out), stderr.String()
}

func applyServerSide(t *testing.T, tn *harness.Tenant, manifests string) *harness.Output {
	t.Helper()
	return tn.KubectlWithInput(manifests, "apply", "--server-side", "-f", "-").OK(t)
}

func TestConvertAnotherServersDiscovery(t *testing.T) {
	t.Parallel()
	dump := harness.RepoPath(t, "internal/cli/convert/testdata/discovery.json")

	replaced := harness.NewTenant(t)
	manifests, _ := runConvert(t, "", dump)
	harness.Mentions(t, applyServerSide(t, replaced, manifests).Stderr,
		"replaces the built-in schema Group; displayName is no longer unique", "loses the extension "+harness.EnterpriseSchema, "extends: [Group]")

	tn := harness.NewTenant(t)
	manifests, _ = runConvert(t, "", "--skip-built-in", dump)
	applyServerSide(t, tn, manifests)
	unused := tn.WaitReady(t, "ScimSchema", object.SchemaName("urn:example:scim:choir:1.0:Group")).Is(t, "reason", v1alpha1.ReasonServing)
	harness.Mentions(t, unused.Text("message"), "extends")
	tn.WaitReady(t, "ScimResourceType", "user")
	harness.Eventually(t, func(t testing.TB) {
		tn.SCIM.Get("/ResourceTypes/User").Want(t, 200).IsSet(t, "schemaExtensions/*/schema", harness.EnterpriseSchema, "urn:example:scim:depot:1.0:User")
	})
	tn.SCIM.Create(t, "/Groups", harness.Group("Altos"))
	tn.SCIM.Post("/Groups", harness.Group("altos")).Want(t, 409)
}

func TestConvertNamesServerSideApplyWhereKubectlNeedsIt(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	members := make([]string, 6000)
	for i := range members {
		members[i] = fmt.Sprintf("%036d", i)
	}
	manifests, notes := runConvert(t, harness.Group("All", members...), "-")
	harness.Mentions(t, notes, "--server-side")
	harness.Mentions(t, tn.Apply(manifests).Stderr, "Too long")
	applyServerSide(t, tn, manifests)

	// Only an update rounds, so the first reading is there to be changed.
	for _, reading := range []string{"9007199254740993", "9007199254740995"} {
		manifests, notes = runConvert(t, `[{"id":"urn:x:Meter","attributes":[{"name":"reading","type":"integer"}]},
			{"name":"Meter","endpoint":"/Meters","schema":"urn:x:Meter"},{"schemas":["urn:x:Meter"],"id":"m","reading":`+reading+`}]`, "-")
		harness.Mentions(t, notes, "--server-side")
		applyServerSide(t, tn, manifests)
		harness.Mentions(t, tn.Kubectl("get", "scimresource", "m", "-o", "jsonpath={.spec.attributes.reading}").OK(t).Stdout, reading)
	}
}
