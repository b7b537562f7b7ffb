// Package usage reports what depends on each attribute of a tenant's schemas: the resources
// that store it or get its default, and the clients that still send a name which is meant to go.
//
// It may import cli/terminal, validation and the layers below it.
package usage

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/senders"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// Report is the usage in one tenant.
type Report struct {
	Namespace string `json:"namespace"`
	// Error says why the tenant could not be read.
	Error string `json:"error,omitempty"`
	// SendersOverflowedAt is set if the lists of senders may be incomplete.
	SendersOverflowedAt time.Time   `json:"sendersOverflowedAt,omitzero"`
	Attributes          []Attribute `json:"attributes"`
}

// Attribute is the usage of one attribute, in all the types that have it.
type Attribute struct {
	Schema string `json:"schema"`
	// ScimSchema names the object that defines the schema. It is empty for a built-in one.
	ScimSchema string `json:"scimSchema,omitempty"`
	// Name is the current name. Its Stored counts the resources that have a value under any name.
	Name
	Deprecated  bool   `json:"deprecated"`
	Persisted   bool   `json:"persisted"`
	Defaulted   int    `json:"defaulted"`
	FormerNames []Name `json:"formerNames,omitempty"`
}

// Name is the usage of one name.
type Name struct {
	Path    string   `json:"path"`
	Stored  int      `json:"stored"`
	Senders []Sender `json:"senders,omitempty"`
	// Droppable is nil for a name that is not retiring, since its senders are not tracked.
	Droppable *bool `json:"droppable,omitempty"`
	// Obstacles says why it is not droppable.
	Obstacles []Obstacle `json:"obstacles,omitempty"`
}

// Sender is a client that has sent a name.
type Sender struct {
	Client   string    `json:"client"`
	LastSent time.Time `json:"lastSent"`
}

// Obstacle is a reason not to drop a name yet.
type Obstacle string

// The obstacles.
const (
	Stored         Obstacle = "stored"
	Defaulted      Obstacle = "defaulted"
	Sent           Obstacle = "sent"
	SendersUnknown Obstacle = "senders unknown"
	// TooSoon says that the schema has changed within Query.Since, so its senders may have been recorded for only a part of that.
	TooSoon Obstacle = "too soon"
)

// Query says what to report.
type Query struct {
	// Only, if it is not empty, is a schema's id, a ScimSchema's name or an attribute's path.
	Only string
	// Since is how long after its last use of a name a client keeps that name from being droppable.
	Since time.Duration
}

// Failed returns the report of a tenant that could not be read.
func Failed(namespace string, err error) *Report {
	return &Report{Namespace: namespace, Error: err.Error(), Attributes: []Attribute{}}
}

// Find returns a tenant's usage.
func Find(ctx context.Context, api *object.Client, namespace string, query Query) (*Report, error) {
	// The resources are only counted, so they stay out of the snapshot, which would index them.
	tenant, err := directory.Load(ctx, api, namespace, object.Schema, object.ResourceType, object.Tenant)
	if err != nil {
		return nil, err
	}
	c, isEmpty := make(counter), tenant.Empty()
	for _, kind := range object.DataKinds {
		objects, err := api.ListIn(ctx, kind, namespace)
		if err != nil {
			return nil, err
		}
		c.addAll(tenant, objects)
		isEmpty = isEmpty && len(objects) == 0
	}
	if isEmpty {
		return nil, directory.NothingIn(namespace)
	}
	return newReport(tenant, c, query), nil
}

// In returns the usage in a snapshot that has all of a tenant's resources. It goes through each, and makes no request.
func In(tenant *snapshot.Tenant, query Query) *Report {
	c := make(counter)
	for r := range tenant.Records() {
		if r.Type != nil {
			c.add(r)
		}
	}
	return newReport(tenant, c, query)
}

func (c counter) addAll(tenant *snapshot.Tenant, objects []*object.Object) {
	for _, o := range objects {
		if r := tenant.NewRecord(o); r.Type != nil {
			c.add(r)
		}
	}
}

func newReport(tenant *snapshot.Tenant, c counter, query Query) *Report {
	only := query.Only
	report := &Report{Namespace: tenant.Namespace, Attributes: []Attribute{}}
	if config := tenant.Config(); config != nil && config.Status.SendersOverflowedAt != nil {
		report.SendersOverflowedAt = config.Status.SendersOverflowedAt.UTC()
	}
	bound := boundAttributes(tenant.Catalog)
	sources := sourcesOf(tenant)
	for _, schema := range tenant.Catalog.Schemas {
		var source string
		var isTooSoon bool
		if o := sources[scim.FoldName(schema.ID)]; o != nil {
			source, isTooSoon = o.Name, time.Since(o.LastModified) < query.Since
		}
		wholeSchema := only == "" || scim.SameName(only, schema.ID) || only == source
		for _, d := range definitionsOf(schema, bound) {
			a := d.usage(tenant, c, query.Since)
			a.ScimSchema = source
			if isTooSoon {
				a.awaitSenders()
			}
			inUse := a.Stored+a.Defaulted > 0
			if wholeSchema && (source != "" || inUse) || a.isAt(only) && len(d.inTypes) > 0 {
				report.Attributes = append(report.Attributes, a)
			}
		}
	}
	return report
}

