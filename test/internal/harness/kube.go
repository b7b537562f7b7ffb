package harness

import (
	"crypto/rand"
	"strings"
	"testing"

	authorizationv1 "k8s.io/api/authorization/v1"
	corev1 "k8s.io/api/core/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
)

// KubeWithVerbs impersonates a new user who has just these verbs, on all our kinds in the namespace.
func (tn *Tenant) KubeWithVerbs(t testing.TB, verbs ...string) *Kube {
	t.Helper()
	user := "user-" + strings.ToLower(rand.Text())
	group := v1alpha1.GroupVersion.Group
	check(t, tn.Kube.Create(t.Context(), &rbacv1.Role{
		ObjectMeta: metav1.ObjectMeta{Name: user},
		Rules:      []rbacv1.PolicyRule{{APIGroups: []string{group}, Resources: []string{"*"}, Verbs: verbs}},
	}))
	check(t, tn.Kube.Create(t.Context(), &rbacv1.RoleBinding{
		ObjectMeta: metav1.ObjectMeta{Name: user},
		RoleRef:    rbacv1.RoleRef{Kind: "Role", Name: user},
		Subjects:   []rbacv1.Subject{{Kind: rbacv1.UserKind, Name: user}},
	}))
	Eventually(t, func(t testing.TB) {
		review := &authorizationv1.SubjectAccessReview{Spec: authorizationv1.SubjectAccessReviewSpec{
			User:               user,
			ResourceAttributes: &authorizationv1.ResourceAttributes{Namespace: tn.Namespace, Group: group, Resource: "scimusers", Verb: verbs[0]},
		}}
		check(t, tn.Kube.Create(t.Context(), review))
		if !review.Status.Allowed {
			t.Error("the role is not in effect")
		}
	})
	return tn.KubeAs(t, user)
}

// KubeAs impersonates a user.
func (tn *Tenant) KubeAs(t testing.TB, user string, groups ...string) *Kube {
	t.Helper()
	config := rest.CopyConfig(tn.Cluster.Config)
	config.Impersonate = rest.ImpersonationConfig{UserName: user, Groups: groups}
	return clienttest.NewKube(t, config, tn.Namespace)
}

// WaitCondition waits for a condition to have this status for the object's
// current generation, and returns the condition.
func (tn *Tenant) WaitCondition(t testing.TB, kind, name, conditionType string, status metav1.ConditionStatus) JSON {
	t.Helper()
	return tn.Kube.WaitCondition(t, kind, name, conditionType, status)
}

// WaitReady waits for Ready=True.
func (tn *Tenant) WaitReady(t testing.TB, kind, name string) JSON {
	t.Helper()
	return tn.WaitCondition(t, kind, name, v1alpha1.ConditionReady, metav1.ConditionTrue)
}

// WaitNotReady waits for Ready=False.
func (tn *Tenant) WaitNotReady(t testing.TB, kind, name string) JSON {
	t.Helper()
	return tn.WaitCondition(t, kind, name, v1alpha1.ConditionReady, metav1.ConditionFalse)
}

// Events returns the Events about an object, as a list of core/v1 Events.
func (tn *Tenant) Events(t testing.TB, kind, name string) JSON {
	t.Helper()
	var events corev1.EventList
	check(t, tn.Kube.List(t.Context(), &events, client.MatchingFields{"involvedObject.kind": kind, "involvedObject.name": name}))
	return ToJSON(t, events.Items)
}
