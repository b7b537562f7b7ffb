package scimserver

import (
	"cmp"
	"net/http"

	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/scim/filter"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// me serves a user their own resource (RFC 7644 section 3.11).
func (s *Server) me(c *call) (*reply, error) {
	switch {
	case c.client.user == "" || c.config.Spec.Me == nil:
		return nil, scim.Errorf(http.StatusNotImplemented,
			"/Me is not supported for this token: a client's token stands for no user; it takes a user's own JWT, as spec.me of the ScimTenant describes")
	case c.method != http.MethodGet:
		return nil, c.wrongMethod(http.MethodGet)
	}
	users := c.tenant.Catalog.Type(scim.UserType)
	attribute := cmp.Or(c.config.Spec.Me.Attribute, "externalId")
	// The filter is built as a tree and not parsed from text, so that the token's claim cannot inject filter syntax.
	filters, err := scim.Reader{Strict: true}.ResolveFilter(
		filter.Compare{Attr: attribute, Op: filter.Eq, Value: filter.Literal{Kind: filter.String, Text: c.client.user}}, users)
	if err != nil {
		return nil, scim.Errorf(http.StatusNotImplemented, "spec.me.attribute of the ScimTenant, %s, must name a searchable string attribute of User", scim.Quote(attribute))
	}
	page, err := s.runQuery(c.ctx, c.tenant, snapshot.Query{Clauses: []snapshot.Clause{{Type: users, Filter: filters[0]}}, Count: 1, BaseURL: c.baseURL})
	switch {
	case err != nil:
		return nil, err
	case page.Total == 0:
		return nil, scim.Errorf(http.StatusNotFound, "no user has the %s that this token names", attribute)
	case page.Total > 1:
		return nil, scim.Errorf(http.StatusForbidden, "more than one user has the %s that this token names", attribute)
	case !page.Records[0].Active():
		return nil, scim.Errorf(http.StatusForbidden, "this token's user is deactivated")
	}
	return s.get(c, users, page.Records[0].Name)
}