// sourcesOf returns the ScimSchema that is in force for each folded id.
func sourcesOf(tenant *snapshot.Tenant) map[string]*object.Object {
	sources := make(map[string]*object.Object)
	for _, o := range tenant.Definitions(object.Schema) {
		if !validation.IsLeftOut(tenant.Catalog, o.Key) {
			sources[scim.FoldName(o.Typed.(*v1alpha1.ScimSchema).Spec.ID)] = o
		}
	}
	return sources
}

// boundAttributes returns, for each current name, the attribute in each type that has it.
func boundAttributes(catalog *scim.Catalog) map[scim.Name][]*scim.Attribute {
	bound := make(map[scim.Name][]*scim.Attribute)
	for _, rt := range catalog.Types {
		for a := range rt.Root.Descendants() {
			if !a.IsExtension() {
				name, _ := a.NameFor(a.Name)
				bound[name] = append(bound[name], a)
			}
		}
	}
	return bound
}

// definition is an attribute as its schema declares it.
type definition struct {
	*scim.Attribute
	schema string
	// prefix starts the path of a sub-attribute.
	prefix string
	// inTypes is empty if no type has the schema.
	inTypes []*scim.Attribute
}

func definitionsOf(schema *scim.Schema, bound map[scim.Name][]*scim.Attribute) (found []definition) {
	add := func(prefix string, a *scim.Attribute) {
		found = append(found, definition{a, schema.ID, prefix, bound[scim.Name{Schema: schema.ID, Path: prefix + a.Name}]})
	}
	// Every type has externalId, whether or not its schema declares it.
	declared := slices.ContainsFunc(schema.Attributes, func(a *scim.Attribute) bool { return a.Name == "externalId" })
	if common := bound[scim.Name{Schema: schema.ID, Path: "externalId"}]; len(common) > 0 && !declared {
		add("", common[0])
	}
	for _, a := range schema.Attributes {
		add("", a)
		for _, sub := range a.SubAttributes {
			add(a.Name+".", sub)
		}
	}
	return found
}

func (d definition) usage(tenant *snapshot.Tenant, c counter, since time.Duration) Attribute {
	a := Attribute{Schema: d.schema, Name: Name{Path: d.prefix + d.Name}, Deprecated: d.Deprecated, Persisted: d.Persisted == nil || *d.Persisted}
	for _, bound := range d.inTypes {
		a.Stored += c.of(bound).stored.resources
		a.Defaulted += c.of(bound).defaulted.resources
	}
	sentUnderFormerName := false
	for _, text := range d.FormerNames {
		former := Name{Path: d.prefix + text}
		for _, bound := range d.inTypes {
			if t := c.of(bound).underFormerName[scim.Name{Schema: d.schema, Path: former.Path}]; t != nil {
				former.Stored += t.resources
			}
		}
		isSent, complete := former.findSenders(tenant, d.schema, since)
		former.judge(map[Obstacle]bool{Stored: former.Stored > 0, Sent: isSent, SendersUnknown: !complete})
		sentUnderFormerName = sentUnderFormerName || isSent
		a.FormerNames = append(a.FormerNames, former)
	}
	if d.Retiring() {
		isSent, complete := a.findSenders(tenant, d.schema, since)
		// Dropping the attribute drops its former names too.
		a.judge(map[Obstacle]bool{Stored: a.Stored > 0, Defaulted: a.Defaulted > 0, Sent: isSent || sentUnderFormerName, SendersUnknown: !complete})
	}
	return a
}

// findSenders lists the name's senders. It reports whether one has sent it in a period, and whether all that have are listed.
func (n *Name) findSenders(tenant *snapshot.Tenant, schema string, period time.Duration) (isSent, complete bool) {
	found, complete := senders.Of(tenant, schema, n.Path)
	for _, sender := range found {
		n.Senders = append(n.Senders, Sender{sender.Client, sender.LastSent.UTC()})
		isSent = isSent || senders.MayBeWithin(period, sender.LastSent.Time)
	}
	return isSent, complete
}

func (n *Name) judge(holds map[Obstacle]bool) {
	n.Obstacles = slices.DeleteFunc([]Obstacle{Stored, Defaulted, Sent, SendersUnknown}, func(o Obstacle) bool { return !holds[o] })
	n.Droppable = new(len(n.Obstacles) == 0)
}

// awaitSenders takes back each verdict that a name is droppable.
func (a *Attribute) awaitSenders() {
	names := []*Name{&a.Name}
	for i := range a.FormerNames {
		names = append(names, &a.FormerNames[i])
	}
	for _, n := range names {
		if n.Droppable != nil && *n.Droppable {
			n.Droppable, n.Obstacles = new(false), []Obstacle{TooSoon}
		}
	}
}

// isAt reports whether a path, with or without a URI, is one of the attribute's names or that of its parent.
func (a Attribute) isAt(path string) bool {
	path = strings.TrimPrefix(scim.FoldName(path), scim.FoldName(a.Schema)+":")
	parent, _, _ := strings.Cut(a.Path, ".")
	named := func(n Name) bool { return scim.SameName(n.Path, path) }
	return named(a.Name) || scim.SameName(parent, path) || slices.ContainsFunc(a.FormerNames, named)
}
