// Package config embeds the shipped manifests, so that the binary can install
// them without a checkout.
//
// It imports no other package of kubescim.
package config

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"

	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/util/yaml"
)

//go:embed crd default manager rbac webhook components/role-bindings/rbac.yaml
var files embed.FS

// Default returns the objects of `kubectl kustomize config/default`, in the
// order that the kustomizations list them.
func Default() ([]*unstructured.Unstructured, error) {
	return load("default")
}

// RoleBindings returns the RBAC that the component role-bindings adds.
func RoleBindings() ([]*unstructured.Unstructured, error) {
	return load("components/role-bindings/rbac.yaml")
}

func load(name string) ([]*unstructured.Unstructured, error) {
	info, err := fs.Stat(files, name)
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return loadKustomization(name)
	}
	return loadManifest(name)
}

func loadKustomization(dir string) ([]*unstructured.Unstructured, error) {
	name := path.Join(dir, "kustomization.yaml")
	data, err := files.ReadFile(name)
	if err != nil {
		return nil, err
	}
	var kustomization struct {
		APIVersion string   `json:"apiVersion"`
		Kind       string   `json:"kind"`
		Resources  []string `json:"resources"`
	}
	// Strict, because ignoring a patch would install something other than what is shipped.
	if err := yaml.UnmarshalStrict(data, &kustomization); err != nil {
		return nil, fmt.Errorf("%s may only list resources: %w", name, err)
	}
	var all []*unstructured.Unstructured
	for _, resource := range kustomization.Resources {
		objects, err := load(path.Join(dir, resource))
		if err != nil {
			return nil, err
		}
		all = append(all, objects...)
	}
	return all, nil
}

func loadManifest(name string) ([]*unstructured.Unstructured, error) {
	data, err := files.ReadFile(name)
	if err != nil {
		return nil, err
	}
	var objects []*unstructured.Unstructured
	decoder := yaml.NewYAMLToJSONDecoder(bytes.NewReader(data))
	for {
		object := &unstructured.Unstructured{}
		switch err := decoder.Decode(object); {
		case errors.Is(err, io.EOF):
			return objects, nil
		case err != nil:
			return nil, fmt.Errorf("%s: %w", name, err)
		case len(object.Object) > 0:
			objects = append(objects, object)
		}
	}
}
