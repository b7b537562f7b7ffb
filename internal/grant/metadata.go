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

	// remoteManager marks the bindings in another cluster, so that a kubescim there does not take them for its own.
	remoteManager = "kubescim-remote"
	// DirectoryLabel has the DirectoryID of the directory that keeps a binding in another cluster.
	DirectoryLabel = "kubescim.io/directory"
)

// Binding is a RoleBinding or, if it has no namespace, a ClusterRoleBinding.
type Binding = rbacv1.RoleBinding

// The names of bindings. A name identifies the binding's source because, unlike a label, it cannot be edited.
var (
	// localName matches kubescim:<namespace>:<ScimRoleBinding>:<number>.
	localName = regexp.MustCompile(`^kubescim:([^:]+):([^:]+):(?:0|[1-9][0-9]{0,8})$`)
	// remoteName matches kubescim-remote:<directory>:<namespace>:<ScimCluster>:<binding>:<number>.
	remoteName = regexp.MustCompile(`^kubescim-remote:([0-9a-f]{10}):([^:]+):([^:]+):([^:]+):(?:0|[1-9][0-9]{0,8})$`)
)

// Scope says which of a cluster's bindings are ours to keep. The zero Scope is those of the
// ScimRoleBindings in the operator's own cluster. Any other is those of one ScimCluster.
type Scope struct {
	// Directory is the result of DirectoryID.
	Directory string
	Cluster   types.NamespacedName
}

// DirectoryID returns what identifies this directory in other clusters, from the uid of its own namespace kube-system.
func DirectoryID(uid types.UID) string { return fmt.Sprintf("%.5x", sha256.Sum256([]byte(uid))) }

// IsRemote reports whether the scope is a ScimCluster's.
func (s Scope) IsRemote() bool { return s != Scope{} }

func (s Scope) bindingName(source types.NamespacedName, number int) string {
	if s.IsRemote() {
		return fmt.Sprintf("%s:%s:%s:%s:%s:%d", remoteManager, s.Directory, s.Cluster.Namespace, s.Cluster.Name, source.Name, number)
	}
	return fmt.Sprintf("kubescim:%s:%s:%d", source.Namespace, source.Name, number)
}

// parse reads a name that this scope could have given, in this directory or in another.
func (s Scope) parse(name string) (directory string, source types.NamespacedName, ok bool) {
	if !s.IsRemote() {
		if parts := localName.FindStringSubmatch(name); parts != nil {
			return "", types.NamespacedName{Namespace: parts[1], Name: parts[2]}, true
		}
		return "", source, false
	}
	parts := remoteName.FindStringSubmatch(name)
	if parts == nil || parts[2] != s.Cluster.Namespace || parts[3] != s.Cluster.Name {
		return "", source, false
	}
	return parts[1], types.NamespacedName{Namespace: parts[2], Name: parts[4]}, true
}

// sourceOf returns the ScimRoleBinding, or the binding of the ScimCluster, that a name of ours refers to.
func (s Scope) sourceOf(name string) (source types.NamespacedName, ours bool) {
	directory, source, ok := s.parse(name)
	return source, ok && directory == s.Directory
}

// managers returns the value of the managed-by label, and the field manager.
func (s Scope) managers() (label, field string) {
	if s.IsRemote() {
		return remoteManager, remoteManager
	}
	return managedBy, fieldManager
}

func (s Scope) label(b *Binding) {
	manager, _ := s.managers()
	metav1.SetMetaDataLabel(&b.ObjectMeta, managedByLabel, manager)
	if s.IsRemote() {
		metav1.SetMetaDataLabel(&b.ObjectMeta, DirectoryLabel, s.Directory)
	}
}

// generated reports whether the operator created a binding that has a name of ours.
// Either sign is enough, since an edit may have removed the label, and a restore the managed fields.
func (s Scope) generated(b *Binding) bool {
	label, field := s.managers()
	return b.Labels[managedByLabel] == label ||
		slices.ContainsFunc(b.ManagedFields, func(entry metav1.ManagedFieldsEntry) bool { return entry.Manager == field })
}

// lacksOwner reports whether a binding's owner has to be set. Another cluster has no ClusterRole of ours to own it.
func (s Scope) lacksOwner(b *Binding) bool { return !s.IsRemote() && !owned(b) }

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
