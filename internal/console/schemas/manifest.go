package schemas

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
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

func (m manifest) yaml() (string, error) { return encode(nodeOf(m.value())) }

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

// withAttribute returns a schema's draft with one more attribute. The draft's comments and order are kept.
func withAttribute(draft string, attribute jsonvalue.Value) (string, error) {
	var document yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(draft))
	if decoder.Decode(&document) != nil || len(document.Content) == 0 {
		return "", errors.New("The draft is not valid YAML. Preview it to see where.") //nolint:staticcheck // a sentence for the page
	}
	root := document.Content[0]
	kind, spec := fieldOf(root, "kind"), fieldOf(root, "spec")
	hasMoreDocuments := !errors.Is(decoder.Decode(new(yaml.Node)), io.EOF)
	if hasMoreDocuments || kind == nil || kind.Value != object.Schema.String() || spec == nil || spec.Kind != yaml.MappingNode {
		return "", errors.New("The draft must be one ScimSchema with a spec.") //nolint:staticcheck // a sentence for the page
	}
	list := fieldOf(spec, "attributes")
	switch {
	case list == nil:
		list = &yaml.Node{Kind: yaml.SequenceNode}
		spec.Content = append(spec.Content, nodeOf(jsonvalue.String("attributes")), list)
	case list.ShortTag() == "!!null":
		*list = yaml.Node{Kind: yaml.SequenceNode}
	case list.Kind != yaml.SequenceNode:
		return "", errors.New("The draft’s spec.attributes must be a list.") //nolint:staticcheck // a sentence for the page
	}
	list.Content = append(list.Content, nodeOf(attribute))
	return encode(&document)
}

func fieldOf(mapping *yaml.Node, name string) *yaml.Node {
	if mapping.Kind == yaml.MappingNode {
		for pair := range slices.Chunk(mapping.Content, 2) {
			if pair[0].Value == name {
				return pair[1]
			}
		}
	}
	return nil
}
