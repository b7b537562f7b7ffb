package scim

import (
	"net/url"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Reference is an attribute whose values must name existing resources.
type Reference struct {
	// Attribute is simple. Its values are ids or, if its type is reference, URIs.
	Attribute *Attribute
	// Types are names of resource types.
	Types []string
}

// reference returns what checkReference on a asks for. On a complex attribute,
// or on its $ref where that is derived, it is value that is checked.
func (a *Attribute) reference() Reference {
	r := Reference{a, a.ReferenceTypes}
	link := a.parent
	if a.Type == TypeComplex {
		link = a
	}
	if link == a || a.derived {
		r.Attribute = link.Sub("value")
	}
	if r.Attribute == nil || r.Attribute != link.Sub("value") || len(r.Types) > 0 {
		return r
	}
	if ref := link.Sub("$ref"); ref != nil {
		r.Types = ref.ReferenceTypes
	}
	if len(r.Types) == 0 && a.Schema().ID == EnterpriseUserSchema && link.Name == "manager" {
		r.Types = []string{UserType}
	}
	return r
}

func (a *Attribute) checksReference() bool { return a.CheckReference != nil && *a.CheckReference }

// References returns what SCIM writes have to check, but for a group's members.
func (t *ResourceType) References() []Reference { return t.references }

// ChecksMembers reports whether a new member has to exist, as it does unless the schema says otherwise.
func (t *ResourceType) ChecksMembers() bool {
	return t.Members != nil && !slices.ContainsFunc(append([]*Attribute{t.Members}, t.Members.SubAttributes...),
		func(a *Attribute) bool { return a.CheckReference != nil && !*a.CheckReference })
}

func (t *ResourceType) bindReferences() {
	for a := range t.Root.Descendants() {
		if a.ValuesFrom != nil {
			t.dependants = append(t.dependants, a)
		}
		if a.checksReference() && !a.Within(t.Members) {
			if r := a.reference(); r.Attribute != nil {
				t.references = append(t.references, r)
			}
		}
	}
}

// ID returns the id that a value names among the resources of a type, or "".
// Any host will do, since a tenant answers under several.
func (r Reference) ID(v jsonvalue.Value, t *ResourceType, baseURL string) string {
	if r.Attribute.Type != TypeReference || !strings.Contains(v.Text(), "/") {
		return v.Text()
	}
	uri, err := url.Parse(v.Text())
	base, baseErr := url.Parse(baseURL)
	if err != nil || baseErr != nil {
		return ""
	}
	path, ours := strings.CutPrefix(uri.Path, base.Path+"/")
	endpoint, id, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	if uri.Host != "" && !ours || !SameName("/"+endpoint, t.Endpoint) {
		return ""
	}
	return id
}

func (p *problems) checkReference(at string, a *Attribute) {
	if !a.checksReference() || a.Schema().ID == GroupSchema && a.Top().Name == "members" {
		return
	}
	switch r := a.reference(); {
	case r.Attribute == nil || r.Attribute.Type != TypeString && r.Attribute.Type != TypeReference:
		p.add(at, "applies only to the types reference and string, and to a complex attribute with such a sub-attribute named value")
	case len(r.Types) == 0 || slices.ContainsFunc(r.Types, func(name string) bool { return name == "external" || name == "uri" }):
		p.add(at, "needs referenceTypes that name only resource types, such as User")
	}
}
