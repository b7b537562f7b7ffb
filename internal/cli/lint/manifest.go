package lint

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"go.yaml.in/yaml/v3"
	apivalidation "k8s.io/apimachinery/pkg/api/validation"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/validation/field"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

// manifest is one object of ours, and what was found in it.
type manifest struct {
	file                  string
	node                  *yaml.Node
	kind, namespace, name string
	annotations           map[string]string
	// object is nil if the manifest cannot take part in a tenant.
	object *object.Object

	diagnostics []Diagnostic
	// rejected lists the fields that were reported and left out of object. Later
	// diagnostics on them are dropped, since they would only follow from that.
	rejected []string
}

func (m *manifest) position() string { return fmt.Sprintf("%s:%d", m.file, m.node.Line) }

func (m *manifest) report(severity Severity, field, format string, args ...any) {
	_, line, _ := locate(m.node, locationOf(field))
	m.reportAt(line, severity, field, fmt.Sprintf(format, args...))
}

func (m *manifest) reportAt(line int, severity Severity, field, message string) {
	if !slices.ContainsFunc(m.rejected, func(outer string) bool { return within(field, outer) }) {
		m.diagnostics = append(m.diagnostics, Diagnostic{
			Severity: severity, File: m.file, Line: line, Kind: m.kind, Namespace: m.namespace, Name: m.name, Field: field, Message: message,
		})
	}
}

func (m *manifest) reject(field, format string, args ...any) {
	m.report(Error, field, format, args...)
	m.rejected = append(m.rejected, field)
}

func (m *manifest) reportRepeated(first *manifest) {
	m.report(Error, "metadata.name", "the %s %s is already defined at %s; if one is a kustomize patch, lint the output of kustomize build",
		m.object.Kind, scim.Quote(m.object.Name), first.position())
}

// decode does what the API server does before it calls the webhook.
func (m *manifest) decode(known shapes, fields map[string]any) {
	metadata, _ := fields["metadata"].(map[string]any)
	m.name, _ = metadata["name"].(string)
	m.namespace, _ = metadata["namespace"].(string)
	if version := v1alpha1.GroupVersion.String(); fields["apiVersion"] != version {
		m.reject("apiVersion", "must be %s", version)
	}
	shape, ok := known[m.kind]
	if !ok {
		m.reject("kind", "unknown kind %s%s", scim.Quote(m.kind), scim.Suggest(m.kind, maps.Keys(known)))
		return
	}
	delete(fields, "status") // an apply never writes it
	m.conform("", shape, fields)
	m.checkText("", m.node)

	var typed metav1.PartialObjectMetadata
	data, err := json.Marshal(fields)
	if err == nil {
		err = json.Unmarshal(data, &typed)
	}
	if err != nil {
		m.reject("metadata", "%v", err)
		return
	}
	m.annotations = typed.Annotations
	m.checkMetadata(typed.ObjectMeta)
	m.checkSuspension()
	m.checkRecord(typed.ObjectMeta, data)
	kind, ok := object.KindNamed(m.kind)
	if !ok || fields["spec"] == nil {
		return
	}
	var whole jsonvalue.Value
	o, _, err := object.Decode(kind, data)
	if err == nil {
		err = json.Unmarshal(data, &whole)
	}
	if err != nil {
		m.reject("spec", "%v", err)
		return
	}
	m.reportFindings(validation.ApplyNotices(whole))
	m.object = o
	if o.Name == "" {
		o.Name = m.position() // the API server would make one up
	}
}

func (m *manifest) checkMetadata(meta metav1.ObjectMeta) {
	if meta.Name == "" && meta.GenerateName != "" {
		meta.Name = "generated"
	}
	meta.Namespace = cmp.Or(meta.Namespace, metav1.NamespaceDefault)
	for _, err := range apivalidation.ValidateObjectMeta(&meta, true, apivalidation.NameIsDNSSubdomain, field.NewPath("metadata")) {
		m.report(Error, err.Field, "%s", err.ErrorBody())
	}
}
