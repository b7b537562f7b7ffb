package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"k8s.io/apimachinery/pkg/runtime"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/config"
)

// writeFields fills the section "Fields" on the page of every kind.
func writeFields(dir string) error {
	scheme := runtime.NewScheme()
	if err := v1alpha1.AddToScheme(scheme); err != nil {
		return err
	}
	goTypes := scheme.KnownTypes(v1alpha1.GroupVersion)
	manifests, err := config.Default()
	if err != nil {
		return err
	}
	for _, manifest := range manifests {
		if manifest.GetKind() != "CustomResourceDefinition" {
			continue
		}
		var crd apiextensionsv1.CustomResourceDefinition
		if err := runtime.DefaultUnstructuredConverter.FromUnstructured(manifest.Object, &crd); err != nil {
			return err
		}
		table := fieldTable{firstPath: make(map[reflect.Type]string)}
		table.addFields("", goTypes[crd.Spec.Names.Kind], crd.Spec.Versions[0].Schema.OpenAPIV3Schema)
		section := generatedFrom("the comments in api/v1alpha1") + "\n| Field | Type | Meaning |\n|---|---|---|\n" + table.rows.String()
		if err := replaceSection(filepath.Join(dir, crd.Spec.Names.Singular+".md"), "## Fields", section); err != nil {
			return err
		}
	}
	return nil
}

// replaceSection replaces what stands between a heading and the next of its level.
func replaceSection(path, heading, text string) error {
	page, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	before, rest, hasHeading := strings.Cut(string(page), "\n"+heading+"\n")
	_, after, hasNext := strings.Cut(rest, "\n## ")
	if !hasHeading || !hasNext {
		return fmt.Errorf("%s needs the heading %q, and another after it", path, heading)
	}
	return writePage(path, before+"\n"+heading+"\n\n"+text+"\n## "+after)
}

// fieldTable lists a kind's fields. The text comes from the CRD, so it is what `kubectl
// explain` prints. The order comes from the Go types, since a CRD sorts its fields by name.
type fieldTable struct {
	rows strings.Builder
	// firstPath has the place at which each Go type's fields were listed, so that they are listed once.
	firstPath map[reflect.Type]string
}

var apiPackage = reflect.TypeFor[v1alpha1.ScimUser]().PkgPath()

// addFields adds the fields of a struct that lies at a path. It passes over Kubernetes' own types.
func (t *fieldTable) addFields(path string, goType reflect.Type, schema *apiextensionsv1.JSONSchemaProps) {
	if goType.Kind() != reflect.Struct || goType.PkgPath() != apiPackage {
		return
	}
	if first, listed := t.firstPath[goType]; listed {
		fmt.Fprintf(&t.rows, "| `%s.*` | | The same fields as in `%s`. |\n", path, first)
		return
	}
	t.firstPath[goType] = path
	for field := range goType.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		property := schema.Properties[name]
		switch {
		case name == "":
			t.addFields(path, field.Type, schema)
		case path == "":
			// That a kind has a spec and a status needs no row.
			t.addFields(name, field.Type, &property)
		default:
			t.addField(path+"."+name, field.Type, &property)
		}
	}
}

func (t *fieldTable) addField(path string, goType reflect.Type, schema *apiextensionsv1.JSONSchemaProps) {
	fmt.Fprintf(&t.rows, "| `%s` | %s | %s |\n", path, typeName(schema), cell(schema.Description))
	switch goType.Kind() {
	case reflect.Pointer:
		t.addFields(path, goType.Elem(), schema)
	case reflect.Slice:
		if schema.Items != nil { // Bytes are a string.
			t.addFields(path+"[]", goType.Elem(), schema.Items.Schema)
		}
	default:
		t.addFields(path, goType, schema)
	}
}

func typeName(schema *apiextensionsv1.JSONSchemaProps) string {
	switch {
	case schema.Items != nil:
		return "[]" + typeName(schema.Items.Schema)
	case schema.AdditionalProperties != nil:
		return "map"
	case schema.XIntOrString:
		return "quantity"
	case schema.Format == "date-time":
		return "time"
	default:
		return cmp.Or(schema.Type, "any")
	}
}
