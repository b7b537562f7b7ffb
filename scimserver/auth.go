package scimserver

import (
	"errors"
	"net/http"
	"reflect"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/auth"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
)

// errUnauthorized is the same for an unknown tenant as for a bad token, so that neither can be probed.
var errUnauthorized = scim.Errorf(http.StatusUnauthorized,
	"authentication failed; send Authorization: Bearer with the token of a client of the ScimTenant in the namespace that the URL names, or send that token as a Basic password")

// client is who made a call.
type client struct {
	name   string
	access v1alpha1.Access
	source string
	// scope and schemaPrefixes are as in the ScimTenant.
	scope          *v1alpha1.ClientScope
	schemaPrefixes *[]string
	// user is set if the caller is not one of the tenant's clients, but a user with their own JWT.
	user string
}

func clientOf(spec *v1alpha1.Client) client {
	c := client{name: spec.Name, access: spec.Access, source: snapshot.SourceOf(spec), scope: spec.Scope, schemaPrefixes: spec.SchemaPrefixes}
	// Admission refuses this pair, since an Admin client could undo its scope by changing the schemas.
	if c.scope != nil && c.access == v1alpha1.AccessAdmin {
		c.access = v1alpha1.AccessWrite
	}
	return c
}

func (c client) require(access v1alpha1.Access) error {
	if c.access == v1alpha1.AccessAdmin || c.access == access {
		return nil
	}
	return scim.Errorf(http.StatusForbidden, "this request needs %s access, and the client %s has less; see spec.clients of the ScimTenant", access, scim.Quote(c.name))
}

// authenticate returns the client that a call's token belongs to. The tenant is nil
// if nothing is stored in its namespace.
func (s *Server) authenticate(c *call, tenant *snapshot.Tenant) (client, error) {
	if tenant == nil || tenant.Config() == nil {
		return client{}, errUnauthorized
	}
	switch identity, err := s.Auth.Authenticate(c.ctx, tenant.Config(), c.token); {
	case errors.Is(err, auth.ErrUnavailable):
		return client{}, store.Unavailable("the token cannot be checked now, because its issuer or the API server is busy or out of reach")
	case err != nil:
		return client{}, errUnauthorized
	case identity.Client != nil:
		return clientOf(identity.Client), nil
	case !c.asksForMe():
		// A user's own token is refused here, so that no other route needs to check for one.
		return client{}, scim.Errorf(http.StatusForbidden, "a user's own token can read /Me and nothing else")
	default:
		return client{name: "/Me", user: identity.User}, nil
	}
}

// confirmClient checks a call's token again, after a wait in which it may have been revoked.
func (s *Server) confirmClient(c *call, tenant *snapshot.Tenant) error {
	current, err := s.authenticate(c, tenant)
	current.name = c.client.name // A new name alone changes no right.
	if err == nil && !reflect.DeepEqual(current, c.client) {
		return store.Busy("the access of the client %s changed during the request", scim.Quote(c.client.name))
	}
	return err
}

// tokenOf returns the bearer token or the Basic password. The Basic user name is ignored.
// A header that names neither scheme is taken for a bare token.
func tokenOf(r *http.Request) (token string, bare bool) {
	header := r.Header.Get("Authorization")
	switch scheme, rest, _ := strings.Cut(header, " "); {
	case scim.SameName(scheme, "Bearer"):
		return strings.TrimSpace(rest), false
	case scim.SameName(scheme, "Basic"):
		_, password, _ := r.BasicAuth()
		return strings.TrimSpace(password), false
	default:
		return strings.TrimSpace(header), true
	}
}

// checkBareToken refuses a bare token if the tenant's dialect does. Its error tells
// of the tenant, so it is only for a caller whose token has been accepted.
func checkBareToken(config *v1alpha1.ScimTenant) error {
	if err := readerFor(config).BareToken(); err != nil {
		return scim.Errorf(http.StatusUnauthorized, "%v", err)
	}
	return nil
}

func (c *call) asksForMe() bool {
	return c.api == apiSCIM && len(c.path) == 1 && scim.SameName(c.path[0], "Me")
}
