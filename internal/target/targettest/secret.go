package targettest

import (
	"testing"

	corev1 "k8s.io/api/core/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller/controllerutil"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

// SetSecret creates a tenant's Secret or replaces its data, and lets the operator get it.
func SetSecret(t testing.TB, tn *operatortest.Tenant, name, key, value string) {
	t.Helper()
	secret := &corev1.Secret{ObjectMeta: metav1.ObjectMeta{Namespace: tn.Namespace, Name: name}}
	_, err := controllerutil.CreateOrUpdate(t.Context(), tn.Kube, secret, func() error {
		secret.Data = map[string][]byte{key: []byte(value)}
		return nil
	})
	clienttest.Admitted(t, err)

	role := &rbacv1.Role{
		ObjectMeta: metav1.ObjectMeta{Name: "get-secret-" + name},
		Rules:      []rbacv1.PolicyRule{{APIGroups: []string{""}, Resources: []string{"secrets"}, ResourceNames: []string{name}, Verbs: []string{"get"}}},
	}
	binding := &rbacv1.RoleBinding{
		ObjectMeta: role.ObjectMeta,
		RoleRef:    rbacv1.RoleRef{APIGroup: rbacv1.GroupName, Kind: "Role", Name: role.Name},
		Subjects:   []rbacv1.Subject{{Kind: rbacv1.ServiceAccountKind, Namespace: operatortest.Namespace, Name: "kubescim"}},
	}
	for _, o := range []client.Object{role, binding} {
		clienttest.Admitted(t, client.IgnoreAlreadyExists(tn.Kube.Create(t.Context(), o)))
	}
}
