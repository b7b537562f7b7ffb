// Package overview is a tenant's first page: what needs attention, and what has been going on.
//
// It may import the console's shared packages, and all that they import.
package overview

import (
	"embed"
	"strings"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/auth"
	"github.com/kubescim/kubescim/internal/cli/check"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

//go:embed *.html *.css
var files embed.FS

// Area has the overview, and the list of invalid resources that it leads to.
var Area = page.Area{
	Templates: page.NewTemplates(files, records.Files),
	Routes:    map[string]page.Handler{"GET {$}": show, "GET invalid": listInvalid},
}

type overviewPage struct {
	Namespace string
	// BaseURL is what a provider is given. It may be only a path, or empty.
	BaseURL string
	// Setup is set while the tenant has nobody.
	Setup     *setup
	Stats     []stat
	Attention attention
	Chart     chart
	Clients   []client
	// ClientsWithheld says why the clients are not known.
	ClientsWithheld string
}

type setup struct{ HasTenant, HasWriter, IsPublished bool }

type stat struct {
	page.Link
	Value int
	Note  string
}

type client struct {
	Name, Source string
	Access       v1alpha1.Access
	// LastSeen is zero for one that never was.
	LastSeen time.Time
	Expiry   *page.Notice
}

func show(r *page.Request) error {
	counted := takeCensus(r.Snapshot)
	data := overviewPage{
		Namespace: r.Tenant.Namespace, Stats: statsOf(r, counted), Attention: attentionOf(r, counted), Chart: chartOf(r),
		ClientsWithheld: r.Tenant.Unreadable(object.Tenant),
	}
	config := r.Snapshot.Config()
	if config != nil {
		data.BaseURL, data.Clients = config.Status.URL, clientsOf(config)
	}
	isKnownToBeEmpty := r.Snapshot.Len() == 0 && r.Tenant.Unreadable(object.User) == "" && data.ClientsWithheld == ""
	if isKnownToBeEmpty {
		data.Setup = &setup{HasTenant: config != nil, IsPublished: strings.Contains(data.BaseURL, "://")}
		for _, c := range data.Clients {
			data.Setup.HasWriter = data.Setup.HasWriter || c.Access == v1alpha1.AccessWrite
		}
	}
	return r.Render(page.Page{Template: "overview", Title: "Overview", Section: page.Overview, Live: true, Data: data})
}

// census is what one pass over all the records finds.
type census struct {
	activeUsers int
	// invalid has those that the operator has marked as not Ready, by id.
	invalid []*snapshot.Record
}

func takeCensus(t *snapshot.Tenant) (c census) {
	for record := range t.Records() {
		if record.Active() {
			c.activeUsers++
		}
		if page.IsFaulty(record.Conditions, record.Generation) {
			c.invalid = append(c.invalid, record)
		}
	}
	return c
}

// statsOf leaves out what the person may not read, since 0 would mislead.
func statsOf(r *page.Request, counted census) (stats []stat) {
	t := r.Snapshot
	add := func(kind object.Kind, title string, section page.Section, value int, note string) {
		if r.Tenant.Unreadable(kind) == "" {
			stats = append(stats, stat{page.Link{Text: title, URL: r.Path(string(section))}, value, note})
		}
	}
	ruleGroups := 0
	for range t.RuleGroups() {
		ruleGroups++
	}
	inactive := page.Number(t.CountKind(object.User)-counted.activeUsers-t.CountSuspended()) + " inactive"
	if t.CountSuspended() > 0 {
		inactive += ", " + page.Number(t.CountSuspended()) + " suspended"
	}
	clusters := "in this cluster"
	if others := len(t.Definitions(object.Cluster)); others > 0 {
		clusters += " and " + page.Count(others, "other", "others")
	}
	inStep := 0
	for _, o := range t.Definitions(object.Target) {
		if n := o.Typed.(*v1alpha1.ScimTarget).Status.InStep; n != nil {
			inStep += int(*n)
		}
	}
	add(object.User, "Active people", page.People, counted.activeUsers, inactive)
	add(object.Group, "Groups", page.Groups, t.CountKind(object.Group), page.Number(ruleGroups)+" kept by a rule")
	add(object.RoleBinding, "Role bindings", page.Groups, len(grant.Sources(t)), clusters)
	add(object.Target, "Targets", page.Targets, len(t.Definitions(object.Target)), page.Count(inStep, "resource", "resources")+" in step")
	return stats
}

func clientsOf(config *v1alpha1.ScimTenant) (clients []client) {
	for _, spec := range config.Spec.Clients {
		c := client{Name: spec.Name, Source: snapshot.SourceOf(&spec), Access: spec.Access, LastSeen: check.LastSeen(config, spec.Name)}
		if auth.Expired(&spec) {
			c.Expiry = &page.Notice{Tone: page.Bad, Text: "Expired"}
		} else if check.ExpiresSoon(spec) {
			c.Expiry = &page.Notice{Tone: page.Warn, Text: "Expires " + page.Ago(spec.ExpiresAt.Time)}
		}
		clients = append(clients, c)
	}
	return clients
}
