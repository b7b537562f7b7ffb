// Package outbound makes the requests that tenants can aim: those to targets and to other clusters.
//
// A tenant chooses the address, and a stranger writes the answer. So a request goes only to a host
// that the operator's admin has listed (hosts.go), over HTTPS and with no redirect. An answer is
// bounded in size and time (client.go), and no message repeats a credential (conceal.go).
//
// It may import auth and the layers below it.
package outbound

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/auth"
)

const loopback = "127.0.0.1"

// Policy says where the operator may send requests. The zero Policy allows nowhere.
type Policy struct {
	// Hosts each have an optional port, without which any is allowed. One that starts with "*." stands for the names below it.
	Hosts []string
	// AllowLoopback allows 127.0.0.1, also over plain HTTP.
	AllowLoopback bool
	// Transport, if set, takes the place of the network.
	Transport func(*tls.Config) http.RoundTripper
}

// ErrHostNotAllowed is wrapped by the error for an address that the Policy does not allow.
var ErrHostNotAllowed = errors.New("is not in the operator's --target-hosts")

// CheckHost returns an error unless text can be one of a Policy's Hosts.
func CheckHost(text string) error {
	if auth.CheckKeyHost(strings.TrimPrefix(text, "*.")) != nil {
		return fmt.Errorf("%q is not a host such as wiki.example.com, wiki.example.com:8443 or *.example.com; it takes no scheme or path", text)
	}
	return nil
}

// ParseURL reads the address of a receiver. Its errors do not repeat the text, which may hold a credential.
func ParseURL(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	switch {
	case text == "":
		return nil, errors.New("is required")
	case err != nil || u.Hostname() == "" || u.Scheme != "https" && u.Scheme != "http":
		return nil, errors.New("must be a URL that starts with https:// and a host")
	case u.Scheme == "http" && u.Hostname() != loopback:
		return nil, errors.New("must use https; plain http is only for 127.0.0.1, under kubescim dev")
	case u.User != nil:
		return nil, errors.New("cannot hold a user or a password; credentials belong in a Secret")
	case u.Fragment != "":
		return nil, errors.New("cannot have a #fragment")
	default:
		return u, nil
	}
}

// Check returns an error that wraps ErrHostNotAllowed, unless the policy allows a URL.
func (p Policy) Check(u *url.URL) error {
	switch {
	case p.AllowLoopback && u.Hostname() == loopback:
		return nil
	case u.Scheme != "https":
		return fmt.Errorf("plain HTTP to %s %w, which is for HTTPS only; it takes --target-allow-loopback", u.Host, ErrHostNotAllowed)
	case slices.ContainsFunc(p.Hosts, func(host string) bool { return covers(host, u) }):
		return nil
	default:
		return fmt.Errorf("the host %s %w; a cluster admin can add it there, or to the chart's targetHosts", u.Host, ErrHostNotAllowed)
	}
}

func covers(host string, u *url.URL) bool {
	listed := url.URL{Host: strings.ToLower(host)}
	if port := listed.Port(); port != "" && port != cmp.Or(u.Port(), "443") {
		return false
	}
	name := strings.ToLower(u.Hostname())
	if suffix, isWildcard := strings.CutPrefix(listed.Hostname(), "*"); isWildcard {
		return strings.HasSuffix(name, suffix) && len(name) > len(suffix)
	}
	return name == listed.Hostname()
}
