package lint

import (
	"maps"
	"math"
	"reflect"
	"strings"
	"sync"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"

	"github.com/kubescim/kubescim/config"
	"github.com/kubescim/kubescim/internal/scim"
)

type shape = apiextensionsv1.JSONSchemaProps

// shapes has the shipped CRDs' schemas by kind. Those declare only names and types, so
// conform can check them, and the binary need not link the API server's own validator.
type shapes map[string]*shape

var loadShapes = sync.OnceValues(readShapes)

func readShapes() (shapes, error) {
	objects, err := config.Default()
	if err != nil {
		return nil, err
	}
	all := make(shapes)
	for _, o := range objects {
		if o.GetKind() != "CustomResourceDefinition" {
			continue
		}
		var crd apiextensionsv1.CustomResourceDefinition
		if err := runtime.DefaultUnstructuredConverter.FromUnstructured(o.Object, &crd); err != nil {
			return nil, err
		}
		root := crd.Spec.Versions[0].Schema.OpenAPIV3Schema
		root.Properties["metadata"] = metadataShape()
		all[crd.Spec.Names.Kind] = root
	}
	return all, nil
}

// metadataShape describes ObjectMeta, which a CRD leaves to the API server.
func metadataShape() shape {
	text := shape{Type: "string"}
	properties := make(map[string]shape)
	for f := range reflect.TypeFor[metav1.ObjectMeta]().Fields() {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		switch f.Type.Kind() {
		case reflect.String:
			properties[name] = text
		case reflect.Map:
			properties[name] = shape{Type: "object", AdditionalProperties: &apiextensionsv1.JSONSchemaPropsOrBool{Schema: &text}}
		default:
			properties[name] = shape{}
		}
	}
	return shape{Type: "object", Properties: properties}
}

var typeNames = map[string]string{
	"object": "an object", "array": "a list", "string": "a string", "boolean": "a boolean", "integer": "an integer", "number": "a number", "null": "null",
}

func typeOf(value any) string {
	switch v := value.(type) {
	case map[string]any:
		return "object"
	case []any:
		return "array"
	case string:
		return "string"
	case bool:
		return "boolean"
	case int64:
		return "integer"
	case float64:
		if v == math.Trunc(v) && math.Abs(v) < 1<<53 {
			return "integer"
		}
		return "number"
	default:
		return "null"
	}
}

// conform reports what does not fit a shape, and returns the value without it
// so that the rest can still be checked.
func (m *manifest) conform(field string, s *shape, value any) any {
	got := typeOf(value)
	integerAsNumber := got == "integer" && s.Type == "number"
	if s.Type != "" && got != s.Type && !integerAsNumber {
		var advice string
		if s.Type == "string" {
			advice = m.quotingAdvice(locationOf(field))
		}
		m.reject(field, "must be %s, not %s%s", typeNames[s.Type], typeNames[got], advice)
		return nil
	}
	switch v := value.(type) {
	case map[string]any:
		m.conformObject(field, s, v)
	case []any:
		for i := range v {
			if s.Items != nil {
				v[i] = m.conform(element(field, i), s.Items.Schema, v[i])
			}
		}
	case int64:
		if s.Format == "int32" && (v < math.MinInt32 || v > math.MaxInt32) {
			m.reject(field, "must be between %d and %d", math.MinInt32, math.MaxInt32)
			return nil
		}
	}
	return value
}

func (m *manifest) conformObject(field string, s *shape, fields map[string]any) {
	preservesUnknown := s.XPreserveUnknownFields != nil && *s.XPreserveUnknownFields
	open := s.Type == "" || preservesUnknown
	for name, value := range fields {
		below := fieldBelow(field, name)
		property, known := s.Properties[name]
		if !known && s.AdditionalProperties != nil && s.AdditionalProperties.Schema != nil {
			property, known = *s.AdditionalProperties.Schema, true
		}
		switch {
		case !known && open:
			continue
		case !known:
			m.reject(below, "unknown field%s", scim.Suggest(name, maps.Keys(s.Properties)))
			value = nil
		case value != nil:
			value = m.conform(below, &property, value)
		}
		fields[name] = value
		if value == nil {
			delete(fields, name)
		}
	}
	for _, name := range s.Required {
		if fields[name] == nil {
			m.reject(fieldBelow(field, name), "is required")
		}
	}
}
