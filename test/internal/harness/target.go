package harness

import (
	"fmt"
	"testing"

	corev1 "k8s.io/api/core/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller/controllerutil"
)

// Credential stores a value in a Secret that the operator may get, and returns a reference to it in YAML.
func (tn *Tenant) Credential(t testing.TB, name, value string) (ref string) {
	t.Helper()
	secret := &corev1.Secret{ObjectMeta: metav1.ObjectMeta{Namespace: tn.Namespace, Name: name}}
	_, err := controllerutil.CreateOrUpdate(t.Context(), tn.Kube, secret, func() error {
		secret.Data = map[string][]byte{"value": []byte(value)}
		return nil
	})
	check(t, err)

	meta := metav1.ObjectMeta{Name: "get-secret-" + name}
	check(t, client.IgnoreAlreadyExists(tn.Kube.Create(t.Context(), &rbacv1.Role{
		ObjectMeta: meta,
		Rules:      []rbacv1.PolicyRule{{APIGroups: []string{""}, Resources: []string{"secrets"}, ResourceNames: []string{name}, Verbs: []string{"get"}}},
	})))
	check(t, client.IgnoreAlreadyExists(tn.Kube.Create(t.Context(), &rbacv1.RoleBinding{
		ObjectMeta: meta,
		RoleRef:    rbacv1.RoleRef{Kind: "Role", Name: meta.Name},
		Subjects:   []rbacv1.Subject{{Kind: rbacv1.ServiceAccountKind, Namespace: "kubescim-system", Name: "kubescim"}},
	})))
	return fmt.Sprintf("{name: %s, key: value}", name)
}
