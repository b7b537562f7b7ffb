package validation

import (
	"fmt"

	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// example says what a change would make wrong with a resource. The fault's detail was
// written under the proposed schemas. Their author must not be able to reveal a value by
// dropping pii, so the schemas in force decide whether the value is shown.
func example(r *snapshot.Record, f scim.Fault) string {
	detail := f.Detail
	if mayQuoteValue(f) && !f.Attribute.Masked() && !isShown(r.Type, f.Attribute) {
		detail = withoutValue(f) + " (masked)"
	}
	return fmt.Sprintf("in %s, %s: %s", r.Name, FieldPath(r.Kind, f.At), detail)
}

// anonymousExample is example for a requester who may not read the resource.
func anonymousExample(r *snapshot.Record, f scim.Fault) string {
	at, detail := f.At, f.Detail
	if f.Attribute != nil {
		at = f.Attribute.Location()
	}
	switch {
	case f.Kind == scim.FaultUnknown:
		detail = "would no longer be served"
	case mayQuoteValue(f):
		detail = withoutValue(f)
	}
	return FieldPath(r.Kind, at) + ": " + detail
}

// mayQuoteValue reports whether a fault's detail may have a value, or the name of another resource.
func mayQuoteValue(f scim.Fault) bool {
	return f.Attribute != nil && !f.OfRule && f.Kind != scim.FaultRequired && f.Kind != scim.FaultClear
}

// isShown reports whether the schemas in force let a message quote the values of an
// attribute of a proposed type. A value that they do not define is not served, so it is not shown either.
func isShown(current *scim.ResourceType, a *scim.Attribute) bool {
	if current == nil || a.Parent() == nil {
		return current != nil
	}
	// The value may be stored under any of the names, each of which may be another attribute today.
	parent := currentAttribute(current, a.Parent())
	if parent == nil || !isShown(current, a.Parent()) {
		return false
	}
	defined := false
	for _, name := range append([]string{a.Name}, a.FormerNames...) {
		if was := parent.Sub(name); was != nil {
			if was.Masked() {
				return false
			}
			defined = true
		}
	}
	return defined
}

func withoutValue(f scim.Fault) string {
	switch f.Kind {
	case scim.FaultDuplicate:
		return "has a value that another resource has too (uniqueness)"
	case scim.FaultUnlisted:
		return "has a value that its valuesFrom does not offer"
	default:
		return "has a value that does not fit its new type or constraints"
	}
}
