package schemas

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/convert"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
)

// toolKeys are the labels and annotations, or their prefixes, that tools put on an object. A draft neither shows nor changes them.
var toolKeys = []string{
	v1alpha1.AnnotationCreated, v1alpha1.AnnotationLastModified, // and the two that end in -by
	"kubectl.kubernetes.io/", "velero.io/", "meta.helm.sh/", "app.kubernetes.io/managed-by",
	"kustomize.toolkit.fluxcd.io/name", "helm.toolkit.fluxcd.io/name", // and the two that end in namespace
	"argocd.argoproj.io/tracking-id", "argocd.argoproj.io/instance",
}

func isToolKey(key string) bool {
	return slices.ContainsFunc(toolKeys, func(prefix string) bool { return strings.HasPrefix(key, prefix) })
}

// manifest is what a person writes of a ScimSchema or ScimResourceType.
type manifest struct {
	object.Key
	labels, annotations map[string]string
	spec                jsonvalue.Value
}

// manifestOf leaves out the status, what tools have added, and an approval, which is good for one write only.
func manifestOf(o *object.Object) (manifest, error) {
	var whole jsonvalue.Value
	data, err := json.Marshal(o.Typed)
	if err == nil {
		err = whole.UnmarshalJSON(data)
	}
	authored := func(all map[string]string) map[string]string {
		own := make(map[string]string)
		for key, value := range all {
			if !isToolKey(key) && key != v1alpha1.AnnotationApproveChange {
				own[key] = value
			}
		}
		return own
	}
	metadata := o.Typed.(metav1.Object)
	return manifest{Key: o.Key, labels: authored(metadata.GetLabels()), annotations: authored(metadata.GetAnnotations()), spec: whole.Get("spec")}, err
}

// approving returns the manifest with the annotation that approves a digest.
func (m manifest) approving(digest string) manifest {
	m.annotations = maps.Clone(m.annotations)
	m.annotations[v1alpha1.AnnotationApproveChange] = digest
	return m
}

func (m manifest) value() jsonvalue.Value {
	metadata := jsonvalue.TextObject("name", m.Name, "namespace", m.Namespace).With("labels", textMap(m.labels)).With("annotations", textMap(m.annotations))
	return object.NewManifest(m.Key, jsonvalue.Absent, m.spec).With("metadata", metadata)
}

func textMap(entries map[string]string) (v jsonvalue.Value) {
	for key, text := range entries {
		v = v.With(key, jsonvalue.String(text))
	}
	return v
}

func (m manifest) object() (*object.Object, error) {
	o, _, err := object.Decode(m.Kind, m.value().AppendJSON(nil))
	return o, err
}

func (m manifest) yaml() (string, error) { return encode(nodeOf(m.value())) }

func yamlOf(o *object.Object) (string, error) {
	m, err := manifestOf(o)
	if err != nil {
		return "", err
	}
	return m.yaml()
}

// fieldRanks puts what identifies a thing first, and the long lists last. Other fields are in between, in alphabetical order.
var fieldRanks = map[string]int{
	"id": -6, "name": -5, "namespace": -4, "displayName": -3, "type": -2, "description": -1,
	"attributes": 1, "subAttributes": 1, "rules": 2, "vendor": 3,
}

func nodeOf(v jsonvalue.Value) *yaml.Node {
	root := convert.YAMLNode(v)
	orderFields(root)
	return root
}

func orderFields(n *yaml.Node) {
	if n.Kind == yaml.MappingNode {
		pairs := slices.Collect(slices.Chunk(n.Content, 2))
		slices.SortStableFunc(pairs, func(a, b []*yaml.Node) int { return cmp.Compare(fieldRanks[a[0].Value], fieldRanks[b[0].Value]) })
		n.Content = slices.Concat(pairs...)
	}
	for _, child := range n.Content {
		orderFields(child)
	}
}

func encode(n *yaml.Node) (string, error) {
	var out strings.Builder
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	err := errors.Join(encoder.Encode(n), encoder.Close())
	return out.String(), err
}

// versionOf identifies a stored definition and all that a person can change in it, or is empty for nil.
// The resourceVersion would not do, because the status changes with the number of resources.
func versionOf(stored *object.Object) (string, error) {
	if stored == nil {
		return "", nil
	}
	m, err := manifestOf(stored)
	return versionPrefix(stored.Key) + digestOf(string(stored.UID), string(m.value())), err
}

func versionPrefix(key object.Key) string { return key.Kind.String() + "/" + key.Name + "/" }

func digestOf(texts ...string) string {
	return fmt.Sprintf("%.16x", sha256.Sum256(fmt.Appendf(nil, "%q", texts)))
}
