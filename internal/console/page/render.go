package page

import (
	"cmp"
	"html/template"
	"net/http"

	"github.com/kubescim/kubescim/internal/object"
)

// Section is an entry of the navigation. It is the address of that entry's page, below the tenant.
type Section string

// The sections. A custom resource type has one too.
const (
	Overview Section = "overview"
	People   Section = "people"
	Groups   Section = "groups"
	Activity Section = "activity"
	Removals Section = "removals"
	Targets  Section = "targets"
	Schemas  Section = "schemas"
)

// SectionOf returns the section that lists the resources of a type.
func SectionOf(typeName string) Section {
	switch object.KindOf(typeName) {
	case object.User:
		return People
	case object.Group:
		return Groups
	default:
		return Section("resources/" + typeName)
	}
}

// Page is what a handler wants shown.
type Page struct {
	// Template names the one among the area's that draws the content from Data.
	Template string
	Data     any
	Title    string
	Section  Section
	// Crumbs lead to the pages above this one.
	Crumbs []Link
	// Status is 200 unless set.
	Status int
	// Live has the page updated while it is open. It is for pages that show, and not for those that ask.
	Live bool
}

// Link is a text with an address. One with no address is only a text.
type Link struct {
	Text, URL string
	// Current marks the page that is shown, among tabs.
	Current bool
}

// layout is the data of the template of that name.
type layout struct {
	Page
	Content template.HTML
	Notices []Notice
	// Namespace is empty on a page that is not a tenant's.
	Namespace, User, Server string
	BasePath, TenantPath    string
	Navigation              []navigationGroup
	Version, Stale, Zone    string
	Loading                 bool
}

// Render answers with a page.
func (r *Request) Render(p Page) error {
	where := place{r.tenantPath(), r.Zone}
	content, err := r.templates.execute(where, p.Template, p.Data)
	if err != nil {
		return err
	}
	p.Live = p.Live && r.Method == http.MethodGet
	l := layout{
		Page: p, Content: template.HTML(content), Notices: r.frame.notices.take(r.URL.RequestURI()),
		User: r.frame.cluster.User, Server: r.frame.cluster.Server, BasePath: r.frame.basePath, Version: r.version, Zone: r.Zone.String(),
	}
	if r.Tenant != nil {
		l.Namespace, l.TenantPath, l.Loading = r.Tenant.Namespace, r.tenantPath(), r.Snapshot == nil
		l.Navigation, l.Stale = r.navigation(p.Section), describeStaleness(r.Tenant, r.Zone)
	}
	body, err := frameTemplates.execute(where, "layout", l)
	if err == nil {
		writeHTML(r.writer, cmp.Or(p.Status, http.StatusOK), body)
	}
	return err
}

func writeHTML(w http.ResponseWriter, status int, body []byte) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_, _ = w.Write(body) // The browser may have gone.
}
