package scimserver

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/scim"
)

// errNoEndpoint marks the 404 for an endpoint that no ScimResourceType defines.
var errNoEndpoint = errors.New("no such endpoint")

// wrongMethodError is a 405 that carries the value of its Allow header.
type wrongMethodError struct{ method, allowed string }

func (e wrongMethodError) Error() string { return e.Unwrap().Error() }

func (e wrongMethodError) Unwrap() error {
	return scim.Errorf(http.StatusMethodNotAllowed, "this route takes %s, not %s", e.allowed, scim.Quote(e.method))
}

func (c *call) wrongMethod(allowed ...string) error {
	return wrongMethodError{c.method, strings.Join(allowed, ", ")}
}

// route maps a call to its handler (RFC 7644 section 3.2). Endpoints match in any letter case.
func (s *Server) route(c *call) (*reply, error) {
	catalog := c.catalog()
	if len(c.path) == 0 {
		if c.method != http.MethodGet {
			return nil, c.wrongMethod(http.MethodGet)
		}
		return s.list(c, catalog.Types...)
	}
	switch endpoint := scim.FoldName(c.path[0]); endpoint {
	case "serviceproviderconfig", "schemas", "resourcetypes":
		return discover(c, endpoint)
	case "me":
		return s.me(c)
	case "bulk":
		if len(c.path) == 1 {
			return s.bulk(c)
		}
	case ".search":
		if len(c.path) == 1 {
			return s.search(c, catalog.Types...)
		}
	}
	rt := catalog.TypeAt(c.path[0])
	switch {
	case rt == nil:
		return nil, errors.Join(errNoEndpoint, cmp.Or(c.refuseTypeOutOfScope(), error(
			scim.Errorf(http.StatusNotFound, "no resource type has the endpoint %s; /ResourceTypes lists those there are", scim.Quote("/"+c.path[0])))))
	case len(c.path) == 2 && c.isSearch():
		return s.search(c, rt)
	case len(c.path) == 1:
		return s.routeCollection(c, rt)
	case len(c.path) == 2:
		return s.routeResource(c, rt, c.path[1])
	default:
		return nil, scim.Errorf(http.StatusNotFound, "there is no route below %s/<id>; name attributes in the query, or in a PATCH path", rt.Endpoint)
	}
}

func (s *Server) routeCollection(c *call, rt *scim.ResourceType) (*reply, error) {
	switch c.method {
	case http.MethodGet:
		return s.list(c, rt)
	case http.MethodPost:
		if err := c.client.mayDo(v1alpha1.OperationCreate); err != nil {
			return nil, err
		}
		return s.create(c, rt)
	default:
		return nil, c.wrongMethod(http.MethodGet, http.MethodPost)
	}
}

func (s *Server) routeResource(c *call, rt *scim.ResourceType, id string) (*reply, error) {
	var write func(*call, *scim.ResourceType, string) (*reply, error)
	operation := v1alpha1.OperationUpdate
	switch c.method {
	case http.MethodGet:
		return s.get(c, rt, id)
	case http.MethodPut:
		write = s.replace
	case http.MethodPatch:
		write = s.patch
	case http.MethodDelete:
		write, operation = s.delete, v1alpha1.OperationDelete
	default:
		return nil, c.wrongMethod(http.MethodGet, http.MethodPut, http.MethodPatch, http.MethodDelete)
	}
	if err := c.client.mayDo(operation); err != nil {
		return nil, err
	}
	return write(c, rt, id)
}
