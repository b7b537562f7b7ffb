package forms

import (
	"cmp"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/get"
	"github.com/kubescim/kubescim/internal/console/forms/fields"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/console/timeline"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	// maxValueColumns is how many attributes a list shows beside the name.
	maxValueColumns = 3
	timelineLength  = 10
)

// plural is the type's endpoint in words, which is the only plural that a type has.
func plural(rt *scim.ResourceType) string { return page.Words(strings.TrimPrefix(rt.Endpoint, "/")) }

// customTypeOf is typeOf for the pages that users and groups have elsewhere.
func customTypeOf(r *page.Request) (*scim.ResourceType, error) {
	rt, err := typeOf(r)
	if err == nil && object.KindOf(rt.Name) != object.Resource {
		return nil, page.NotFound("%s is not a custom resource type. Look under %s.", rt.Name, listLink(r, rt).Text)
	}
	return rt, err
}

type resourcesPage struct {
	Type                        *scim.ResourceType
	Heading, Noun, CannotCreate string
	List                        records.List
}

func listResources(r *page.Request) error {
	rt, err := customTypeOf(r)
	if err != nil {
		return err
	}
	options := records.ListOptions{
		Type: rt, One: fields.Noun(rt), Many: fields.InSentence(plural(rt)), Searched: []string{"displayName"},
		WhenNone: "Create one here, with kubectl, or through SCIM at " + rt.Endpoint + ".",
	}
	for _, a := range get.NameAttributes(rt) {
		options.Searched = append(options.Searched, a.Path())
	}
	for _, a := range listedAttributes(rt) {
		column := records.AttributeColumn(r.Snapshot, a)
		if a.Type == scim.TypeComplex { // A link would be sorted by its id.
			column.SortBy = ""
		}
		options.Columns = append(options.Columns, column)
		options.Searched = append(options.Searched, a.Path())
		if a.Type == scim.TypeString {
			options.Example = cmp.Or(options.Example, a.Path()+` sw "A"`)
		}
	}
	options.Columns = append(options.Columns, records.Column{Heading: "Status", Cell: readinessCell}, records.ModifiedColumn)
	data := resourcesPage{
		Type: rt, Heading: plural(rt), Noun: options.One, List: records.NewList(r, options),
		CannotCreate: r.WhyNot("create", object.Resource.Plural(), ""),
	}
	return r.Render(page.Page{Template: "resources", Title: data.Heading, Section: page.SectionOf(rt.Name), Live: true, Data: data})
}

func readinessCell(record *snapshot.Record) records.Cell {
	return records.Cell{Badges: []page.Notice{page.ReadinessOf(record.Conditions, record.Generation).Badge}}
}

// listedAttributes returns the first attributes of a type's form that fit in a cell, apart from the one that names its resources.
func listedAttributes(rt *scim.ResourceType) []*scim.Attribute {
	name := snapshot.NameAttribute(rt)
	if unique := get.NameAttributes(rt); name == nil && len(unique) > 0 {
		name = unique[0]
	}
	listed := slices.DeleteFunc(scim.InFormOrder(rt.Root.SubAttributes), func(a *scim.Attribute) bool {
		isLink := a.Sub("value") != nil && (a.Refers() || a.Sub("$ref") != nil)
		isShort := !a.MultiValued && (a.Type != scim.TypeComplex || isLink) && a.Type != scim.TypeBinary && (a.UI == nil || a.UI.Widget != scim.TextArea)
		isHidden := a.Confidential() || a.Deprecated || a.UI != nil && a.UI.Hidden
		isOwn := (a.Stored() || a.IsComputed()) && a.Name != "externalId"
		return !isShort || isHidden || !isOwn || a == name
	})
	return listed[:min(len(listed), maxValueColumns)]
}

type resourcePage struct {
	records.Ref
	Type       *scim.ResourceType
	CannotEdit string
	Values     []records.Section
	Facts      records.Facts
	Timeline   timeline.Timeline
	// Referrers are a page of the resources that name this one.
	Referrers []records.Ref
	Pager     page.Pager
}

func showResource(r *page.Request) error {
	rt, err := customTypeOf(r)
	if err != nil {
		return err
	}
	record, err := records.Find(r, rt.Name)
	if err != nil {
		return err
	}
	referrers := r.Snapshot.Referring(record.Name)
	data := resourcePage{
		Ref: records.RefOf(record), Type: rt, CannotEdit: whyNotEditable(r, record), Timeline: timeline.Of(r, rt.Name, record.Name, timelineLength),
		Values: records.ValuesOf(r.Snapshot, record), Facts: records.FactsOf(record), Pager: r.Paginate(len(referrers)),
	}
	for _, referrer := range referrers[data.Pager.Start:data.Pager.End] {
		data.Referrers = append(data.Referrers, records.RefOf(referrer))
	}
	return r.Render(page.Page{Template: "resource", Title: data.Name, Section: page.SectionOf(rt.Name), Crumbs: []page.Link{listLink(r, rt)}, Live: true, Data: data})
}
