package grant

import (
	"cmp"
	"maps"
	"slices"

	rbacv1 "k8s.io/api/rbac/v1"
	"k8s.io/apimachinery/pkg/types"
)

// Move is what one write of a binding has done to who has a role.
type Move struct {
	// Cluster is the name of the ScimCluster, or "" for the operator's own cluster.
	Cluster string
	// Source is the ScimRoleBinding, or the binding of that ScimCluster.
	Source types.NamespacedName
	Role   rbacv1.RoleRef
	// Place is the namespace in which the role is granted, or "" for cluster-wide.
	Place            string
	Granted, Revoked []string
}

func (b *Bindings) moveOf(w Write) Move {
	written := cmp.Or(w.After, w.Before)
	source, _ := b.scope.sourceOf(written.Name)
	granted, revoked := subjectsOnlyIn(w.After, w.Before), subjectsOnlyIn(w.Before, w.After)
	if len(revoked) > 0 {
		// A subject that was in two bindings keeps the role when it is taken out of one.
		siblings, _ := b.Of(source) // a plan has just been made from them
		for _, sibling := range siblings {
			if sibling.Name != written.Name && sibling.Namespace == written.Namespace && sibling.RoleRef == written.RoleRef {
				for _, subject := range sibling.Subjects {
					delete(revoked, subject.Name)
				}
			}
		}
	}
	return Move{
		Cluster: b.scope.Cluster.Name, Source: source, Role: written.RoleRef, Place: written.Namespace,
		Granted: slices.Sorted(maps.Keys(granted)), Revoked: slices.Sorted(maps.Keys(revoked)),
	}
}

// subjectsOnlyIn returns the names that one binding lists and another does not. Either may be nil.
func subjectsOnlyIn(binding, other *Binding) map[string]bool {
	names := make(map[string]bool)
	if binding != nil {
		for _, subject := range binding.Subjects {
			names[subject.Name] = true
		}
	}
	if other != nil {
		for _, subject := range other.Subjects {
			delete(names, subject.Name)
		}
	}
	return names
}
