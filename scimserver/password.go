package scimserver

import (
	"net/http"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/scim/filter"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
)

// extractPassword splits `password eq "..."` from the terms that "and" joins it to.
// Any other mention of the password stays in the filter, which is then refused.
func extractPassword(c *call, expr filter.Expr, types []*scim.ResourceType) (rest filter.Expr, password *string, err error) {
	var others filter.And
	var compared []filter.Compare
	for _, term := range conjuncts(expr) {
		e, ok := term.(filter.Compare)
		comparesPassword := ok && e.Op == filter.Eq && namesPassword(e.Attr, types)
		if comparesPassword {
			compared = append(compared, e)
		} else {
			others = append(others, term)
		}
	}
	if len(compared) == 0 {
		return expr, nil, nil
	}
	if c.method != http.MethodPost {
		return nil, nil, scim.InvalidFilter("invalid filter: at position %d: password is sensitive, and URLs are logged; an Admin client can compare one with POST /.search", compared[0].Pos)
	}
	if err := c.client.require(v1alpha1.AccessAdmin); err != nil {
		return nil, nil, err
	}
	switch {
	case len(compared) > 1 || compared[0].Value.Kind != filter.String:
		return nil, nil, scim.InvalidFilter("password must be compared with one quoted string")
	case len(others) == 0:
		return nil, nil, scim.InvalidFilter(`join password eq to a term that picks one user, as in userName eq "kit" and password eq "..."`)
	case len(others) == 1:
		return others[0], &compared[0].Value.Text, nil
	}
	return others, &compared[0].Value.Text, nil
}

func conjuncts(expr filter.Expr) (terms []filter.Expr) {
	and, ok := expr.(filter.And)
	if !ok {
		return []filter.Expr{expr}
	}
	for _, term := range and {
		terms = append(terms, conjuncts(term)...)
	}
	return terms
}

func namesPassword(path string, types []*scim.ResourceType) bool {
	return slices.ContainsFunc(types, func(rt *scim.ResourceType) bool {
		return rt.Password != nil && !rt.Password.Internal && rt.Attribute(path) == rt.Password
	})
}

// comparePassword answers a query with the one user that it picks, if that user has the password.
func (s *Server) comparePassword(c *call, q snapshot.Query, password string) (*snapshot.Tenant, snapshot.Page, error) {
	q.Clauses = slices.DeleteFunc(slices.Clone(q.Clauses), func(clause snapshot.Clause) bool { return clause.Type.Password == nil })
	tenant, user, err := s.liveCandidate(c, q.Clauses)
	if err != nil {
		return nil, snapshot.Page{}, err
	}
	if same, err := s.Store.VerifyPassword(c.ctx, tenant.Namespace, user, password); !same || err != nil {
		return tenant, snapshot.Page{}, err
	}
	page, err := s.runQuery(c.ctx, tenant, q)
	return tenant, page, err
}

// liveCandidate returns the one user that the clauses pick, if any, as a live read shows it:
// the view may not yet have seen a new password or a deactivation.
func (s *Server) liveCandidate(c *call, clauses []snapshot.Clause) (*snapshot.Tenant, *snapshot.Record, error) {
	q := snapshot.Query{Clauses: clauses, Count: 1, BaseURL: c.baseURL}
	page, err := s.runQuery(c.ctx, c.tenant, q)
	if err != nil || page.Total == 0 {
		return c.tenant, nil, err
	}
	if page.Total > 1 {
		return nil, nil, scim.TooMany("the terms beside password eq match more than one user; pick one, by userName or id")
	}
	tenant, _, err := s.View.Refresh(c.ctx, c.tenant, page.Records[0].Key)
	if err != nil {
		return nil, nil, store.APIError(err)
	}
	page, err = s.runQuery(c.ctx, tenant, q)
	if err != nil || page.Total != 1 {
		return tenant, nil, err
	}
	return tenant, page.Records[0], nil
}
