package validation

import (
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/scim"
)

// NamesForOverride reports whether a fault is one of mutability, in an attribute that
// the override annotation names: by its path, with or without the schema's URI.
func (p Policy) NamesForOverride(f scim.Fault) bool {
	if f.Kind != scim.FaultMutability {
		return false
	}
	for name := range strings.SplitSeq(p.Annotations[v1alpha1.AnnotationOverride], ",") {
		name = strings.TrimSpace(name)
		for a := f.Attribute; a.Parent() != nil && !a.IsExtension(); a = a.Parent() {
			uri := a.Schema().ID + ":"
			if local := strings.TrimPrefix(a.Path(), uri); scim.SameName(name, local) || scim.SameName(name, uri+local) {
				return true
			}
		}
	}
	return false
}
