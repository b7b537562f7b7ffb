package get

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Lookup returns the one resource of a type that a person means by an id or a name.
//
//  1. An id wins. If it is also the name of other resources, a warning says so.
//  2. Next comes the name: a user's userName, a group's displayName, or any other type's first unique attribute.
//  3. A user's displayName counts only if neither fits.
//
// Names are compared as in a filter. It is an error if none fits, or if several do at the same step.
func Lookup(ctx context.Context, tenant *snapshot.Tenant, rt *scim.ResourceType, text string) (record *snapshot.Record, warnings []string, err error) {
	return lookupBy(ctx, tenant, rt, NameAttributes(rt), text)
}

// Name returns the name by which Lookup finds a resource, or its id if it has none.
func Name(r *snapshot.Record) string {
	if names := NameAttributes(r.Type); len(names) > 0 {
		for v := range names[0].Values(r.Served()) {
			return cmp.Or(v.Text(), r.Name)
		}
	}
	return r.Name
}

// lookupBy is Lookup with the attributes that count as names.
func lookupBy(ctx context.Context, tenant *snapshot.Tenant, rt *scim.ResourceType, names []*scim.Attribute, text string) (record *snapshot.Record, warnings []string, err error) {
	byID := tenant.Resource(rt, text)
	for _, a := range names {
		matches, err := withValue(ctx, tenant, rt, a, text)
		switch {
		case err != nil:
			return nil, nil, err
		case byID != nil:
			others := slices.DeleteFunc(matches, func(r *snapshot.Record) bool { return r.Name == byID.Name })
			if len(others) > 0 {
				warnings = append(warnings, fmt.Sprintf("%s is taken as an id, but is also the %s of: %s", scim.Quote(text), a.Path(), idsOf(others)))
			}
			return byID, warnings, nil
		case len(matches) == 1:
			return matches[0], nil, nil
		case len(matches) > 1:
			return nil, nil, fmt.Errorf("%d resources of the type %s have the %s %s; give one of their ids: %s",
				len(matches), rt.Name, a.Path(), scim.Quote(text), idsOf(matches))
		}
	}
	if byID == nil {
		return nil, nil, notFound(tenant, rt, names, text)
	}
	return byID, nil, nil
}

// NameAttributes returns the attributes that can name a resource, in the order in which they count.
func NameAttributes(rt *scim.ResourceType) []*scim.Attribute {
	var names []*scim.Attribute
	switch rt.Name {
	case scim.UserType:
		names = append(names, rt.Root.Sub("userName"), rt.Root.Sub("displayName"))
	case scim.GroupType:
		names = append(names, rt.Root.Sub("displayName"))
	default:
		names = append(names, firstUnique(rt))
	}
	return searchable(rt, names...)
}

// searchable returns those of some attributes that a filter can use. One is nil if a replacement of a built-in schema leaves it out.
func searchable(rt *scim.ResourceType, names ...*scim.Attribute) []*scim.Attribute {
	return slices.DeleteFunc(names, func(a *scim.Attribute) bool { return a == nil || !isSearchable(rt, a) })
}

// firstUnique returns the first unique attribute that a filter can use, or nil. It goes by the order
// of the type's own schema first, because Root puts externalId ahead of all that the schema declares.
func firstUnique(rt *scim.ResourceType) *scim.Attribute {
	var candidates []*scim.Attribute
	for _, declared := range rt.Root.Schema().Attributes {
		a := rt.Root.Sub(declared.Name)
		candidates = slices.AppendSeq(append(candidates, a), a.Descendants())
	}
	for _, a := range slices.AppendSeq(candidates, rt.Root.Descendants()) {
		if a.Unique() && isSearchable(rt, a) {
			return a
		}
	}
	return nil
}

func isSearchable(rt *scim.ResourceType, a *scim.Attribute) bool {
	_, err := scim.Reader{}.ReadFilter(a.Path()+" pr", rt)
	return err == nil && !a.Secret()
}

// withValue returns the resources that the filter `a eq text` finds.
func withValue(ctx context.Context, tenant *snapshot.Tenant, rt *scim.ResourceType, a *scim.Attribute, text string) ([]*snapshot.Record, error) {
	literal := jsonvalue.String(text)
	if parsed, err := scim.ParseJSON([]byte(text)); err == nil && parsed.Kind() == jsonvalue.KindNumber && !a.IsText() {
		literal = parsed
	}
	filters, err := scim.Reader{}.ReadFilter(a.Path()+" eq "+string(literal.AppendJSON(nil)), rt)
	if err != nil {
		return nil, nil //nolint:nilerr // text that the attribute cannot hold, such as a word for an integer, names nothing
	}
	page, err := tenant.Search(ctx, snapshot.Query{Clauses: []snapshot.Clause{{Type: rt, Filter: filters[0]}}, Count: tenant.Len()})
	return page.Records, err
}

func idsOf(records []*snapshot.Record) string {
	ids := make([]string, len(records))
	for i, r := range records {
		ids[i] = r.Name
	}
	return scim.Summarize(ids, ", ")
}

func notFound(tenant *snapshot.Tenant, rt *scim.ResourceType, names []*scim.Attribute, text string) error {
	message := fmt.Sprintf("no %s has the id %s in namespace %s", rt.Name, scim.Quote(text), tenant.Namespace)
	var paths []string
	for _, a := range names {
		paths = append(paths, a.Path())
	}
	if len(paths) > 0 {
		message += ", and none has it as its " + strings.Join(paths, " or ")
	}
	return NotFoundError(message + "; to search by another attribute, use kubescim get --filter")
}
