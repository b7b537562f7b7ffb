package grant

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
)

const (
	// ownerName is the ClusterRole that lets the operator grant roles. It owns every
	// binding, so that uninstalling revokes them with no operator left to do it.
	ownerName    = "kubescim-role-bindings"
	fieldManager = "kubescim-role-bindings"

	managedByLabel, managedBy = "app.kubernetes.io/managed-by", "kubescim"
	digestAnnotation          = "kubescim.io/subjects-digest"
)

// Binding is a RoleBinding or, if it has no namespace, a ClusterRoleBinding.
type Binding = rbacv1.RoleBinding

// nameSyntax matches kubescim:<namespace>:<name>:<number>. A binding's name identifies its
// ScimRoleBinding because, unlike a label, a name cannot be edited.
var nameSyntax = regexp.MustCompile(`^kubescim:([^:]+):([^:]+):(0|[1-9][0-9]{0,8})$`)

func bindingName(source types.NamespacedName, number int) string {
	return "kubescim:" + source.Namespace + ":" + source.Name + ":" + strconv.Itoa(number)
}

func sourceOf(name string) (source types.NamespacedName, ok bool) {
	parts := nameSyntax.FindStringSubmatch(name)
	if parts == nil {
		return source, false
	}
	return types.NamespacedName{Namespace: parts[1], Name: parts[2]}, true
}

// generated reports whether the operator created a binding whose name matches nameSyntax.
// Either sign is enough, since an edit may have removed the label, and a restore the managed fields.
func generated(b *Binding) bool {
	return b.Labels[managedByLabel] == managedBy ||
		slices.ContainsFunc(b.ManagedFields, func(entry metav1.ManagedFieldsEntry) bool { return entry.Manager == fieldManager })
}

func isOwner(ref metav1.OwnerReference) bool {
	return ref.APIVersion == rbacv1.SchemeGroupVersion.String() && ref.Kind == "ClusterRole" && ref.Name == ownerName
}

// owned reports whether the operator's ClusterRole is a binding's only owner. A second
// owner would keep the garbage collector from deleting the binding at an uninstall.
func owned(b *Binding) bool { return len(b.OwnerReferences) == 1 && isOwner(b.OwnerReferences[0]) }

// digest hashes a binding's subjects for its annotation. When a lost slice keeps the operator
// from deriving the subjects again, a matching digest shows that nobody else has edited them.
func digest(basis string, subjects []rbacv1.Subject) string {
	hash := sha256.New()
	hash.Write([]byte(basis))
	var line []byte
	for _, s := range subjects {
		line = append(line[:0], s.Kind...)
		line = strconv.AppendInt(line, int64(len(s.Name)), 10)
		hash.Write(append(append(line, ':'), s.Name...))
	}
	return fmt.Sprintf("%.16x", hash.Sum(nil))
}
