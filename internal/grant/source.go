package grant

import (
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// SpecKinds are the kinds that say who gets a role.
var SpecKinds = []object.Kind{object.RoleBinding, object.Cluster}

// HasSpecs reports whether a kind is one of SpecKinds.
func HasSpecs(kind object.Kind) bool { return slices.Contains(SpecKinds, kind) }

// Source is a ScimRoleBinding, or one binding of a ScimCluster.
type Source struct {
	// Cluster is the name of the ScimCluster, or "" for a ScimRoleBinding.
	Cluster string
	Name    string
	Spec    v1alpha1.ScimRoleBindingSpec
	// Object is the one that has the spec.
	Object *object.Object
}

// String names the source for people.
func (s Source) String() string {
	if s.Cluster == "" {
		return "the ScimRoleBinding " + s.Name
	}
	return "the binding " + s.Name + " of the ScimCluster " + s.Cluster
}

// SourcesIn returns those that an object of one of SpecKinds has.
func SourcesIn(o *object.Object) (sources []Source) {
	switch typed := o.Typed.(type) {
	case *v1alpha1.ScimRoleBinding:
		sources = append(sources, Source{Name: o.Name, Spec: typed.Spec, Object: o})
	case *v1alpha1.ScimCluster:
		for _, binding := range typed.Spec.Bindings {
			sources = append(sources, Source{Cluster: o.Name, Name: binding.Name, Spec: binding.ScimRoleBindingSpec, Object: o})
		}
	}
	return sources
}

// Sources returns a tenant's ScimRoleBindings and then the bindings of its ScimClusters, each oldest first.
func Sources(t *snapshot.Tenant) (sources []Source) {
	for _, kind := range SpecKinds {
		for o := range t.Objects(kind) {
			sources = append(sources, SourcesIn(o)...)
		}
	}
	return sources
}

// Specs returns the specs of a tenant's Sources.
func Specs(t *snapshot.Tenant) (specs []v1alpha1.ScimRoleBindingSpec) {
	for _, source := range Sources(t) {
		specs = append(specs, source.Spec)
	}
	return specs
}
