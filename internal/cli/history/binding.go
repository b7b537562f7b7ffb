package history

import (
	"fmt"
	"slices"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/grant"
)

// Binding is a ScimRoleBinding or one binding of a ScimCluster, with what its status says of it.
type Binding struct {
	grant.Source
	// Disabled says that it gives nobody the role, whoever is in its group.
	Disabled bool
	// Problem is empty if it is Ready.
	Problem string
}

// Bindings returns the tenant's, in the order of grant.Sources.
func (r *Reader) Bindings() (bindings []Binding) {
	for _, source := range grant.Sources(r.Tenant) {
		switch typed := source.Object.Typed.(type) {
		case *v1alpha1.ScimRoleBinding:
			bindings = append(bindings, localBinding(source, typed.Status))
		case *v1alpha1.ScimCluster:
			bindings = append(bindings, clusterBinding(source, typed.Status))
		}
	}
	return bindings
}

// BindingWarnings says which bindings are not known.
func (r *Reader) BindingWarnings() []string {
	if r.ClustersForbidden {
		return []string{"today's roles in other clusters are left out, because you may not list ScimClusters"}
	}
	return nil
}

func localBinding(source grant.Source, status v1alpha1.ScimRoleBindingStatus) Binding {
	switch ready := meta.FindStatusCondition(status.Conditions, v1alpha1.ConditionReady); {
	case ready == nil || status.ObservedGeneration != source.Object.Generation:
		return unobserved(source)
	case ready.Status != metav1.ConditionTrue:
		return unready(source, ready.Reason, ready.Message)
	default:
		return Binding{Source: source}
	}
}

func clusterBinding(source grant.Source, status v1alpha1.ScimClusterStatus) (b Binding) {
	ready := meta.FindStatusCondition(status.Conditions, v1alpha1.ConditionReady)
	own := slices.IndexFunc(status.Bindings, func(s v1alpha1.ClusterBindingStatus) bool { return s.Name == source.Name })
	// A binding has no message of its own while the whole cluster is not served.
	served := own >= 0 && status.Bindings[own].Message != ""
	switch {
	case ready == nil || status.ObservedGeneration != source.Object.Generation:
		b = unobserved(source)
	case !served:
		b = Binding{Source: source, Problem: fmt.Sprintf("the ScimCluster %s is not Ready (%s): %s", source.Cluster, ready.Reason, ready.Message)}
	case status.Bindings[own].Reason != v1alpha1.ReasonBound:
		b = unready(source, status.Bindings[own].Reason, status.Bindings[own].Message)
	default:
		b = Binding{Source: source}
	}
	neverConnected := status.Server == ""
	b.Disabled = b.Disabled || neverConnected
	return b
}

func unobserved(source grant.Source) Binding {
	return Binding{Source: source, Problem: fmt.Sprintf("%s is not Ready: the operator has not acted on it yet", source)}
}

func unready(source grant.Source, reason, message string) Binding {
	return Binding{
		Source: source, Problem: fmt.Sprintf("%s is not Ready (%s): %s", source, reason, message),
		Disabled: reason == v1alpha1.ReasonDisabled || reason == v1alpha1.ReasonInvalid,
	}
}

// InCluster puts a ScimCluster's name, if there is one, before the places in which a role is granted.
func InCluster(cluster, places string) string {
	if cluster == "" {
		return places
	}
	return cluster + ":" + places
}
