package scimserver

import (
	"cmp"
	"context"
	"net/http"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
)

func (c *call) target(rt *scim.ResourceType, id string) store.Target {
	return store.Target{
		Tenant: c.tenant, Type: rt.Whole(), ID: id, BaseURL: c.baseURL, Precondition: c.precondition(), Forthcoming: c.forthcoming,
		Client: c.client.name, Source: c.client.source, Viewer: c.viewer(), Unguarded: c.rollsBack,
	}
}

func (s *Server) get(c *call, rt *scim.ResourceType, id string) (*reply, error) {
	selection, err := c.selection(queryParameters(c.query))
	if err != nil {
		return nil, err
	}
	record := c.tenant.Resource(rt.Whole(), id)
	if !c.viewer().Sees(record) {
		return nil, store.NotFound(rt, id)
	}
	answer, err := s.resourceReply(c, http.StatusOK, c.tenant, record, selection)
	switch {
	case err != nil:
		return nil, err
	case c.ifMatch != nil && !listsVersion(c.ifMatch, answer.version):
		return nil, scim.Errorf(http.StatusPreconditionFailed, "the %s is now at version %s, which If-Match does not list", rt.Name, answer.version)
	case listsVersion(c.ifNoneMatch, answer.version):
		answer.status, answer.body = http.StatusNotModified, nil
	}
	return answer, nil
}

func (s *Server) create(c *call, rt *scim.ResourceType) (*reply, error) {
	return s.put(c, c.target(rt, cmp.Or(c.newID, store.NewID())), http.StatusCreated, s.Store.Create)
}

func (s *Server) replace(c *call, rt *scim.ResourceType, id string) (*reply, error) {
	return s.put(c, c.target(rt, id), http.StatusOK, s.Store.Replace)
}

// put writes a whole resource.
func (s *Server) put(c *call, target store.Target, status int, write func(context.Context, store.Target, jsonvalue.Value) (store.Result, error)) (*reply, error) {
	selection, body, err := c.writeInput()
	if err != nil {
		return nil, err
	}
	rt := target.Viewer.Type(target.Type)
	if err := refuseHiddenRemoval(rt, body); err != nil {
		return nil, err
	}
	ctx := c.writeContext(target.Type, body)
	document, err := s.readResource(ctx, c, &target, body)
	if err != nil {
		return nil, err
	}
	result, err := write(ctx, target, document)
	if err != nil {
		return nil, err
	}
	selection.Written = rt.OnRequest(document)
	answer, err := s.resourceReply(c, status, result.Tenant, result.After, selection)
	if err == nil {
		s.reportLeftAlone(c, answer, body, result)
	}
	return answer, err
}

func (s *Server) patch(c *call, rt *scim.ResourceType, id string) (*reply, error) {
	selection, body, err := c.writeInput()
	if err != nil {
		return nil, err
	}
	if err := refuseHiddenRemoval(rt, body); err != nil {
		return nil, err
	}
	ctx := c.writeContext(rt, body)
	target := c.target(rt, id)
	var patch scim.Patch
	err = s.Store.Compute(ctx, c.tenant.Namespace, func() (err error) {
		patch, target.Leftovers, err = c.reader().ReadPatchWithLeftovers(rt, body)
		return err
	})
	if err != nil {
		return nil, err
	}
	result, err := s.Store.Patch(ctx, target, patch)
	if err != nil {
		return nil, err
	}
	selection.Written = patch.OnRequest()
	answer, err := s.patchReply(c, result, selection)
	if err == nil {
		s.reportLeftAlone(c, answer, body, result)
	}
	return answer, err
}

func (s *Server) patchReply(c *call, result store.Result, selection scim.Selection) (*reply, error) {
	// Sending a large group back for each new member would cost more than the change.
	if result.After.Type.Name == scim.GroupType && len(selection.Attributes)+len(selection.Sets) == 0 {
		resource := snapshot.Representation{Tenant: result.Tenant, Record: result.After, BaseURL: c.baseURL, Viewer: c.viewer()}
		return &reply{status: http.StatusNoContent, location: resource.Location(), version: resource.Version()}, nil
	}
	return s.resourceReply(c, http.StatusOK, result.Tenant, result.After, selection)
}

func (s *Server) delete(c *call, rt *scim.ResourceType, id string) (*reply, error) {
	if _, err := s.Store.Delete(c.ctx, c.target(rt, id)); err != nil {
		return nil, err
	}
	return &reply{status: http.StatusNoContent}, nil
}

// writeInput reads a write's attribute selection and body. The selection is only needed
// for the response, but is read first so that a bad one fails before anything is stored.
func (c *call) writeInput() (scim.Selection, jsonvalue.Value, error) {
	selection, err := c.selection(queryParameters(c.query))
	if err != nil {
		return selection, jsonvalue.Absent, err
	}
	body, err := c.readBody()
	return selection, body, err
}

// readResource reads the body of a POST or a PUT, and sets the target's Leftovers.
func (s *Server) readResource(ctx context.Context, c *call, target *store.Target, body jsonvalue.Value) (document jsonvalue.Value, err error) {
	err = s.Store.Compute(ctx, c.tenant.Namespace, func() (err error) {
		document, target.Leftovers, err = c.reader().ReadResourceWithLeftovers(target.Viewer.Type(target.Type), body)
		return err
	})
	return document, err
}

func (s *Server) resourceReply(c *call, status int, tenant *snapshot.Tenant, record *snapshot.Record, selection scim.Selection) (*reply, error) {
	projection := c.viewer().Type(record.Type).Project(selection)
	resource, err := s.represent(c, tenant, record, projection)
	if err != nil {
		return nil, err
	}
	return &reply{
		status: status, location: resource.Location(), version: resource.Version(),
		body: func(out *output) { out.resource(projection, resource) },
	}, nil
}

// represent prepares a record for a response. It fails if the response needs members that
// cannot be read, because an error cannot be returned once the body is being written.
func (s *Server) represent(c *call, tenant *snapshot.Tenant, record *snapshot.Record, projection *scim.Projection) (*snapshot.Representation, error) {
	if err := record.MembersErr(); err != nil && projection.Includes(c.viewer().Type(record.Type).Members) {
		return nil, err
	}
	resource := &snapshot.Representation{Tenant: tenant, Record: record, BaseURL: c.baseURL, Viewer: c.viewer()}
	return resource, s.Store.Open(c.ctx, resource)
}
