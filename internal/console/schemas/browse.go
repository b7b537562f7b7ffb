package schemas

import (
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/evolution"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

type listPage struct {
	Types   []resourceType
	Schemas []schema
	// Unreadable says why only what is built in may be shown.
	Unreadable       string
	RequiresApproval bool
}

func showList(r *page.Request) error {
	list := listPage{typesOf(r), schemasOf(r.Snapshot), whyUnreadable(r), evolution.RequiresApproval(r.Snapshot.Config())}
	return r.Render(page.Page{Template: "schemas", Title: "Schemas", Section: page.Schemas, Live: true, Data: list})
}

// head is the top of a definition's page.
type head struct {
	definition
	Icon, Description string
	// Actions lead to drafts. Locked says why one of this definition could be copied but not applied.
	Actions []page.Link
	Locked  string
}

// headOf takes the name of the type, if any, that a new extension would be for.
func headOf(r *page.Request, d definition, icon, description, extendable string) head {
	h := head{definition: d, Icon: icon, Description: description, Locked: whyUnreadable(r)}
	if h.Locked != "" {
		return h
	}
	draft := r.Path("schemas", "draft")
	if extendable != "" {
		h.Actions = append(h.Actions, page.Link{Text: "Draft an extension", URL: page.WithQuery(draft, "extends", extendable)})
	}
	if o := d.Object; o != nil {
		h.Actions = append(h.Actions, page.Link{Text: "Draft a change", URL: page.WithQuery(draft, "kind", kindWords[o.Kind], "name", o.Name)})
		h.Locked = whyNotApply(r, o.Key)
	}
	return h
}

type typePage struct {
	Head head
	Type resourceType
	// List is the page of its resources.
	List []string
	Tabs []page.Link
	// Shown is the schema whose Attributes are listed, or nil if the type has none in force.
	Shown      *schema
	IsRequired bool
	Attributes attributeTable
}

func showType(r *page.Request) error {
	name, types := r.PathValue("name"), typesOf(r)
	i := slices.IndexFunc(types, func(rt resourceType) bool { return rt.Object != nil && rt.Object.Name == name })
	if i < 0 {
		i = slices.IndexFunc(types, func(rt resourceType) bool { return rt.served != nil && scim.SameName(rt.Name, name) })
	}
	if i < 0 {
		return missing(r, object.ResourceType, name)
	}
	p := typePage{Type: types[i]}
	extendable := ""
	if p.Type.served != nil {
		extendable, p.List = p.Type.Name, strings.SplitN(string(page.SectionOf(p.Type.Name)), "/", 2)
		if err := p.addSchemas(r); err != nil {
			return err
		}
	}
	p.Head = headOf(r, p.Type.definition, iconOf(p.Type.Name), p.Type.Description, extendable)
	return r.Render(page.Page{Template: "resource-type", Title: p.Type.Title, Section: page.Schemas, Crumbs: crumbs(r), Live: true, Data: p})
}

// addSchemas gives each of the type's schemas a tab, and lists the attributes of the chosen one.
func (p *typePage) addSchemas(r *page.Request) (err error) {
	all, chosen := schemasOf(r.Snapshot), 0
	var shown []*schema
	for _, used := range append([]scim.SchemaExtension{{Schema: p.Type.Schema}}, p.Type.SchemaExtensions...) {
		s := inForce(all, used.Schema)
		if s == nil {
			continue
		}
		if scim.SameName(s.ID, r.FormValue("schema")) {
			chosen, p.IsRequired = len(shown), used.Required
		}
		shown = append(shown, s)
		p.Tabs = append(p.Tabs, page.Link{Text: s.Title, URL: page.WithQuery(r.Path(p.Type.Path...), "schema", s.ID)})
	}
	if len(shown) > 0 {
		p.Shown, p.Tabs[chosen].Current = shown[chosen], true
		p.Attributes, err = attributesOf(r, *p.Shown)
	}
	return err
}

// Icon is the one that the type's resources have.
func (rt resourceType) Icon() string { return iconOf(rt.Name) }

func iconOf(typeName string) string {
	switch object.KindOf(typeName) {
	case object.User:
		return "person"
	case object.Group:
		return "group"
	default:
		return "box"
	}
}

type schemaPage struct {
	Head       head
	Schema     schema
	Attributes attributeTable
}

func showSchema(r *page.Request) error {
	name, all := r.PathValue("name"), schemasOf(r.Snapshot)
	s := inForce(all, name)
	if i := slices.IndexFunc(all, func(s schema) bool { return s.Object != nil && s.Object.Name == name }); i >= 0 {
		s = &all[i]
	}
	if s == nil {
		return missing(r, object.Schema, name)
	}
	attributes, err := attributesOf(r, *s)
	if err != nil {
		return err
	}
	extendable := ""
	if s.Object == nil {
		extendable = s.Types[0].Name
	}
	p := schemaPage{headOf(r, s.definition, "schema", s.Description, extendable), *s, attributes}
	return r.Render(page.Page{Template: "schema", Title: s.Title, Section: page.Schemas, Crumbs: crumbs(r), Live: true, Data: p})
}

func missing(r *page.Request, kind object.Kind, name string) error {
	if why := r.Tenant.Unreadable(kind); why != "" {
		return page.Forbidden(why)
	}
	return page.NotFound("This tenant has no %s named %s.", kind, scim.Quote(name))
}
