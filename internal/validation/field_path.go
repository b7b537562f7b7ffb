package validation

import (
	"fmt"
	"strings"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// A location that starts with one of these is in the object, and not in the SCIM document.
const (
	specRoot     = "\x00spec"
	metadataRoot = "\x00metadata"
)

func specLocation(names ...string) scim.Location {
	at := scim.Location{{Name: specRoot}}
	for _, name := range names {
		at = append(at, scim.Step{Name: name})
	}
	return at
}

func specFault(kind scim.FaultKind, detail string, names ...string) scim.Fault {
	return scim.Fault{Kind: kind, At: specLocation(names...), Detail: detail}
}

// InObject returns where a location is in an object of a kind, from its top.
func InObject(kind object.Kind, at scim.Location) scim.Location {
	var prefix scim.Location
	switch {
	case len(at) == 0:
		prefix = scim.Location{{Name: "spec"}}
	case at[0].Name == specRoot || at[0].Name == metadataRoot:
		prefix, at = scim.Location{{Name: at[0].Name[1:]}}, at[1:]
	case scim.IsURI(at[0].Name):
		prefix = scim.Location{{Name: "spec"}, {Name: "extensions"}}
	case kind == object.Resource:
		prefix = scim.Location{{Name: "spec"}, {Name: "attributes"}}
	default:
		prefix = scim.Location{{Name: "spec"}}
	}
	return append(prefix, at...)
}

// FieldPath returns a location as Kubernetes writes one, such as spec.emails[0].value.
func FieldPath(kind object.Kind, at scim.Location) string {
	var path strings.Builder
	for i, step := range InObject(kind, at) {
		switch name := scim.Printable(step.Name); {
		case step.Name == "":
			fmt.Fprintf(&path, "[%d]", step.Index)
		case i == 0:
			path.WriteString(name)
		case strings.ContainsAny(name, `.:"`):
			fmt.Fprintf(&path, "[%s]", name)
		default:
			path.WriteString("." + name)
		}
	}
	return path.String()
}

// attributePath turns a FieldPath back into SCIM's notation.
func attributePath(field string) string {
	if rest, ok := strings.CutPrefix(field, "spec.extensions["); ok {
		uri, below, _ := strings.Cut(rest, "]")
		if isNested := strings.HasPrefix(below, "["); isNested {
			return uri + ":" + attributePath("spec.extensions"+below)
		}
		return strings.TrimSuffix(uri+":"+strings.TrimPrefix(below, "."), ":")
	}
	if field == "metadata.name" {
		return "id"
	}
	for _, prefix := range []string{"spec.attributes.", "spec.", "spec"} {
		if rest, ok := strings.CutPrefix(field, prefix); ok {
			return rest
		}
	}
	return field
}
