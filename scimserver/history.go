package scimserver

import (
	"net/http"

	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// A tenant's refusals beyond these are only counted, as a gap.
const (
	maxRefusalsPerSecond = 200
	maxRefusalsAtOnce    = 5000
)

// recordRefusal puts a refused call into the history. A read that finds nothing is an answer, and no refusal.
func (o *Observer) recordRefusal(c *call, refusal *scim.Error) {
	findsNothing := !c.writes() && refusal.Status == http.StatusNotFound
	if findsNothing || !o.History.On(c.tenant) {
		return
	}
	if !o.activity(c.tenant.Namespace).refusalEntries.Allow() {
		o.History.Skip(c.ctx, c.tenant, journal.Refusals)
		return
	}
	e := journal.Refuse(object.Author{Client: c.client.name, Source: c.client.source}, methodLabel(c.method), c.endpointLabel(), refusal)
	if rt := c.resourceType(); rt != nil {
		e.Type = rt.Name
		if len(c.path) == 2 && !c.isSearch() && object.IsName(c.path[1]) {
			e.ID = c.path[1]
			if record := c.tenant.Resource(rt, e.ID); record != nil {
				e.Name = record.Title()
			}
		}
		// A large body that has not been read is not read just for this.
		bodyIsAtHand := refusal.Status == http.StatusBadRequest || refusal.Status == http.StatusConflict || rt.Name == scim.UserType
		if c.writes() && c.method != http.MethodDelete && c.readBody != nil && bodyIsAtHand {
			body, _ := c.readBody() // a body that cannot be read has no values
			e = e.WithSent(rt, body)
		}
	}
	o.History.Record(c.ctx, c.tenant, e)
}

// recordExpiredToken puts a request that got 401 into the history, if its token is that of a client which has expired.
// Any other token is nobody's, and whoever can reach the endpoint could fill the history with those.
func (s *Server) recordExpiredToken(c *call, r *http.Request) {
	namespace, _, _ := splitPath(r.URL)
	tenant := s.View.State().Existing(namespace)
	if tenant == nil || !s.Observer.History.On(tenant) {
		return
	}
	if owner := s.Auth.ExpiredOwner(c.ctx, tenant.Config(), c.token); owner != nil {
		refused := &call{
			ctx: c.ctx, tenant: tenant, client: client{name: owner.Name, source: snapshot.SourceOf(owner)},
			method: c.method, api: c.api, path: c.path, forToken: c.forToken,
		}
		s.Observer.recordRefusal(refused, scim.Errorf(http.StatusUnauthorized, "the client's token expired at %s", scim.FormatTime(owner.ExpiresAt.Time)))
	}
}
