package scimserver

import (
	"net/http"
	"regexp"
	"strings"

	"github.com/kubescim/kubescim/internal/scim"
)

const maxHostLength = 260

var hostSyntax = regexp.MustCompile(`^([A-Za-z0-9_.-]+|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?$`)

// origin is where a request was sent, and the base URL that follows from it.
type origin struct{ scheme, host, namespace, baseURL string }

// baseURL returns the tenant's configured base URL, or else derives one from the Host header.
func (s *Server) baseURL(r *http.Request, c *call) (string, error) {
	if configured := c.config.Spec.BaseURL; configured != "" {
		return strings.TrimRight(configured, "/"), nil
	}
	namespace := c.tenant.Namespace
	scheme := "http://"
	if r.TLS != nil {
		scheme = "https://"
	}
	last := s.lastOrigin.Load()
	sameOrigin := last != nil && last.scheme == scheme && last.host == r.Host && last.namespace == namespace
	if sameOrigin {
		return last.baseURL, nil
	}
	if len(r.Host) > maxHostLength || !hostSyntax.MatchString(r.Host) {
		return "", scim.Errorf(http.StatusBadRequest, "the Host header must be a host name or address, with an optional port")
	}
	checked := &origin{scheme, r.Host, namespace, scheme + r.Host + "/scim/" + namespace + "/v2"}
	s.lastOrigin.Store(checked)
	return checked.baseURL, nil
}
