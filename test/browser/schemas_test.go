package browser

import (
	"strings"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

func TestDraftASchemaChange(t *testing.T) {
	t.Parallel()
	tenant := harness.NewTenant(t)
	tenant.Define(t, harness.Manifest("ScimSchema", "desk", `{id: "urn:example:desk", name: Desk, extends: [User], attributes: [{name: floor, type: integer, maximum: 9}]}`))
	tenant.SCIM.Create(t, "/Users", harness.User("kit", `"displayName":"Kit Larkin"`, `"urn:example:desk":{"floor":7}`))
	v := visitTenant(t, tenant)
	v.goTo("schemas")
	v.Follow("Desk")
	v.Follow("Draft a change")
	stored := v.Value("Manifest")

	v.Paste("Manifest", strings.Replace(stored, "maximum: 9", "maximum: 5", 1))
	v.Follow("Preview")
	v.Sees("#changes", "Breaks data")
	v.Sees("#affected", "Kit Larkin")
	v.Audit()

	v.Paste("Manifest", strings.Replace(stored, "maximum: 9", "maximum: 12", 1))
	v.Sees("#preview", "edited since this preview")
	v.Follow("Preview")
	v.SeesNo("#preview", "Kit Larkin")
	v.Click("The manifest for Git")
	v.Sees("#manifest", "maximum: 12")
	tenant.Kube.Stored(t, "ScimSchema", "desk").Is(t, "spec/attributes/0/maximum", 9)

	v.Follow("Apply")
	v.Sees("#attributes", "12")
	tenant.Kube.Stored(t, "ScimSchema", "desk").Is(t, "spec/attributes/0/maximum", 12)
}
