package fields

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/get"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// linkedTypes returns the types of the resources that a simple attribute's values name.
func (r *reader) linkedTypes(a *scim.Attribute) (types []*scim.ResourceType) {
	if source := r.idSource(a); source != nil {
		return []*scim.ResourceType{source.Type}
	}
	if a.ValuesFrom != nil || len(a.Enum) > 0 || !a.IsText() {
		return nil
	}
	for _, name := range r.referenceTypes(a) {
		if rt := r.Tenant.Catalog.Type(name); rt != nil {
			types = append(types, rt)
		}
	}
	return types
}

func (r *reader) referenceTypes(a *scim.Attribute) []string {
	link := a.Parent()
	switch ref := link.Sub("$ref"); {
	case len(a.ReferenceTypes) > 0 || a.Name != "value":
		return a.ReferenceTypes
	case ref != nil && len(ref.ReferenceTypes) > 0:
		return ref.ReferenceTypes
	case link == r.Type.Manager && len(link.ReferenceTypes) == 0:
		return []string{scim.UserType}
	default:
		return link.ReferenceTypes
	}
}

// idSource returns the source of an attribute whose valuesFrom offers ids, or nil.
func (r *reader) idSource(a *scim.Attribute) *scim.Source {
	if a.ValuesFrom == nil {
		return nil
	}
	if source := r.Tenant.Catalog.Source(*a.ValuesFrom); source != nil && source.Attribute == source.Type.IDAttribute {
		return source
	}
	return nil
}

func (r *reader) isOffered(a *scim.Attribute, record *snapshot.Record) bool {
	source := r.idSource(a)
	return source == nil || len(slices.Collect(r.Tenant.Offered(source, record))) > 0
}

// mayBeExternal reports whether a reference can also name something outside the tenant.
func (r *reader) mayBeExternal(a *scim.Attribute) bool {
	return slices.ContainsFunc(r.referenceTypes(a), func(name string) bool { return name == "external" || name == "uri" })
}

// picksFromList reports whether a reference is chosen in a select while there are few resources. People are always typed.
func (r *reader) picksFromList(a *scim.Attribute) bool {
	namesUsers := slices.ContainsFunc(r.linkedTypes(a), func(rt *scim.ResourceType) bool { return rt.Name == scim.UserType })
	wantsText := a.UI != nil && a.UI.Widget != ""
	return !namesUsers && !wantsText && !r.mayBeExternal(a)
}

// linked returns the resource that a stored value names, or nil.
func (r *reader) linked(a *scim.Attribute, v jsonvalue.Value) *snapshot.Record {
	id := v.Text()
	if a.Type == scim.TypeReference {
		id = scim.ReferencedID(id)
	}
	for _, rt := range r.linkedTypes(a) {
		isAtEndpoint := id == v.Text() || strings.HasSuffix("/"+v.Text(), rt.Endpoint+"/"+id)
		if record := r.Tenant.Resource(rt, id); record != nil && isAtEndpoint {
			return record
		}
	}
	return nil
}

func (r *reader) presentReference(f *Field, stored jsonvalue.Value) {
	a := f.Attribute
	record := r.linked(a, stored)
	if r.picksFromList(a) && len(f.Choices) > 0 {
		if record != nil {
			f.Text = record.Name
		}
		f.presentSelect(jsonvalue.Absent)
		return
	}
	f.Note = "Give the name or id of a " + typeNames(r.linkedTypes(a)) + "."
	switch {
	case record != nil:
		f.Text = asTyped(get.Name(record))
		if records.Name(record) != f.Text {
			f.Note = "At present " + records.Name(record) + ". " + f.Note
		}
	case f.Text != "" && !r.mayBeExternal(a):
		f.Note = "Nothing has this id now. " + f.Note
	}
}

func typeNames(types []*scim.ResourceType) string {
	names := make([]string, len(types))
	for i, rt := range types {
		names[i] = Noun(rt)
	}
	return strings.Join(names, " or ")
}

// resolve returns the value that names the resource which a person means.
func (r *reader) resolve(ctx context.Context, a *scim.Attribute, text string) (jsonvalue.Value, error) {
	types := r.linkedTypes(a)
	var found []*snapshot.Record
	for _, rt := range types {
		record, _, err := get.Lookup(ctx, r.Tenant, rt, text)
		switch {
		case errors.As(err, new(get.NotFoundError)):
		case err != nil:
			return jsonvalue.Absent, r.withCandidates(ctx, fmt.Errorf("more than one %s has this name", Noun(rt)), types, text)
		case record.Name == text:
			return r.referenceTo(a, record), nil
		default:
			found = append(found, record)
		}
	}
	switch {
	case len(found) == 1:
		return r.referenceTo(a, found[0]), nil
	case len(found) > 1:
		return jsonvalue.Absent, fmt.Errorf("both a %s and a %s have this name; give one of their ids: %s, %s",
			Noun(found[0].Type), Noun(found[1].Type), found[0].Name, found[1].Name)
	case r.mayBeExternal(a) || r.linked(a, jsonvalue.String(text)) != nil:
		return jsonvalue.String(text), nil
	default:
		return jsonvalue.Absent, r.withCandidates(ctx, fmt.Errorf("no %s has this name or id", typeNames(types)), types, text)
	}
}

// maxCandidates is how many resources an error offers.
const maxCandidates = 5

// withCandidates adds to an error what to type for each of the resources that a search for some text finds.
func (r *reader) withCandidates(ctx context.Context, err error, types []*scim.ResourceType, text string) error {
	var candidates []string
	for _, rt := range types {
		found, _ := records.Search(ctx, r.Tenant, rt, text, maxCandidates) // The error stands without them.
		for _, record := range found {
			// Only a user's name is sure to be unique.
			typed := record.Name
			if record.Kind == object.User {
				typed = record.Title()
			}
			candidates = append(candidates, fmt.Sprintf("%s for %s", typed, records.Name(record)))
		}
	}
	if len(candidates) == 0 {
		return err
	}
	return fmt.Errorf("%w. Type %s", err, strings.Join(candidates, ", or "))
}

// referenceTo returns a resource's id or, where the attribute holds URIs, one that is relative to the tenant's base URL.
func (r *reader) referenceTo(a *scim.Attribute, record *snapshot.Record) jsonvalue.Value {
	if a.Type == scim.TypeReference && r.idSource(a) == nil {
		return jsonvalue.String(strings.TrimPrefix(record.Type.Endpoint, "/") + "/" + record.Name)
	}
	return jsonvalue.String(record.Name)
}
