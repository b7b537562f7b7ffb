package gitops

import (
	"os"
	"testing"

	"github.com/fluxcd/cli-utils/pkg/kstatus/status"
	lua "github.com/yuin/gopher-lua"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	"github.com/kubescim/kubescim/test/internal/harness"
)

func healthScript(t *testing.T) string {
	t.Helper()
	data, err := os.ReadFile(harness.RepoPath(t, "config/gitops/argocd-health.yaml"))
	harness.Admitted(t, err)
	var configMap struct{ Data map[string]string }
	harness.Admitted(t, yaml.Unmarshal(data, &configMap))
	var customizations map[string]map[string]string
	harness.Admitted(t, yaml.Unmarshal([]byte(configMap.Data["resource.customizations"]), &customizations))
	return customizations["kubescim.io/*"]["health.lua"]
}

// toLua converts decoded JSON.
func toLua(state *lua.LState, value any) lua.LValue {
	table := state.NewTable()
	switch v := value.(type) {
	case string:
		return lua.LString(v)
	case int64:
		return lua.LNumber(v)
	case bool:
		return lua.LBool(v)
	case []any:
		for _, element := range v {
			table.Append(toLua(state, element))
		}
	case map[string]any:
		for key, field := range v {
			table.RawSetString(key, toLua(state, field))
		}
	default:
		return lua.LNil
	}
	return table
}

// argoHealth runs the script in the Lua interpreter that Argo CD embeds.
func argoHealth(t testing.TB, script string, o *unstructured.Unstructured) string {
	t.Helper()
	state := lua.NewState()
	defer state.Close()
	state.SetGlobal("obj", toLua(state, o.Object))
	harness.Admitted(t, state.DoString(script))
	return state.GetField(state.Get(-1), "status").String()
}

// inKstatus translates Argo CD's health. Like Progressing, Suspended keeps a sync waiting.
var inKstatus = map[string]status.Status{
	"Healthy": status.CurrentStatus, "Degraded": status.FailedStatus, "Progressing": status.InProgressStatus, "Suspended": status.InProgressStatus,
}

func TestHealthMeansTheSameToFluxAndArgoCD(t *testing.T) {
	t.Parallel()
	script, tn := healthScript(t), harness.Shared(t).NewNamespace(t)
	wantHealth := func(t testing.TB, o *unstructured.Unstructured, want string) {
		t.Helper()
		result, err := status.Compute(o)
		harness.Admitted(t, err)
		if argo := argoHealth(t, script, o); argo != want || result.Status != inKstatus[want] {
			t.Errorf("%s %s is %s to Argo CD and %s to kstatus, want %s: %v", o.GetKind(), o.GetName(), argo, result.Status, want, o.Object["status"])
		}
	}
	settles := func(kind, name, want string) {
		t.Helper()
		harness.Eventually(t, func(t testing.TB) {
			o := harness.Ref(kind, name)
			harness.Admitted(t, tn.Kube.Get(t.Context(), client.ObjectKey{Name: name}, o))
			harness.ToJSON(t, o).Is(t, "status/observedGeneration", o.GetGeneration())
			wantHealth(t, o, want)
		})
	}
	// The answer to a write is the object as a tool sees it before the operator does.
	apply := func(kind, name, spec, want string) {
		t.Helper()
		o := harness.Object(t, harness.Manifest(kind, name, spec))
		harness.Admitted(t, tn.Kube.Apply(t.Context(), client.ApplyConfigurationFromUnstructured(o), client.FieldOwner("git")))
		wantHealth(t, o, "Progressing")
		settles(kind, name, want)
	}

	apply("ScimTenant", "default", `{paused: true}`, "Suspended")
	apply("ScimTenant", "default", `{paused: false}`, "Healthy")
	apply("ScimUser", "kit", `{userName: kit}`, "Healthy")
	apply("ScimUser", "kit", `{userName: kit, extensions: {"urn:example:late": {floor: 1}}}`, "Progressing")
	apply("ScimGroup", "ops", `{displayName: Ops, members: [{value: nobody}]}`, "Healthy")
	apply("ScimRoleBinding", "ops", `{group: {id: ops}, roleRef: {kind: ClusterRole, name: misspelt}, clusterWide: true}`, "Progressing")
	apply("ScimResource", "oslo", `{resourceType: Site, attributes: {city: Oslo}}`, "Progressing")
	apply("ScimResourceType", "site", `{name: Site, endpoint: /Sites, schema: "urn:example:site"}`, "Progressing")
	apply("ScimSchema", "site", `{id: "urn:example:site", attributes: [{name: city}]}`, "Healthy")
	settles("ScimResourceType", "site", "Healthy")
	settles("ScimResource", "oslo", "Healthy")

	// A schema that breaks resources is itself in force.
	apply("ScimSchema", "site", `{id: "urn:example:site", attributes: [{name: city, maxLength: 2}]}`, "Healthy")
	settles("ScimResource", "oslo", "Degraded")
	apply("ScimResource", "oslo", `{resourceType: Site, attributes: {city: OS}}`, "Healthy")

	// A host that is not allowed needs an admin, but a Secret may only be late.
	apply("ScimTarget", "wiki", `{scim: {url: "https://wiki.example.com/scim/v2", tokenSecretRef: {name: wiki, key: token}}}`, "Degraded")
	apply("ScimTarget", "wiki", `{scim: {url: "https://wiki.example.com/scim/v2", tokenSecretRef: {name: wiki, key: token}}, suspend: true}`, "Healthy")
	apply("ScimCluster", "east", `{kubeConfigSecretRef: {name: east, key: kubeconfig}}`, "Progressing")

	for _, kind := range []string{"ScimLedger", "ScimGroupSlice", "ScimJournal", "ScimHold", "ScimCounter", "ScimTargetState"} {
		wantHealth(t, harness.Ref(kind, "default"), "Healthy")
	}
}
