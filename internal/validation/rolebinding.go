package validation

import (
	"errors"
	"fmt"
	"strings"
	"unicode"

	rbacv1 "k8s.io/api/rbac/v1"
	"k8s.io/apimachinery/pkg/api/validate/content"
	utilvalidation "k8s.io/apimachinery/pkg/util/validation"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// maxNamespaces lets the webhook check a requester's permissions in each namespace before its timeout.
const maxNamespaces = 500

// RoleBinding returns what is wrong with a ScimRoleBinding. A group or attribute that
// the tenant does not have is only a notice, since objects may arrive in any order.
func RoleBinding(t *snapshot.Tenant, spec v1alpha1.ScimRoleBindingSpec) []Finding {
	var fs findings
	fs.checkGroup(t, spec.Group)
	fs.checkRole(spec)
	fs.checkScope(spec)
	fs.checkSubject(t, spec.Subject)
	return fs
}

func (fs *findings) checkGroup(t *snapshot.Tenant, ref v1alpha1.GroupReference) {
	if !fs.checkGroupReference("spec.group", ref) {
		return
	}
	if _, err := grant.Group(t, ref); err != nil {
		fs.notice("spec.group", "%v; nobody has the role until it picks one ScimGroup in this namespace", err)
	}
}

func (fs *findings) checkGroupReference(at string, ref v1alpha1.GroupReference) (wellFormed bool) {
	switch {
	case (ref.ID == "") == (ref.DisplayName == ""):
		fs.add(at, "must have exactly one of id and displayName")
	case ref.ID != "" && len(utilvalidation.IsDNS1123Subdomain(ref.ID)) > 0:
		fs.add(at+".id", "must be the metadata.name of a ScimGroup, not %s; for the name that people see, use displayName", scim.Quote(ref.ID))
	default:
		return true
	}
	return false
}

func (fs *findings) checkRole(spec v1alpha1.ScimRoleBindingSpec) {
	ref := spec.RoleRef
	checkOneOf(fs, "spec.roleRef.apiGroup", ref.APIGroup, rbacv1.GroupName)
	checkOneOf(fs, "spec.roleRef.kind", ref.Kind, "ClusterRole", "Role")
	if ref.Kind == "" {
		fs.add("spec.roleRef.kind", "is required: ClusterRole or Role")
	}
	fs.checkName("spec.roleRef.name", ref.Name, content.IsPathSegmentName)
}

func (fs *findings) checkScope(spec v1alpha1.ScimRoleBindingSpec) {
	switch clusterWide := spec.ClusterWide != nil && *spec.ClusterWide; {
	case clusterWide == (len(spec.Namespaces) > 0):
		fs.add("spec.namespaces", "set either this or clusterWide: true")
	case clusterWide && spec.RoleRef.Kind == "Role":
		fs.add("spec.clusterWide", "needs a ClusterRole; a Role can be granted only in namespaces")
	case len(spec.Namespaces) > maxNamespaces:
		fs.add("spec.namespaces", "has %d entries, which is over the limit of %d; use several ScimRoleBindings", len(spec.Namespaces), maxNamespaces)
	}
	for i, namespace := range spec.Namespaces {
		fs.checkName(fmt.Sprintf("spec.namespaces[%d]", i), namespace, utilvalidation.IsDNS1123Label)
	}
}

func (fs *findings) checkSubject(t *snapshot.Tenant, mapping v1alpha1.SubjectMapping) {
	switch _, err := grant.SubjectAttribute(t, mapping); {
	case strings.ContainsAny(mapping.Attribute, "[] "):
		fs.add("spec.subject.attribute", "must be a plain path such as userName or emails.value, not %s", scim.Quote(mapping.Attribute))
	case errors.Is(err, grant.ErrNoAttribute):
		fs.notice("spec.subject.attribute", "%v; nobody has the role until a schema defines it", err)
	case err != nil:
		fs.add("spec.subject.attribute", "%v", err)
	}
	if grant.Reserved(mapping.Prefix) {
		fs.add("spec.subject.prefix", "cannot start with system:, since such names are never bound")
	} else if strings.ContainsFunc(mapping.Prefix, unicode.IsControl) {
		fs.add("spec.subject.prefix", "must be one line of text")
	}
}
