package scim

import (
	"iter"
	"net/url"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Referrer is an attribute whose values name resources, because it has checkReference or onDelete.
type Referrer struct {
	// attribute is simple. Its values are ids or, if its type is reference, URIs.
	attribute *Attribute
	// types are the names of the resource types that a value may name.
	types []string
	// checked says that a new value must name a resource that exists.
	checked  bool
	onDelete OnDelete
}

// reference returns what checkReference or onDelete on an attribute asks for. When it is set on a
// complex attribute, or on a $ref that is derived, the sub-attribute value is checked.
func (a *Attribute) reference() Referrer {
	r := Referrer{a, a.ReferenceTypes, a.checksReference(), a.OnDelete}
	// The link is the complex attribute that holds value and $ref.
	link := a.parent
	if a.Type == TypeComplex {
		link = a
	}
	if link == a || a.derived {
		r.attribute = link.Sub("value")
	}
	checksLinkValue := r.attribute != nil && r.attribute == link.Sub("value")
	if !checksLinkValue || len(r.types) > 0 {
		return r
	}
	if ref := link.Sub("$ref"); ref != nil {
		r.types = ref.ReferenceTypes
	}
	if len(r.types) == 0 {
		r.types = link.ReferenceTypes
	}
	isManager := a.Schema().ID == EnterpriseUserSchema && link.Name == "manager"
	if len(r.types) == 0 && isManager {
		r.types = []string{UserType}
	}
	return r
}

func (a *Attribute) checksReference() bool { return a.CheckReference != nil && *a.CheckReference }

// Refers reports whether the attribute itself has checkReference: true or an onDelete.
func (a *Attribute) Refers() bool { return a.checksReference() || a.OnDelete != "" }

// Reference is one value that names a resource.
type Reference struct {
	Referrer
	value jsonvalue.Value
}

// NewReferences yields the references that a change adds to a resource, apart from a
// group's members. One that the resource already had is not checked again, even if it dangles.
func (t *ResourceType) NewReferences(before, after jsonvalue.Value) iter.Seq[Reference] {
	return func(yield func(Reference) bool) {
		for _, checked := range t.references {
			if !checked.checked {
				continue
			}
			held := make(map[jsonvalue.Value]bool)
			for v := range checked.attribute.Values(before) {
				held[v] = true
			}
			for v := range checked.attribute.Values(after) {
				isNew := !held[v] && v.Text() != ""
				if isNew && !yield(Reference{checked, v}) {
					return
				}
			}
		}
	}
}

// Candidates yields the type and id of each resource that the reference could name.
func (r Reference) Candidates(catalog *Catalog, baseURL string) iter.Seq2[*ResourceType, string] {
	return func(yield func(*ResourceType, string) bool) {
		for _, name := range r.types {
			if t := catalog.Type(name); t != nil && !yield(t, r.id(t, baseURL)) {
				return
			}
		}
	}
}

// Dangling returns the error for a reference none of whose candidates exists.
func (r Reference) Dangling() error {
	return InvalidValue("%s: %s names no existing %s (checkReference)", r.attribute.Path(), r.attribute.Show(r.value), strings.Join(r.types, " or "))
}

// ChecksMembers reports whether a new member has to exist, as it does unless the schema says otherwise.
func (t *ResourceType) ChecksMembers() bool {
	return t.Members != nil && !slices.ContainsFunc(append([]*Attribute{t.Members}, t.Members.SubAttributes...),
		func(a *Attribute) bool { return a.CheckReference != nil && !*a.CheckReference })
}

func (t *ResourceType) bindReferences() {
	for a := range t.Root.Descendants() {
		if a.ValuesFrom != nil {
			t.withValuesFrom = append(t.withValuesFrom, a)
		}
		if a.Refers() && !a.Within(t.Members) {
			if r := a.reference(); r.attribute != nil {
				t.references = append(t.references, r)
			}
		}
	}
}

// id returns the id that the reference names among the resources of a type, or "".
// A URI may have any host, since a tenant answers under several.
func (r Reference) id(t *ResourceType, baseURL string) string {
	text := r.value.Text()
	if r.attribute.Type != TypeReference || !strings.Contains(text, "/") {
		return text
	}
	uri, err := url.Parse(text)
	base, baseErr := url.Parse(baseURL)
	if err != nil || baseErr != nil {
		return ""
	}
	path, underBase := strings.CutPrefix(uri.Path, base.Path+"/")
	endpoint, id, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	ofAnotherServer := uri.Host != "" && !underBase
	if ofAnotherServer || !SameName("/"+endpoint, t.Endpoint) {
		return ""
	}
	return id
}

func (p *problems) checkReference(attribute string, a *Attribute) {
	at := attribute + ".checkReference"
	if !a.checksReference() {
		at = attribute + ".onDelete"
	}
	if !a.Refers() || a.isGroupMembers() {
		return
	}
	switch r := a.reference(); {
	case r.attribute == nil || r.attribute.Type != TypeString && r.attribute.Type != TypeReference:
		p.add(at, "applies only to the types reference and string, and to a complex attribute with such a sub-attribute named value")
	case len(r.types) == 0 || slices.ContainsFunc(r.types, func(name string) bool { return name == "external" || name == "uri" }):
		p.add(at, "needs referenceTypes that name only resource types, such as User")
	}
}

func (a *Attribute) isGroupMembers() bool {
	return a.Schema().ID == GroupSchema && a.Top().Name == "members"
}
