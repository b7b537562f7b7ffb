package schemas

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// newAttribute is the small form that adds an attribute to a draft. It checks next to nothing, since the preview follows.
type newAttribute struct {
	Name, Label, Type, Description string
	MultiValued, Required          bool
	// Problem says why it was not added.
	Problem string
}

func readNewAttribute(r *page.Request) newAttribute {
	field := func(name string) string { return strings.TrimSpace(r.PostFormValue("attribute-" + name)) }
	return newAttribute{
		Name: field("name"), Label: field("label"), Type: field("type"), Description: field("description"),
		MultiValued: field("multi-valued") != "", Required: field("required") != "",
	}
}

// Types are those that need no sub-attributes.
func (newAttribute) Types() []string {
	return []string{
		string(scim.TypeString), string(scim.TypeBoolean), string(scim.TypeInteger), string(scim.TypeDecimal), string(scim.TypeDateTime), string(scim.TypeReference), string(scim.TypeBinary),
	}
}

func (a newAttribute) value() jsonvalue.Value {
	v := jsonvalue.TextObject("name", a.Name, "type", cmp.Or(a.Type, string(scim.TypeString))).
		With("displayName", jsonvalue.OptionalString(a.Label)).With("description", jsonvalue.OptionalString(a.Description))
	if a.MultiValued {
		v = v.With("multiValued", jsonvalue.Bool(true))
	}
	if a.Required {
		v = v.With("required", jsonvalue.Bool(true))
	}
	return v
}

// addedTo returns a schema's draft with the attribute at the end. The draft's comments and order are kept.
func (a newAttribute) addedTo(draft string) (string, error) {
	if a.Name == "" {
		return "", errors.New("give the attribute a name")
	}
	var document yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(draft))
	if decoder.Decode(&document) != nil || len(document.Content) == 0 {
		return "", errors.New("the draft is not valid YAML; preview it to see where")
	}
	root := document.Content[0]
	kind, spec := fieldOf(root, "kind"), fieldOf(root, "spec")
	hasMoreDocuments := !errors.Is(decoder.Decode(new(yaml.Node)), io.EOF)
	if hasMoreDocuments || kind == nil || kind.Value != object.Schema.String() || spec == nil || spec.Kind != yaml.MappingNode {
		return "", errors.New("the draft must be one ScimSchema with a spec")
	}
	list := fieldOf(spec, "attributes")
	switch {
	case list == nil:
		list = &yaml.Node{Kind: yaml.SequenceNode}
		spec.Content = append(spec.Content, nodeOf(jsonvalue.String("attributes")), list)
	case list.ShortTag() == "!!null":
		*list = yaml.Node{Kind: yaml.SequenceNode}
	case list.Kind != yaml.SequenceNode:
		return "", errors.New("the draft’s spec.attributes must be a list")
	}
	list.Content = append(list.Content, nodeOf(a.value()))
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
