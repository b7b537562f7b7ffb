package scimserver

import (
	"net/http"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
)

// viewer returns the client's scope under the call's present schemas, or nil if it has none.
func (c *call) viewer() *snapshot.Viewer {
	if c.client.scope != nil && c.viewed != c.tenant.Catalog {
		c.viewed, c.cachedViewer = c.tenant.Catalog, c.tenant.Viewer(c.client.source, c.client.scope)
	}
	return c.cachedViewer
}

// catalog returns the tenant's types as the client sees them. The handlers get these, and never the whole ones.
func (c *call) catalog() *scim.Catalog { return c.viewer().Catalog(c.tenant) }

// mayDo refuses a write that the client's access or scope does not allow.
func (c client) mayDo(operation v1alpha1.Operation) error {
	if err := c.require(v1alpha1.AccessWrite); err != nil {
		return err
	}
	if c.scope != nil && c.scope.Operations != nil && !slices.Contains(c.scope.Operations, operation) {
		return scim.Errorf(http.StatusForbidden, "the scope.operations of the client %s lack %s; see spec.clients of the ScimTenant", scim.Quote(c.name), operation)
	}
	return nil
}

// refuseTypeOutOfScope is for a request that finds no type. It is no 404, which a provider may take for a delete's success.
func (c *call) refuseTypeOutOfScope() error {
	if c.client.scope == nil || c.client.scope.ResourceTypes == nil {
		return nil
	}
	return scim.Errorf(http.StatusForbidden, "no type in the scope.resourceTypes of the client %s is served here; /ResourceTypes lists those there are", scim.Quote(c.client.name))
}

// refuseHiddenRemoval refuses a deactivation or a member's removal by a client for which that
// attribute does not exist. Under unknownAttributes: Ignore it would otherwise be dropped in silence.
func refuseHiddenRemoval(rt *scim.ResourceType, body jsonvalue.Value) error {
	whole := rt.Whole()
	hidesActive := rt.Name == scim.UserType && rt.Root.Sub("active") == nil
	hidesMembers := whole.Members != nil && rt.Members == nil
	if hidesActive && scim.Deactivates(whole, body) || hidesMembers && scim.RemovesMembers(body) {
		return scim.Errorf(http.StatusForbidden, "this request takes access away through an attribute that is outside the client's scope; nothing was changed")
	}
	return nil
}

// reportLeftAlone tells the client of the values that its write did not store, and the tenant's admins of the members that it did not remove.
func (s *Server) reportLeftAlone(c *call, answer *reply, body jsonvalue.Value, result store.Result) {
	if ignored := result.LeftAlone.Attributes; len(ignored) > 0 {
		answer.warnings = append(answer.warnings, "these attributes were not changed, because this client may not change them: "+scim.Summarize(ignored, ", "))
	}
	exists := func(id string) bool { return result.Tenant.Member(id) != nil }
	if i := slices.IndexFunc(result.LeftAlone.Members, exists); i >= 0 && scim.Removes(body) {
		s.Observer.reportLostRemoval(c, result.LeftAlone.Members[i])
	}
}
