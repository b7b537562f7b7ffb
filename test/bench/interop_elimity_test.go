package bench

import (
	"maps"
	"net/http"
	"slices"
	"sync"

	"github.com/elimity-com/scim"
	scimerrors "github.com/elimity-com/scim/errors"
	scimfilter "github.com/elimity-com/scim/filter"
	"github.com/elimity-com/scim/schema"
	"github.com/google/uuid"
)

// elimityApplication is elimity-com/scim over a store in memory.
func elimityApplication() http.Handler {
	server := must(scim.NewServer(&scim.ServerArgs{
		ServiceProviderConfig: &scim.ServiceProviderConfig{SupportFiltering: true, SupportPatch: true},
		ResourceTypes: []scim.ResourceType{
			{Name: "User", Endpoint: "/Users", Schema: schema.CoreUserSchema(), Handler: &elimityStore{schema: schema.CoreUserSchema()}},
			{Name: "Group", Endpoint: "/Groups", Schema: schema.CoreGroupSchema(), Handler: &elimityStore{schema: schema.CoreGroupSchema()}},
		},
	}))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Bearer "+interopToken {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		server.ServeHTTP(w, r)
	})
}

// elimityStore holds the resources of one type. It takes duplicates, so that one would show.
// The library parses and validates each request and evaluates filters, but leaves it to the store to carry out a PATCH.
type elimityStore struct {
	schema    schema.Schema
	mu        sync.Mutex
	resources []scim.Resource
}

func (s *elimityStore) Create(_ *http.Request, attributes scim.ResourceAttributes) (scim.Resource, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	created := scim.Resource{ID: uuid.NewString(), Attributes: attributes}
	s.resources = append(s.resources, created)
	return created, nil
}

// with calls use, under the lock, with the place of a resource.
func (s *elimityStore) with(id string, use func(i int) scim.Resource) (scim.Resource, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.resources, func(r scim.Resource) bool { return r.ID == id })
	if i < 0 {
		return scim.Resource{}, scimerrors.ScimErrorResourceNotFound(id)
	}
	return use(i), nil
}

func (s *elimityStore) Get(_ *http.Request, id string) (scim.Resource, error) {
	return s.with(id, func(i int) scim.Resource { return s.resources[i] })
}

func (s *elimityStore) GetAll(_ *http.Request, p scim.ListRequestParams) (scim.Page, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	matches := slices.DeleteFunc(slices.Clone(s.resources), func(r scim.Resource) bool {
		return p.FilterValidator != nil && p.FilterValidator.PassesFilter(r.Attributes) != nil
	})
	rest := matches[min(p.StartIndex-1, len(matches)):]
	return scim.Page{TotalResults: len(matches), Resources: rest[:min(p.Count, len(rest))]}, nil
}

func (s *elimityStore) Replace(_ *http.Request, id string, attributes scim.ResourceAttributes) (scim.Resource, error) {
	return s.with(id, func(i int) scim.Resource {
		s.resources[i].Attributes = attributes
		return s.resources[i]
	})
}

func (s *elimityStore) Delete(_ *http.Request, id string) error {
	_, err := s.with(id, func(i int) scim.Resource {
		s.resources = slices.Delete(s.resources, i, i+1)
		return scim.Resource{}
	})
	return err
}

func (s *elimityStore) Patch(_ *http.Request, id string, operations []scim.PatchOperation) (scim.Resource, error) {
	for _, operation := range operations {
		removesElements := operation.Op == scim.PatchOperationRemove && operation.Path.SubAttribute == nil
		if operation.Path == nil || operation.Path.ValueExpression != nil && !removesElements {
			return scim.Resource{}, scimerrors.ScimError{Status: http.StatusNotImplemented, Detail: "the test's store lacks this form of PATCH"}
		}
	}
	return s.with(id, func(i int) scim.Resource {
		// An answer that is being written may still use the old values.
		attributes := maps.Clone(s.resources[i].Attributes)
		for _, operation := range operations {
			s.apply(attributes, operation)
		}
		s.resources[i].Attributes = attributes
		return s.resources[i]
	})
}

func (s *elimityStore) apply(values map[string]any, operation scim.PatchOperation) {
	path := operation.Path
	name := path.AttributePath.AttributeName
	if sub := path.AttributePath.SubAttribute; sub != nil {
		old, _ := values[name].(map[string]any)
		parts := make(map[string]any)
		maps.Copy(parts, old)
		values[name] = parts
		values, name = parts, *sub
	}
	list, _ := values[name].([]any)
	added, isList := operation.Value.([]any)
	switch {
	case path.ValueExpression != nil:
		attribute, _ := s.schema.Attributes.ContainsAttribute(name)
		validator := scimfilter.NewFilterValidator(path.ValueExpression, schema.Schema{Attributes: scimfilter.MultiValuedFilterAttributes(attribute)})
		values[name] = slices.DeleteFunc(slices.Clone(list), func(element any) bool { return validator.PassesFilter(element.(map[string]any)) == nil })
	case operation.Op == scim.PatchOperationRemove:
		delete(values, name)
	case operation.Op == scim.PatchOperationAdd && isList:
		values[name] = slices.Concat(list, added)
	default:
		values[name] = operation.Value
	}
}
