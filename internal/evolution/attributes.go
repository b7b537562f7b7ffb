package evolution

import (
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// compareAttributes compares the sub-attributes of two versions of a schema or a complex attribute.
func (r reporter) compareAttributes(field string, before, after *scim.Attribute) {
	id := after.Schema().ID
	earlier := make(map[*scim.Attribute][]*scim.Attribute)
	for _, was := range before.SubAttributes {
		switch is := after.Sub(was.Name); {
		case is != nil:
			earlier[is] = append(earlier[is], was)
		case r.isExternalID(was):
			r.compareAttribute(field, was, undeclaredExternalID(was))
		default:
			r.about(id, was.Path()).add(BreaksData, field, "the attribute %s is removed; to rename it, list it in the new one's formerNames", was.Path())
		}
	}
	for i, is := range after.SubAttributes {
		at, r := element(field, i), r.about(id, is.Path())
		for _, was := range earlier[is] {
			r.compareAttribute(at, was, is)
		}
		switch versions := earlier[is]; {
		case len(versions) > 1:
			r.add(BreaksData, at+".formerNames", "%s takes the place of both %s and %s, and a resource may have a value for each", is.Path(), versions[0].Name, versions[1].Name)
		case len(versions) == 1:
		case r.isExternalID(is):
			r.compareAttribute(at, undeclaredExternalID(is), is)
		default:
			r.addAttribute(at, is)
		}
	}
}

func (r reporter) addAttribute(at string, a *scim.Attribute) {
	switch property, effect := unaskedValues(a); {
	case needsValue(a):
		r.add(BreaksData, at+".required", "%s is new and required, and has no default", a.Path())
	case property != "":
		r.add(ChangesValues, at+property, "%s is new, and %s", a.Path(), effect)
	case a.Default != jsonvalue.Absent:
		r.add(ChangesValues, at+".default", "%s is new, and has the default %s", a.Path(), showDefault(a, a))
	default:
		r.add(Safe, at, "%s is new", a.Path())
	}
}

// unaskedValues returns the property by which a new attribute, or a part of it, gives values to resources
// that nobody has written them to, and the end of a sentence on that. Both are empty if there is none.
func unaskedValues(a *scim.Attribute) (property, effect string) {
	parts := append([]*scim.Attribute{a}, a.SubAttributes...)
	switch {
	case slices.ContainsFunc(parts, (*scim.Attribute).IsComputed):
		return ".computed", "is computed for every resource"
	case slices.ContainsFunc(parts, func(part *scim.Attribute) bool { return part.Sequence != nil }):
		return ".sequence", "stored resources are given a number"
	default:
		return "", ""
	}
}

func (r reporter) compareAttribute(at string, was, is *scim.Attribute) {
	r.template.AltersActivity = is.Schema().ID == scim.UserSchema && is.Path() == "active" && (was.Default == jsonvalue.False) != (is.Default == jsonvalue.False)
	for _, property := range properties {
		class, what := property.compare(was, is)
		if class == "" {
			continue
		}
		if property.name == "default" && r.template.AltersActivity {
			class, what = BreaksData, what+", which changes who is active"
		}
		if was.IsComputed() && is.IsComputed() && slices.Contains(resultConstraints, property.name) {
			class, what = ChangesValues, what+", which decides what its expression may give"
		}
		r.template.altersComparisons = property.name == "caseExact"
		r.add(class, at+"."+property.name, "%s %s", is.Path(), what)
		// The other properties of two different types cannot be compared.
		if property.name == "type" && class != Safe {
			return
		}
	}
	r.template.altersComparisons = false
	r.compareAttributes(at+".subAttributes", was, is)
}

// isExternalID reports whether a is the externalId that every resource has, declared or not.
func (r reporter) isExternalID(a *scim.Attribute) bool {
	return r.ofCoreSchema && scim.SameName(a.Path(), "externalId")
}

// undeclaredExternalID returns the externalId that a schema has if it leaves out its own.
func undeclaredExternalID(declared *scim.Attribute) *scim.Attribute {
	plain := &scim.Attribute{Name: declared.Name, CaseExact: declared.CaseExact, Description: declared.Description}
	return (&scim.Schema{ID: declared.Schema().ID, Attributes: []*scim.Attribute{plain}}).Bound().SubAttributes[0]
}
