package page

import (
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/console/live"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// zoneCookie is set by the script. Without it, times are in the zone of the machine, which is usually the viewer's too.
const zoneCookie = "kubescim-zone"

// Request is one for a page of a loaded tenant. Its form has been parsed.
// The context of a POST outlasts the connection, so that closing a tab does not cancel what was confirmed.
type Request struct {
	*http.Request
	Tenant *live.Tenant
	// Snapshot is the tenant when the request began, so that a page shows one moment.
	Snapshot *snapshot.Tenant
	// Zone is the viewer's.
	Zone *time.Location

	writer    http.ResponseWriter
	frame     *frame
	templates *Templates
	version   string
}

func zoneOf(r *http.Request) *time.Location {
	if cookie, err := r.Cookie(zoneCookie); err == nil {
		if zone, err := snapshot.TimeZone(cookie.Value); err == nil {
			return zone
		}
	}
	return time.Local
}

// Path returns the address of one of the tenant's pages. Each segment is escaped.
func (r *Request) Path(segments ...string) string { return joinPath(r.tenantPath(), segments) }

func (r *Request) tenantPath() string {
	if r.Tenant == nil {
		return r.frame.basePath
	}
	return r.frame.pathOf(r.Tenant.Namespace)
}

func (f *frame) pathOf(namespace string) string { return f.basePath + "t/" + namespace + "/" }

func joinPath(base string, segments []string) string {
	escaped := make([]string, len(segments))
	for i, segment := range segments {
		escaped[i] = url.PathEscape(segment)
	}
	return base + strings.Join(escaped, "/")
}

// WithQuery returns an address with parameters, given as names and values. An empty value is left out.
func WithQuery(path string, pairs ...string) string { return addressOf(path, url.Values{}, pairs) }

// Amended returns this page's address with some parameters replaced, as for WithQuery.
func (r *Request) Amended(pairs ...string) string {
	return addressOf(r.URL.EscapedPath(), r.URL.Query(), pairs)
}

func addressOf(path string, query url.Values, pairs []string) string {
	for ; len(pairs) > 1; pairs = pairs[2:] {
		query.Set(pairs[0], pairs[1])
	}
	maps.DeleteFunc(query, func(name string, _ []string) bool { return query.Get(name) == "" })
	if len(query) == 0 {
		return path
	}
	return path + "?" + query.Encode()
}

// Redirect ends a change, by leading to a page that then shows some notices once.
func (r *Request) Redirect(address string, notices ...Notice) error {
	r.frame.notices.leave(address, notices)
	http.Redirect(r.writer, r.Request, address, http.StatusSeeOther)
	return nil
}

// WhyNot says in a sentence why the person cannot use a verb on one of kubescim's
// resources, such as "scimusers", or returns "". name may be empty.
func (r *Request) WhyNot(verb, resource, name string) string {
	// Nobody should decide on what may be out of date. A form that has been sent is tried, since it may take access away.
	if r.Method != http.MethodPost && r.Tenant.Stale() != nil {
		return "Nothing can be changed while the cluster is out of reach."
	}
	// If the question goes unanswered, the API server still judges the write.
	if allowed, err := r.Tenant.Can(r.Context(), verb, resource, name); !allowed && err == nil {
		return fmt.Sprintf("You may not %s %s in namespace %s.", verb, resource, r.Tenant.Namespace)
	}
	return ""
}

// WhyReadOnly says in a sentence why the person cannot patch an object's spec, or returns "".
func (r *Request) WhyReadOnly(o *object.Object) string {
	if o.Owner != "" {
		return fmt.Sprintf("This is managed by %s, so it is changed there.", o.Owner)
	}
	return r.WhyNot("patch", o.Kind.Plural(), o.Name)
}
