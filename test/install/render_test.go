package install

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"

	"github.com/kubescim/kubescim/test/internal/harness"
)

const (
	// everything is an overlay, and a values file, with every option on.
	everything       = "test/install/testdata/everything"
	template         = "helm template kubescim config/chart"
	templateWithAll  = template + " --values " + everything + "/values.yaml"
	defaultNamespace = "kubescim-system"
)

func TestChartAndKustomizeAgree(t *testing.T) {
	t.Parallel()
	sh := newShell(t)
	for overlay, helm := range map[string]string{"config/default": template, everything: templateWithAll} {
		want := sh.render(t, "kubectl kustomize", overlay)
		delete(want, "Namespace/"+defaultNamespace)
		for _, object := range want {
			if object.GetKind() == "CustomResourceDefinition" {
				check(t, unstructured.SetNestedField(object.Object, "keep", "metadata", "annotations", "helm.sh/resource-policy"))
			}
		}
		if deployment := want["Deployment/kubescim"]; deployment == nil {
			t.Fatalf("%s has no Deployment", overlay)
		}
		if diff := cmp.Diff(want, sh.render(t, helm, "--namespace", defaultNamespace)); diff != "" {
			t.Errorf("-%s +chart:\n%s", overlay, diff)
		}
	}
}

func TestEveryComponentIsTried(t *testing.T) {
	t.Parallel()
	overlay, err := os.ReadFile(filepath.Join(root, everything, "kustomization.yaml"))
	check(t, err)
	components, err := os.ReadDir(filepath.Join(root, "config/components"))
	check(t, err)
	for _, component := range components {
		harness.Mentions(t, string(overlay), "components/"+component.Name()+"\n")
	}
}

func TestChartFollowsItsNamespace(t *testing.T) {
	t.Parallel()
	for key, object := range newShell(t).render(t, templateWithAll, "--namespace", "identity") {
		if strings.Contains(harness.ToJSON(t, object).String(), defaultNamespace) {
			t.Errorf("%s still mentions %s", key, defaultNamespace)
		}
	}
}

func TestValuesReachTheirObjects(t *testing.T) {
	t.Parallel()
	objects := newShell(t).render(t, templateWithAll, "--values", "test/install/testdata/tuned.yaml")
	const pod = "spec/template/spec/"
	for _, c := range []struct{ object, path, want string }{
		{"Deployment/kubescim", "spec/replicas", `3`},
		{"Deployment/kubescim", "spec/template/metadata/annotations/a", `"pod"`},
		{"Deployment/kubescim", pod + "imagePullSecrets/0/name", `"pull"`},
		{"Deployment/kubescim", pod + "priorityClassName", `"high"`},
		{"Deployment/kubescim", pod + "nodeSelector/pool", `"infra"`},
		{"Deployment/kubescim", pod + "tolerations/0/operator", `"Exists"`},
		{"Deployment/kubescim", pod + "affinity/podAntiAffinity", `{}`},
		{"Deployment/kubescim", pod + "containers/0/image", `"registry.example.com/kubescim:1.0"`},
		{"Deployment/kubescim", pod + "containers/0/imagePullPolicy", `"Always"`},
		{"Deployment/kubescim", pod + "containers/0/env/1", `{"name":"GOMEMLIMIT","value":"1843MiB"}`},
		{"Deployment/kubescim", pod + "containers/0/args/4", `"--external-url=https://scim.example.com"`},
		{"Deployment/kubescim", pod + "containers/0/args/5", `"--oidc-key-hosts=keys.example.com,keys.example.org"`},
		{"Deployment/kubescim", pod + "containers/0/args/6", `"--target-hosts=*.example.com,api.example.org:6443"`},
		{"Deployment/kubescim", pod + "containers/0/args/7", `"--health-probe-bind-address=:10261"`},
		{"Deployment/kubescim", pod + "containers/0/args/8", `"--webhook-bind-address=:10260"`},
		{"Deployment/kubescim", pod + "containers/0/args/9", `"--global-uniqueness-namespaces=*"`},
		{"Deployment/kubescim", pod + "containers/0/ports/*/containerPort", `[8080,10261,8082,10260]`},
		{"Deployment/kubescim", pod + "containers/0/env/2/name", `"HTTPS_PROXY"`},
		{"Deployment/kubescim", pod + "containers/0/volumeMounts/*/name", `["webhook-cert","roots"]`},
		{"Deployment/kubescim", pod + "volumes/*/name", `["webhook-cert","roots"]`},
		{"Deployment/kubescim", pod + "hostNetwork", `true`},
		{"Deployment/kubescim", pod + "dnsPolicy", `"ClusterFirstWithHostNet"`},
		{"Deployment/kubescim", pod + "topologySpreadConstraints", `[{"topologyKey":"zone","maxSkew":2,"whenUnsatisfiable":"DoNotSchedule",
			"labelSelector":{"matchLabels":{"app.kubernetes.io/name":"kubescim"}}}]`},
		{"Deployment/kubescim", "spec/strategy/rollingUpdate/maxUnavailable", `1`},
		{"Deployment/kubescim", "spec/template/metadata/labels", `{"app.kubernetes.io/name":"kubescim","team":"identity"}`},
		{"ServiceAccount/kubescim", "metadata/annotations/a", `"account"`},
		{"ClusterRole/kubescim-role-bindings", "rules/2/verbs", `["bind"]`},
		{"ClusterRole/kubescim-role-bindings", "rules/2/resourceNames", `["view","system:monitoring"]`},
		{"ValidatingWebhookConfiguration/kubescim", "metadata/labels", `{"admissions.enforcer/disabled":"true"}`},
		{"MutatingWebhookConfiguration/kubescim", "metadata/labels", `{"admissions.enforcer/disabled":"true"}`},
		{"Service/kubescim", "spec/type", `"NodePort"`},
		{"Service/kubescim", "metadata/annotations/a", `"service"`},
		{"Ingress/kubescim", "spec/ingressClassName", `"public"`},
		{"Ingress/kubescim", "metadata/annotations/a", `"ingress"`},
		{"NetworkPolicy/kubescim", "spec/ingress/1/from", `[{"podSelector":{}}]`},
		{"NetworkPolicy/kubescim", "spec/ingress/2/from", `[{"namespaceSelector":{}}]`},
		{"ServiceMonitor/kubescim", "metadata/labels", `{"app.kubernetes.io/name":"kubescim","release":"monitor"}`},
		{"PrometheusRule/kubescim", "metadata/labels/release", `"rules"`},
	} {
		harness.ToJSON(t, objects[c.object]).Is(t, c.path, harness.Raw(c.want))
	}
}

