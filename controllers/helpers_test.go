package controllers_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/metrics"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

// atOnce is simulated time, in which only waiting counts: it is shorter than any timeout or retry.
const atOnce = 50 * time.Millisecond

var withRoleBindings = operatortest.Config{Flags: []string{"--role-bindings"}}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func user(name string) string { return clienttest.Manifest("ScimUser", name, `{userName: `+name+`}`) }

func group(name string, members ...string) string {
	var list strings.Builder
	for _, member := range members {
		fmt.Fprintf(&list, "{value: %s},", member)
	}
	return clienttest.Manifest("ScimGroup", name, `{displayName: `+name+`, members: [`+list.String()+`]}`)
}

// roleBinding gives the group ops the ClusterRole view in some namespaces.
func roleBinding(name string, namespaces ...string) string {
	return clienttest.Manifest("ScimRoleBinding", name,
		`{group: {id: ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [`+strings.Join(namespaces, ",")+`]}`)
}

// plantRoleBindings adds n ScimRoleBindings for one namespace.
func plantRoleBindings(tn *operatortest.Tenant, n int, namespace string) {
	manifests := make([]string, n)
	for i := range manifests {
		manifests[i] = roleBinding(fmt.Sprint(namespace, "-", i), namespace)
	}
	tn.Plant(manifests...)
}

// boundTenant has kit and sam in the group ops, which has a role in the tenant's own namespace, and ann in no group.
func boundTenant(t *testing.T, c *operatortest.Cluster, namespace string) *operatortest.Tenant {
	t.Helper()
	tn := c.NewTenant(namespace)
	apply(t, tn, user("kit"), user("sam"), user("ann"), group("ops", "kit", "sam"), roleBinding("ops", namespace))
	c.Leader()
	c.Settle()
	wantSubjects(t, c, namespace, "kit", "sam")
	return tn
}

func apply(t *testing.T, tn *operatortest.Tenant, manifests ...string) {
	t.Helper()
	clienttest.Admitted(t, tn.Apply(manifests...))
}

func setActive(t *testing.T, tn *operatortest.Tenant, name string, active bool) {
	t.Helper()
	clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", name, fmt.Sprintf(`{spec: {active: %t}}`, active)))
}

func remove(t *testing.T, tn *operatortest.Tenant, kind, name string) {
	t.Helper()
	clienttest.Admitted(t, tn.Kube.Delete(t.Context(), clienttest.Ref(kind, name)))
}

// wantSubjects checks who is in any of a namespace's RoleBindings now.
func wantSubjects(t testing.TB, c *operatortest.Cluster, namespace string, want ...string) {
	t.Helper()
	var got []string
	for _, binding := range c.Server.Objects("rolebindings", namespace) {
		got = append(got, clienttest.ToJSON(t, binding).Texts("subjects/*/name")...)
	}
	slices.Sort(got)
	if got = slices.Compact(got); !slices.Equal(got, want) {
		t.Errorf("the subjects in %s are %v, want %v", namespace, got, want)
	}
}

func waitReady(t *testing.T, tn *operatortest.Tenant, kind, name string) clienttest.JSON {
	t.Helper()
	return tn.Kube.WaitCondition(t, kind, name, v1alpha1.ConditionReady, metav1.ConditionTrue)
}

// waitNotReady returns the condition's message.
func waitNotReady(t *testing.T, tn *operatortest.Tenant, kind, name, reason string) string {
	t.Helper()
	return tn.Kube.WaitCondition(t, kind, name, v1alpha1.ConditionReady, metav1.ConditionFalse).Is(t, "reason", reason).Text("message")
}

// disturb gives a fault to those of the leader's requests that match.
func disturb(c *operatortest.Cluster, fault objecttest.Fault, matches func(objecttest.Request) bool) {
	c.Leader().Connection.Intercept(func(r objecttest.Request) objecttest.Fault {
		if matches(r) {
			return fault
		}
		return objecttest.Fault{}
	})
}

func bindingWritesIn(namespace string) func(objecttest.Request) bool {
	return func(r objecttest.Request) bool {
		return r.Resource == "rolebindings" && r.Writes() && r.Namespace == namespace
	}
}

// reconciles counts those of the controllers whose names have a prefix. The count
// is the whole process's, so a test that uses it must not be parallel.
func reconciles(t *testing.T, prefix string) (n int) {
	t.Helper()
	families, err := metrics.Registry.Gather()
	clienttest.Admitted(t, err)
	for _, family := range families {
		if family.GetName() != "controller_runtime_reconcile_total" {
			continue
		}
		for _, series := range family.GetMetric() {
			for _, label := range series.GetLabel() {
				if label.GetName() == "controller" && strings.HasPrefix(label.GetValue(), prefix) {
					n += int(series.GetCounter().GetValue())
				}
			}
		}
	}
	return n
}
