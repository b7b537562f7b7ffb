// Package get shows a tenant as SCIM clients see it, through the Kubernetes API.
//
// It may import cli/terminal, store and the layers below it.
package get

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Request names a type, by name or endpoint, and which of its resources to show.
type Request struct {
	Namespace, Type string
	// Name, which is for Lookup, and Filter are nil if they were not given. At most one may be set.
	Name, Filter *string
	// Expiring, if set, keeps only the users whose end date comes within so long.
	Expiring *time.Duration
}

// Result is the resources that a Request found.
type Result struct {
	Type    *scim.ResourceType
	Records []*snapshot.Record
	// Tenant has the kinds that Type needs.
	Tenant *snapshot.Tenant

	baseURL string
	// named says that one resource was asked for, by its id or name.
	named bool
	// byEnd says that the records are users in the order of their end dates.
	byEnd          bool
	lookupWarnings []string
	// lacksConfig says that the person may not list the ScimTenant.
	lacksConfig bool
}

// NotFoundError says that a tenant lacks what a command names.
type NotFoundError string

func (e NotFoundError) Error() string { return string(e) }

// Catalog returns a namespace's schemas and resource types.
func Catalog(ctx context.Context, api *object.Client, namespace string) (*scim.Catalog, error) {
	tenant, err := directory.Load(ctx, api, namespace, object.Schema, object.ResourceType)
	if err != nil {
		return nil, err
	}
	return tenant.Catalog, nil
}

// Find answers a request. It only lists, and only the kinds that the type needs.
func Find(ctx context.Context, api *object.Client, request Request) (*Result, error) {
	catalog, err := Catalog(ctx, api, request.Namespace)
	if err != nil {
		return nil, err
	}
	// Report a wrong type or filter before reading what may be a large directory.
	clause, err := request.clause(catalog)
	if err != nil {
		return nil, err
	}
	// Groups come before slices, because a slice is written before its group lists it.
	kinds := []object.Kind{object.Schema, object.ResourceType, object.User, object.Group, object.Slice}
	if object.KindOf(clause.Type.Name) == object.Resource {
		kinds = []object.Kind{object.Schema, object.ResourceType, object.Resource}
	}
	// The ScimTenant comes first, so that each user is derived once, with their dates.
	tenant, configErr := directory.Load(ctx, api, request.Namespace, object.Tenant)
	if apierrors.IsForbidden(configErr) && request.Expiring == nil {
		tenant = snapshot.NewTenant(request.Namespace)
	} else if configErr != nil {
		return nil, configErr
	}
	if err := request.checkExpiring(tenant, clause.Type); err != nil {
		return nil, err
	}
	if tenant, err = directory.LoadInto(ctx, api, tenant, kinds...); err != nil {
		return nil, err
	}
	if clause, err = request.clause(tenant.Catalog); err != nil {
		return nil, err
	}
	result := &Result{Type: clause.Type, Tenant: tenant, named: request.Name != nil, baseURL: baseURL(tenant), lacksConfig: configErr != nil}
	if result.named {
		record, warnings, err := Lookup(ctx, tenant, clause.Type, *request.Name)
		if err != nil {
			return nil, err
		}
		result.Records, result.lookupWarnings = []*snapshot.Record{record}, warnings
		return result, record.MembersErr()
	}
	page, err := tenant.Search(ctx, snapshot.Query{Clauses: []snapshot.Clause{clause}, Count: tenant.Len(), BaseURL: result.baseURL})
	result.Records = page.Records
	if request.Expiring != nil {
		result.Records, result.byEnd = expiringWithin(page.Records, *request.Expiring), true
	}
	return result, err
}

// TypeNamed returns the resource type with a name or endpoint.
func TypeNamed(catalog *scim.Catalog, namespace, name string) (*scim.ResourceType, error) {
	rt := cmp.Or(catalog.Type(name), catalog.TypeAt(strings.TrimPrefix(name, "/")))
	if rt == nil {
		return nil, NotFoundError(fmt.Sprintf("namespace %s has no resource type %s; it has %s",
			namespace, scim.Quote(name), strings.Join(slices.Collect(catalog.TypeNames()), ", ")))
	}
	return rt, nil
}

func (r Request) clause(catalog *scim.Catalog) (snapshot.Clause, error) {
	rt, err := TypeNamed(catalog, r.Namespace, r.Type)
	if err != nil || r.Filter == nil {
		return snapshot.Clause{Type: rt}, err
	}
	filters, err := scim.Reader{}.ReadFilter(*r.Filter, rt)
	if err != nil {
		return snapshot.Clause{}, err
	}
	return snapshot.Clause{Type: rt, Filter: filters[0]}, nil
}

// baseURL returns the tenant's URL. It falls back to the URL's path if the ScimTenant is
// missing, has no URL yet, or may not be listed by the user.
func baseURL(tenant *snapshot.Tenant) string {
	if config := tenant.Config(); config != nil && config.Status.URL != "" {
		return config.Status.URL
	}
	return "/scim/" + tenant.Namespace + "/v2"
}

// Warnings returns those of Lookup. It also reports each group whose members cannot all be
// read, because the groups shown for a user may then be incomplete.
func (r *Result) Warnings() []string {
	warnings := slices.Clone(r.lookupWarnings)
	if r.lacksConfig && r.Type.Name == scim.UserType && mayHaveDates(r.Type) {
		warnings = append(warnings, "you may not list the ScimTenant, so users who are outside their dates may be shown as active")
	}
	if r.Type.Groups == nil {
		return warnings
	}
	for group := range r.Tenant.RecordsOf(r.Tenant.Catalog.Type(scim.GroupType)) {
		if err := group.MembersErr(); err != nil {
			warnings = append(warnings, err.Error())
		}
	}
	return warnings
}