func TestImageIsNamedAsWritten(t *testing.T) {
	t.Parallel()
	sh := newShell(t)
	digest := "sha256:" + strings.Repeat("a", 64)
	for values, want := range map[string]string{
		"--set image.tag=20261229":      "kubescim:20261229",
		"--set-json image.tag=20261229": "kubescim:20261229", // a float, as from a values file
		"--set image.tag=1.10":          "kubescim:1.10",
		"--set image.digest=" + digest:  "kubescim:latest@" + digest,
	} {
		for _, helm := range []string{"helm", "helm3"} {
			deployment := sh.render(t, helm+" template kubescim config/chart --kube-version 1.34.0 "+values)["Deployment/kubescim"]
			harness.ToJSON(t, deployment).Is(t, "spec/template/spec/containers/0/image", want)
		}
	}
}

func TestOwnMemoryLimitReplacesTheCharts(t *testing.T) {
	t.Parallel()
	deployment := newShell(t).render(t, template, "--set-json", `extraEnv=[{"name":"GOMEMLIMIT","value":"500MiB"}]`)["Deployment/kubescim"]
	harness.ToJSON(t, deployment).Is(t, "spec/template/spec/containers/0/env/*/name", []string{"POD_NAMESPACE", "GOMEMLIMIT"}).
		Is(t, "spec/template/spec/containers/0/env/1/value", "500MiB")
}

// With --reuse-values, a chart gets the defaults of the release before, and none of its own.
func TestChartTakesTheValuesOfTheFirstRelease(t *testing.T) {
	t.Parallel()
	sh, chart := newShell(t), t.TempDir()
	check(t, os.CopyFS(chart, os.DirFS(filepath.Join(root, "config/chart"))))
	released, err := os.ReadFile("testdata/released-values.yaml")
	check(t, err)
	check(t, os.WriteFile(filepath.Join(chart, "values.yaml"), released, 0o600))
	const everythingOn = "--values=" + everything + "/values.yaml"
	if diff := cmp.Diff(sh.render(t, template, everythingOn), sh.render(t, "helm template kubescim", chart, everythingOn)); diff != "" {
		t.Errorf("-today's defaults +the first release's:\n%s", diff)
	}
}

func TestPublicRoutesLeaveAdministrationOut(t *testing.T) {
	t.Parallel()
	// More than fit in one rule of an HTTPRoute, and some named like parts of a URL.
	tenants := []string{"admin", "v2", "c", "d", "e", "f", "g", "h", "i"}
	objects := newShell(t).render(t, templateWithAll, "--set", "publicTenants={"+strings.Join(tenants, ",")+"}")
	var want, routed []string
	for _, tenant := range tenants {
		want = append(want, fmt.Sprintf("/scim/%s/v2", tenant))
	}
	harness.ToJSON(t, objects["Ingress/kubescim"]).Lacks(t, "spec/defaultBackend", "spec/rules/1").
		Is(t, "spec/rules/0/http/paths/*/path", want)
	for _, rule := range harness.ToJSON(t, objects["HTTPRoute/kubescim"]).List("spec/rules") {
		// A rule with no matches takes every path.
		routed = append(routed, rule.Has(t, "matches/0").Lacks(t, "matches/8").Texts("matches/*/path/value")...)
	}
	if diff := cmp.Diff(want, routed); diff != "" {
		t.Errorf("the HTTPRoute's paths:\n%s", diff)
	}
}

func TestBadValuesAreRefused(t *testing.T) {
	t.Parallel()
	sh := newShell(t)
	for value, words := range map[string]string{
		`publicTenants=[]`:              "must list the namespaces",
		`publicTenants=["acme/admin"]`:  "does not match pattern",
		`ingress.host=""`:               "ingress.host must be set",
		`httpRoute.parentRefs=[]`:       "must name a Gateway",
		`networkPolicy.scimFrom=[]`:     "minItems", // it would admit everyone
		`resources.limits.memory="1G"`:  "whole number of Mi or Gi",
		`maxBytesPerTenant="1GB"`:       "does not match pattern",
		`image.tag=1.10`:                "put it in quotes",
		`ports.scim=8081`:               "must all differ",
		`ports.webhok=1`:                "not allowed",
		`certManagr={"enabled": false}`: "not allowed",
	} {
		_, err := sh.try("", templateWithAll, "--set-json", value)
		wantError(t, err, words)
	}
}
