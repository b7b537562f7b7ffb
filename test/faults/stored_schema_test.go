package faults

import (
	"strings"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// An earlier release admitted these schemas, so each is also stored past the webhook.

func TestNoSchemaSwitchesOffDeactivation(t *testing.T) {
	t.Parallel()
	for _, active := range []string{"sensitive: Encrypt", "persisted: false", "mutability: readOnly"} {
		t.Run(active, func(t *testing.T) {
			t.Parallel()
			tn := harness.NewTenant(t)
			wantAccess := func(answer string) {
				harness.Eventually(t, func(t testing.TB) {
					if got := tn.Kubectl("auth", "can-i", "list", "pods", "--as", "oidc:kit").Stdout; strings.TrimSpace(got) != answer {
						t.Errorf("can kit list pods? want %s, got %s", answer, got)
					}
				})
			}
			id := tn.SCIM.Create(t, "/Users", harness.User("kit", `"active":true`))
			tn.SCIM.Create(t, "/Groups", harness.Group("Ops", id))
			harness.Admitted(t, tn.Kube.Add(t, "ScimRoleBinding", "ops",
				`{group: {displayName: Ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [`+tn.Namespace+`], subject: {prefix: "oidc:"}}`))
			wantAccess("yes")

			spec := `{id: "` + harness.UserSchema + `", attributes: [{name: userName}, {name: active, type: boolean, ` + active + `}]}`
			harness.Denied(t, tn.Kube.Add(t, "ScimSchema", "user", spec), "spec.attributes[1]", "deactivation")
			bypassWebhook(t, tn)
			harness.Admitted(t, tn.Kube.Add(t, "ScimSchema", "user", spec))
			harness.Mentions(t, tn.WaitNotReady(t, "ScimSchema", "user").Text("message"), "in force", "deactivation")

			tn.SCIM.Put("/Users/"+id, harness.User("kit", `"active":false`)).Want(t, 200).Is(t, "active", false)
			wantAccess("no")
		})
	}
}

func TestStoredSchemaPastItsLimitsStillServes(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	motto := strings.Repeat("x", 10_000)
	spec := `{id: "urn:example:note", extends: [User], attributes: [{name: s}, {name: motto, default: ` + motto + `}],
		rules: [{rule: "self.s.replace('a', self.s).size() > 0"}]}`
	harness.Denied(t, tn.Kube.Add(t, "ScimSchema", "note", spec), "spec.attributes[1].default", "limit of 4,096")
	bypassWebhook(t, tn)
	harness.Admitted(t, tn.Kube.Add(t, "ScimSchema", "note", spec))
	harness.Mentions(t, tn.WaitNotReady(t, "ScimSchema", "note").Is(t, "reason", "OverLimit").Text("message"), "limit of 4,096")
	tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) { scim.Get("/Schemas/urn:example:note").Want(t, 200) })

	id := tn.SCIM.Create(t, "/Users", harness.User("kit", `"urn:example:note":{"s":"a"}`))
	tn.SCIM.Get("/Users/"+id).Want(t, 200).Is(t, "urn:example:note/motto", motto)
	long := strings.Repeat("a", 100_000)
	costly := `"urn:example:note":{"s":"` + long + `"}`
	tn.SCIM.Put("/Users/"+id, harness.User("kit", costly)).WantError(t, 400, "invalidValue", "cost limit")
	harness.Admitted(t, tn.Kube.Add(t, "ScimUser", "ann", `{userName: ann, extensions: {"urn:example:note": {s: `+long+`}}}`))
	tn.SCIM.Put("/Users/ann", harness.User("ann", costly, `"active":false`)).Want(t, 200).Is(t, "active", false)
}
