package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

func TestGetCommand(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	defineVault(t, tn, vaultAttributes)
	safe := tn.SCIM.Create(t, "/Vaults", vault(`"label":"cellar","token":"hush!t"`))
	kit := tn.SCIM.Create(t, "/Users", harness.User("kit", `"active":false`, `"password":"hush!1"`))
	odd := tn.SCIM.Create(t, "/Users", harness.User("odd", `"displayName":"a\u001b[2J\u009b\u202e\n\tb"`))
	ops := tn.SCIM.Create(t, "/Groups", harness.Group("Ops", kit))
	all := tn.SCIM.Create(t, "/Groups", harness.Group("All", ops))

	people := p.lister(t, "people", "scimschemas,scimresourcetypes,scimusers,scimgroups,scimgroupslices")
	things := p.lister(t, "things", "scimschemas,scimresourcetypes,scimresources")
	p.want(t, 0, []string{"get", "USER", kit, people}, "ID USERNAME DISPLAYNAME ACTIVE GROUPS "+kit+" kit <none> false Ops, All", ops+" direct Ops", all+" indirect All")
	p.want(t, 0, []string{"get", "/groups", ops, people}, ops+" Ops 1", kit+" User kit")
	p.want(t, 0, []string{"get", "vaults", things}, "ID LABEL", safe+" cellar")
	p.want(t, 1, []string{"get", "users", things}, "forbidden", "scimusers")

	asJSON := func(args ...string) harness.JSON {
		out := p.want(t, 0, append([]string{"get", "-o", "json"}, args...))
		if strings.Contains(out, "hush!") || strings.Contains(out, "kubescim-key-") {
			t.Errorf("a secret is shown: %s", out)
		}
		return harness.ToJSON(t, harness.Raw(out))
	}
	asJSON("vault", safe).Is(t, "label", "cellar").Lacks(t, "token")
	asJSON("users", "--filter", "active eq false").Is(t, "totalResults", 1).IsSet(t, "Resources/0/groups/*/value", ops, all).
		Is(t, "Resources/0/meta/version", tn.SCIM.Get("/Users/"+kit).Text("meta/version"))
	asJSON("users", "--filter", `userName eq "nobody"`).Is(t, "totalResults", 0)
	asJSON("users", odd).Is(t, "displayName", "a\x1b[2J\u009b\u202e\n\tb")
	for _, format := range []string{"table", "json"} {
		if out := p.want(t, 0, []string{"get", "users", "-o", format}, `a\u001b[2J\u009b\u202e`); strings.ContainsAny(out, "\x1b\u009b\u202e\t") {
			t.Errorf("a control character is printed: %q", out)
		}
	}

	p.want(t, 1, []string{"get", "robots"}, `no resource type "robots"`, "User, Group, Vault")
	p.want(t, 1, []string{"get", "users", "nobody"}, `no User has the id "nobody"`)
	p.want(t, 1, []string{"get", "users", "--filter", ""}, "filter")
	p.want(t, 1, []string{"get", "users", "--filter", "shoeSize eq 4"}, "shoeSize")
	p.want(t, 1, []string{"get", "users", kit, "--filter", "id pr"}, "not both")
}

func TestGetCommandReadsSlices(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	for _, name := range []string{"kit", "lee"} {
		harness.Admitted(t, tn.Kube.Add(t, "ScimUser", name, "{userName: "+name+"}"))
	}
	digest := addSlice(t, tn, "ops-1", "ops", "kit")
	harness.Admitted(t, tn.Kube.Add(t, "ScimGroup", "ops", fmt.Sprintf(`{displayName: Ops, sliced: {recent: [lee], slices: [{name: ops-1, digest: %q}]}}`, digest)))
	p.want(t, 0, []string{"get", "group", "ops"}, "ops Ops 2", "kit User kit", "lee User lee")

	tn.Kubectl("delete", "scimgroupslice", "ops-1").OK(t)
	p.want(t, 1, []string{"get", "group", "ops"}, "ops-1")
	p.want(t, 1, []string{"get", "groups", "-o", "json"}, "ops-1")
	p.want(t, 0, []string{"get", "groups"}, "<slice lost>")
	p.want(t, 0, []string{"get", "users"}, "Warning:", "ops-1")
}

func TestGetCommandTakesNames(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	harness.Admitted(t, tn.Kube.Add(t, "ScimUser", "lee", "{userName: lee@example.com, displayName: Sam Roy}"))
	other := tn.SCIM.Create(t, "/Users", harness.User("lee", `"displayName":"Sam Roy"`))
	night := tn.SCIM.Create(t, "/Groups", harness.Group("Night Shift", other))

	p.want(t, 0, []string{"get", "user", "LEE@example.com", "-o", "json"}, `"id": "lee"`)
	p.want(t, 0, []string{"get", "group", "night shift"}, night+" Night Shift 1", other+" User Sam Roy")
	p.want(t, 0, []string{"get", "user", "lee"}, "lee lee@example.com", "Warning:", "also the userName of: "+other)
	p.want(t, 1, []string{"get", "user", "Sam Roy"}, "give one of their ids", "lee", other)
}
