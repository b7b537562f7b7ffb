package compat

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/yaml"

	"github.com/kubescim/kubescim/config"
)

type crd = apiextensionsv1.CustomResourceDefinition

func shippedCRDs(t *testing.T) (crds []crd) {
	objects, err := config.Default()
	check(t, err)
	for _, object := range objects {
		if object.GetKind() == "CustomResourceDefinition" {
			var definition crd
			check(t, runtime.DefaultUnstructuredConverter.FromUnstructured(object.Object, &definition))
			crds = append(crds, definition)
		}
	}
	return crds
}

func crdAPI(crds []crd) api {
	a := make(api)
	for _, definition := range crds {
		names := definition.Spec.Names
		subject := "crd " + names.Kind
		a.add(subject, "resource %s.%s", names.Plural, definition.Spec.Group)
		a.add(subject, "singular %s", names.Singular)
		a.add(subject, "list kind %s", names.ListKind)
		a.add(subject, "scope %s", definition.Spec.Scope)
		for _, name := range names.ShortNames {
			a.add(subject, "short name %s", name)
		}
		for _, category := range names.Categories {
			a.add(subject, "category %s", category)
		}
		for _, version := range definition.Spec.Versions {
			if version.Served {
				addVersion(a, subject+"/"+version.Name, version)
			}
		}
	}
	return a
}

func addVersion(a api, subject string, version apiextensionsv1.CustomResourceDefinitionVersion) {
	for _, field := range version.SelectableFields {
		a.add(subject, "selectable field %s", field.JSONPath)
	}
	if version.Subresources != nil && version.Subresources.Status != nil {
		a.add(subject, "subresource status")
	}
	addField(a, subject, version.Schema.OpenAPIV3Schema)
}

// addField adds a field and all below it. In a subject, [] is an element of a list and * a key of a map.
func addField(a api, subject string, field *apiextensionsv1.JSONSchemaProps) {
	a.add(subject, "%s", typeOf(field))
	if field.XPreserveUnknownFields != nil && *field.XPreserveUnknownFields {
		a.add(subject, "keeps unknown fields")
	}
	for _, name := range field.Required {
		a.add(subject, "requires %s", name)
	}
	for _, value := range field.Enum {
		a.add(subject, "requires a value of its enum")
		a.add(subject, "enum value %s", value.Raw)
	}
	for name, property := range field.Properties {
		addField(a, subject+"."+name, &property)
	}
	if field.Items != nil {
		addField(a, subject+"[]", field.Items.Schema)
	}
	if field.AdditionalProperties != nil && field.AdditionalProperties.Schema != nil {
		addField(a, subject+".*", field.AdditionalProperties.Schema)
	}
}

// typeOf includes how a list is merged, since that decides what a server-side apply does.
func typeOf(field *apiextensionsv1.JSONSchemaProps) string {
	words := []string{cmp.Or(field.Type, "any"), field.Format}
	if field.XListType != nil && *field.XListType != "atomic" {
		words = append(words, "merged as", *field.XListType, strings.Join(field.XListMapKeys, ","))
	}
	if field.XIntOrString {
		words = []string{"integer or string"}
	}
	return strings.Join(slices.DeleteFunc(words, func(word string) bool { return word == "" }), " ")
}

func TestCRDBreaks(t *testing.T) {
	const manifest = `
spec:
  group: kubescim.io
  scope: Namespaced
  names: {kind: Door, listKind: DoorList, singular: door, plural: doors, shortNames: [dr]}
  versions:
  - name: v1
    served: true
    subresources: {status: {}}
    selectableFields: [{jsonPath: .site}]
    schema:
      openAPIV3Schema:
        type: object
        required: [site]
        properties:
          site: {type: string}
          floor: {type: integer, format: int64}
          state: {type: string, enum: [Open, Shut]}
          keys: {type: array, items: {type: object, properties: {owner: {type: string}}}}
          vendor: {type: object, additionalProperties: {x-kubernetes-preserve-unknown-fields: true}}`
	parse := func(t *testing.T, manifest string) api {
		var definition crd
		check(t, yaml.UnmarshalStrict([]byte(manifest), &definition))
		return crdAPI([]crd{definition})
	}
	for _, tc := range []struct{ name, old, new, want string }{
		{"kind renamed", "kind: Door", "kind: Gate", "crd Door has gone"},
		{"scope", "Namespaced", "Cluster", "Door has lost: scope Namespaced"},
		{"short name", "[dr]", "[]", "Door has lost: short name dr"},
		{"version not served", "served: true", "served: false", "Door/v1 has gone"},
		{"subresource", "{status: {}}", "{}", "has lost: subresource status"},
		{"selectable field", "[{jsonPath: .site}]", "[]", "has lost: selectable field .site"},
		{"field renamed", "owner:", "holder:", "Door/v1.keys[].owner has gone"},
		{"field's type", "site: {type: string", "site: {type: integer", "Door/v1.site has lost: string"},
		{"field's format", "int64", "int32", "Door/v1.floor has lost: integer int64"},
		{"list's merging", "type: array", "type: array, x-kubernetes-list-type: set", "Door/v1.keys has lost: array"},
		{"unknown fields pruned", "fields: true", "fields: false", "Door/v1.vendor.* has lost: keeps unknown fields"},
		{"field made required", "[site]", "[site, floor]", "Door/v1 newly requires floor"},
		{"new required field", "properties: {owner", "required: [cut], properties: {cut: {type: string}, owner", "Door/v1.keys[] newly requires cut"},
		{"enum value", "[Open, Shut]", "[Open]", `Door/v1.state has lost: enum value "Shut"`},
		{"new enum", "site: {type: string", "site: {type: string, enum: [Leeds]", "Door/v1.site newly requires a value of its enum"},
		{"field made optional", "[site]", "[]", ""},
		{"new enum value", "[Open, Shut]", "[Open, Shut, Locked]", ""},
		{"new optional object with a required field", "{owner", "{lock: {type: object, required: [id], properties: {id: {type: string}}}, owner", ""},
	} {
		t.Run(tc.name, func(t *testing.T) {
			if !strings.Contains(manifest, tc.old) {
				t.Fatalf("the manifest lacks %q", tc.old)
			}
			wantBreak(t, parse(t, manifest), parse(t, strings.Replace(manifest, tc.old, tc.new, 1)), tc.want)
		})
	}
}
