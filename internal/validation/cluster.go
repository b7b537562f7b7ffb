package validation

import (
	"fmt"
	"slices"
	"strings"

	utilvalidation "k8s.io/apimachinery/pkg/util/validation"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	// maxClusters bounds the watches that the leader keeps for one tenant.
	maxClusters        = 200
	maxClusterBindings = 200
)

// Cluster returns what is wrong with a ScimCluster. Each of its bindings is judged as a ScimRoleBinding is.
func Cluster(t *snapshot.Tenant, spec v1alpha1.ScimClusterSpec) []Finding {
	fs := findings(ClusterSecret(spec))
	if len(spec.Bindings) > maxClusterBindings {
		fs.checkCount("spec.bindings", len(spec.Bindings), maxClusterBindings)
		return fs
	}
	for i := range spec.Bindings {
		fs = append(fs, ClusterBinding(t, spec, i)...)
	}
	return fs
}

// ClusterBinding returns what is wrong with one of a ScimCluster's bindings.
func ClusterBinding(t *snapshot.Tenant, spec v1alpha1.ScimClusterSpec, index int) []Finding {
	var fs findings
	if index >= maxClusterBindings {
		fs.checkCount("spec.bindings", len(spec.Bindings), maxClusterBindings)
		return fs
	}
	binding, at := spec.Bindings[index], fmt.Sprintf("spec.bindings[%d]", index)
	fs.checkName(at+".name", binding.Name, utilvalidation.IsDNS1123Label)
	repeats := slices.ContainsFunc(spec.Bindings[:index], func(earlier v1alpha1.ClusterBinding) bool { return earlier.Name == binding.Name })
	if repeats && binding.Name != "" {
		fs.add(at+".name", "repeats %s", scim.Quote(binding.Name))
	}
	for _, f := range RoleBinding(t, binding.ScimRoleBindingSpec) {
		f.Field = at + strings.TrimPrefix(f.Field, "spec")
		fs = append(fs, f)
	}
	return fs
}

// ClusterSecret returns the faults that keep a ScimCluster from naming its kubeconfig.
func ClusterSecret(spec v1alpha1.ScimClusterSpec) []Finding {
	var fs findings
	fs.checkSecretKey("spec.kubeConfigSecretRef", spec.KubeConfigSecretRef)
	return fs
}
