package objecttest

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"

	"github.com/kubescim/kubescim/config"
)

const rbacGroup = "rbac.authorization.k8s.io"

// resource is a kind that the server has.
type resource struct {
	schema.GroupVersionResource
	kind       string
	namespaced bool
	// custom resources have a generation, and cannot be updated without a resourceVersion.
	custom    bool
	hasStatus bool
	// defaultStatus is what an object has until its status is written. It may be nil.
	defaultStatus map[string]any
}

func (r *resource) groupVersionKind() schema.GroupVersionKind {
	return r.GroupVersion().WithKind(r.kind)
}

// shipped is what config/default installs.
var shipped = sync.OnceValue(func() []*unstructured.Unstructured { return must(config.Default()) })

// shippedAs returns the shipped objects of one kind.
func shippedAs[T any](kind string) (found []T) {
	for _, o := range shipped() {
		if o.GetKind() != kind {
			continue
		}
		var typed T
		if err := runtime.DefaultUnstructuredConverter.FromUnstructured(o.Object, &typed); err != nil {
			panic(err)
		}
		found = append(found, typed)
	}
	return found
}

// definition is the part of a CustomResourceDefinition that the server obeys.
type definition struct {
	Spec struct {
		Group string `json:"group"`
		Scope string `json:"scope"`
		Names struct {
			Kind   string `json:"kind"`
			Plural string `json:"plural"`
		} `json:"names"`
		Versions []struct {
			Name         string `json:"name"`
			Subresources struct {
				Status *struct{} `json:"status"`
			} `json:"subresources"`
			Schema struct {
				OpenAPIV3Schema struct {
					Properties struct {
						Status struct {
							Default map[string]any `json:"default"`
						} `json:"status"`
					} `json:"properties"`
				} `json:"openAPIV3Schema"`
			} `json:"schema"`
		} `json:"versions"`
	} `json:"spec"`
}

var resources = sync.OnceValue(func() []*resource {
	builtIn := func(group, kind string, namespaced bool) *resource {
		name := schema.GroupVersionResource{Group: group, Version: "v1", Resource: strings.ToLower(kind) + "s"}
		return &resource{GroupVersionResource: name, kind: kind, namespaced: namespaced}
	}
	all := []*resource{
		builtIn("", "Namespace", false),
		builtIn("", "Secret", true),
		builtIn("", "Event", true),
		builtIn("events.k8s.io", "Event", true),
		builtIn("coordination.k8s.io", "Lease", true),
		builtIn(rbacGroup, "Role", true),
		builtIn(rbacGroup, "RoleBinding", true),
		builtIn(rbacGroup, "ClusterRole", false),
		builtIn(rbacGroup, "ClusterRoleBinding", false),
		builtIn("authorization.k8s.io", "SubjectAccessReview", false),
		builtIn("authorization.k8s.io", "SelfSubjectAccessReview", false),
		builtIn("authentication.k8s.io", "TokenReview", false),
		builtIn("authentication.k8s.io", "SelfSubjectReview", false),
	}
	for _, crd := range shippedAs[definition]("CustomResourceDefinition") {
		spec, version := crd.Spec, crd.Spec.Versions[0]
		all = append(all, &resource{
			GroupVersionResource: schema.GroupVersionResource{Group: spec.Group, Version: version.Name, Resource: spec.Names.Plural},
			kind:                 spec.Names.Kind, namespaced: spec.Scope == "Namespaced", custom: true, hasStatus: version.Subresources.Status != nil,
			defaultStatus: version.Schema.OpenAPIV3Schema.Properties.Status.Default,
		})
	}
	return all
})

func resourceNamed(plural string) *resource {
	for _, r := range resources() {
		if r.Resource == plural {
			return r
		}
	}
	panic(fmt.Sprintf("objecttest has no resource %q", plural))
}

// discover returns the discovery document at a path, or nil.
func discover(path string) any {
	groups := metav1.APIGroupList{TypeMeta: metav1.TypeMeta{APIVersion: "v1", Kind: "APIGroupList"}}
	list := metav1.APIResourceList{TypeMeta: metav1.TypeMeta{APIVersion: "v1", Kind: "APIResourceList"}}
	for _, r := range resources() {
		version := metav1.GroupVersionForDiscovery{GroupVersion: r.GroupVersion().String(), Version: r.Version}
		if r.Group != "" && !slices.ContainsFunc(groups.Groups, func(g metav1.APIGroup) bool { return g.Name == r.Group }) {
			groups.Groups = append(groups.Groups, metav1.APIGroup{Name: r.Group, Versions: []metav1.GroupVersionForDiscovery{version}, PreferredVersion: version})
		}
		if path == "/api/"+version.GroupVersion || path == "/apis/"+version.GroupVersion {
			list.GroupVersion = version.GroupVersion
			list.APIResources = append(list.APIResources, metav1.APIResource{Name: r.Resource, Kind: r.kind, Namespaced: r.namespaced})
		}
	}
	switch {
	case path == "/api":
		return metav1.APIVersions{TypeMeta: metav1.TypeMeta{Kind: "APIVersions"}, Versions: []string{"v1"}}
	case path == "/apis":
		return groups
	case list.GroupVersion != "":
		return list
	default:
		return nil
	}
}

// must is for what can fail only if the repository's own files are broken.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
