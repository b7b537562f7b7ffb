package page

import (
	"net/http"
	"slices"
	"strings"

	"k8s.io/utils/ptr"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/console/live"
	"github.com/kubescim/kubescim/internal/object"
)

type navigationGroup struct {
	Title   string
	Entries []navigationEntry
}

type navigationEntry struct {
	Link
	Icon string
	// Waiting counts what needs a decision there.
	Waiting int
}

func (r *Request) navigation(current Section) []navigationGroup {
	entry := func(section Section, text, icon string) navigationEntry {
		return navigationEntry{Link: Link{text, r.Path(strings.SplitN(string(section), "/", 2)...), section == current}, Icon: icon}
	}
	overview, removals := entry(Overview, "Overview", "overview"), entry(Removals, "Held removals", "hold")
	overview.URL = r.Path()
	directory := []navigationEntry{entry(People, "People", "person"), entry(Groups, "Groups", "group")}
	if r.Snapshot != nil {
		for _, rt := range r.Snapshot.Catalog.Types {
			if object.KindOf(rt.Name) == object.Resource && rt.Endpoint != "" {
				directory = append(directory, entry(SectionOf(rt.Name), strings.TrimPrefix(rt.Endpoint, "/"), "box"))
			}
		}
		holds, _ := r.Tenant.Holds() // Its own page says why they cannot be read.
		for _, hold := range holds {
			removals.Waiting += hold.Len()
		}
	}
	return []navigationGroup{
		{Entries: []navigationEntry{overview}},
		{"Directory", directory},
		{"Changes", []navigationEntry{entry(Activity, "Activity", "clock"), removals}},
		{"Setup", []navigationEntry{entry(Targets, "Targets and clusters", "target"), entry(Schemas, "Schemas", "schema")}},
	}
}

// chooseTenant leads to the tenant that the person most likely means, or to the list of them.
func chooseTenant(r *Request) error {
	home := r.frame.cluster.Home
	tenants, complete, err := r.frame.cluster.Tenants(r.Context())
	homeIsTenant := slices.ContainsFunc(tenants, func(t *v1alpha1.ScimTenant) bool { return t.Namespace == home })
	// Someone who may not read the ScimTenant may still read its users.
	cannotTell := err != nil || !complete && len(tenants) == 0
	switch {
	case homeIsTenant || cannotTell:
		return r.Redirect(r.frame.pathOf(home))
	case len(tenants) == 1:
		return r.Redirect(r.frame.pathOf(tenants[0].Namespace))
	default:
		return r.Redirect(r.Path("tenants"))
	}
}

type tenantList struct {
	Tenants []tenantRow
	// Incomplete says that the person may be able to read others.
	Incomplete bool
	// Typed is a namespace that cannot be one.
	Typed string
}

type tenantRow struct {
	Link
	Users, Groups int
	State         Notice
}

func listTenants(r *Request) error {
	typed := strings.ToLower(strings.TrimSpace(r.FormValue("namespace")))
	if live.IsNamespace(typed) {
		return r.Redirect(r.frame.pathOf(typed))
	}
	tenants, complete, err := r.frame.cluster.Tenants(r.Context())
	if err != nil {
		return &Error{http.StatusBadGateway, "The tenants cannot be listed", Sentence(err.Error())}
	}
	list := tenantList{Incomplete: !complete, Typed: typed}
	for _, t := range tenants {
		list.Tenants = append(list.Tenants, tenantRow{
			Link:  Link{Text: t.Namespace, URL: r.frame.pathOf(t.Namespace)},
			Users: int(ptr.Deref(t.Status.Users, 0)), Groups: int(ptr.Deref(t.Status.Groups, 0)), State: ReadinessOf(t.Status.Conditions, t.Generation).Badge,
		})
	}
	return r.Render(Page{Template: "tenants", Title: "Tenants", Data: list})
}
