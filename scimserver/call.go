package scimserver

import (
	"bytes"
	"context"
	"errors"
	"io"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
)

// call is one SCIM request, whether it came over HTTP, in a Bulk or from an MCP tool.
type call struct {
	ctx     context.Context
	tenant  *snapshot.Tenant
	config  *v1alpha1.ScimTenant
	client  client
	token   string
	baseURL string
	// cachedViewer is the client's scope under the catalog viewed.
	cachedViewer *snapshot.Viewer
	viewed       *scim.Catalog
	// activity is the tenant's, once the client is authenticated.
	activity *activity

	method string
	api    api
	// path is the segments after the API's base URL.
	path []string
	// query has its names in lower case.
	query                url.Values
	ifMatch, ifNoneMatch []string
	readBody             func() (jsonvalue.Value, error)

	// forToken says that the call is to the token endpoint, whose answers are OAuth's and not SCIM's.
	forToken bool
	// reported keeps a refusal from being reported twice.
	reported bool

	// rollsBack says that the call deletes what its own Bulk has just created, which the removal guard does not count.
	rollsBack bool
	// newID is the id that a Bulk has chosen in advance for a create.
	newID string
	// forthcoming has the ids that the same step of a Bulk creates. They may be referred to before they exist.
	forthcoming map[string]bool
}

func (c *call) reader() scim.Reader {
	reader := readerFor(c.config)
	reader.Names, reader.Dates = c, c.tenant
	// A provider may be sending any name without a URI, if unknown ones are dropped. A client
	// with schemaPrefixes must not capture those values, or fail them, by defining that name.
	if reader.IgnoreUnknown {
		reader.Guests = c
	}
	return reader
}

// IsGuest is for scim.Reader.
func (c *call) IsGuest(schemaID string) bool { return store.IsGuestSchema(c.tenant, schemaID) }

func readerFor(config *v1alpha1.ScimTenant) scim.Reader {
	return scim.Reader{
		Strict:        config.Spec.Dialect == v1alpha1.DialectStrict,
		IgnoreUnknown: config.Spec.UnknownAttributes == v1alpha1.HandlingIgnore,
	}
}

func (c *call) isSearch() bool {
	return len(c.path) > 0 && scim.SameName(c.path[len(c.path)-1], ".search")
}

func (c *call) isBulk() bool {
	return c.api == apiSCIM && len(c.path) > 0 && scim.SameName(c.path[0], "Bulk")
}

func (c *call) writes() bool { return c.method != http.MethodGet && !c.isSearch() }

// resourceType returns the whole type at the call's endpoint, whatever the client's scope, or nil.
func (c *call) resourceType() *scim.ResourceType {
	if c.api != apiSCIM || len(c.path) == 0 {
		return nil
	}
	return c.tenant.Catalog.TypeAt(c.path[0])
}

// parseQuery keeps a semicolon as text and refuses a bad escape. net/http would
// drop such a parameter, and a filter that is dropped matches everyone.
func parseQuery(raw string) (url.Values, error) {
	if raw == "" {
		return nil, nil
	}
	query := make(url.Values)
	for parameter := range strings.SplitSeq(raw, "&") {
		name, escaped, _ := strings.Cut(parameter, "=")
		value, err := url.QueryUnescape(escaped)
		if err != nil {
			return nil, scim.InvalidValue("the query parameter %s has a bad percent-escape; write %% as %%25", scim.Quote(name))
		}
		if unescaped, err := url.QueryUnescape(name); err == nil {
			name = unescaped
		}
		query.Add(scim.FoldName(name), value)
	}
	return query, nil
}

const (
	maxBody      = 1 << 20
	maxLargeBody = 32 << 20
)

// bodyLimit returns the maximum size of the call's body, which is larger for a Bulk and for a type with members.
func (c *call) bodyLimit() int64 {
	if len(c.path) == 0 || c.isSearch() {
		return maxBody
	}
	rt := c.tenant.Catalog.TypeAt(c.path[0])
	hasMembers := rt != nil && rt.Members != nil
	if hasMembers || scim.SameName(c.path[0], "Bulk") {
		return maxLargeBody
	}
	return maxBody
}

func bodyTooLarge(limit int64) error {
	return scim.Errorf(http.StatusRequestEntityTooLarge, "the request body is over the limit of %d bytes (%d MiB)", limit, limit>>20)
}

func readBody(r *http.Request, body io.Reader, limit int64) (jsonvalue.Value, error) {
	if header := r.Header.Get("Content-Type"); header != "" {
		mediaType, _, _ := mime.ParseMediaType(header)
		if mediaType != contentType && mediaType != "application/json" {
			return jsonvalue.Absent, scim.Errorf(http.StatusUnsupportedMediaType, "the Content-Type must be %s or application/json, not %s", contentType, scim.Quote(header))
		}
	}
	if r.ContentLength > limit {
		return jsonvalue.Absent, bodyTooLarge(limit)
	}
	data, err := io.ReadAll(io.LimitReader(body, limit+1))
	if int64(len(data)) > limit {
		return jsonvalue.Absent, bodyTooLarge(limit)
	}
	if refusal, ok := errors.AsType[*scim.Error](err); ok {
		return jsonvalue.Absent, refusal
	}
	if err != nil {
		return jsonvalue.Absent, scim.InvalidSyntax("the request body did not arrive whole")
	}
	message, err := scim.ParseJSON(data)
	// The header counts only for a body that is not JSON, since some clients label plain bodies wrongly.
	if err != nil {
		if coding := compressionOf(r, data); coding != "" {
			return jsonvalue.Absent, scim.Errorf(http.StatusUnsupportedMediaType, "the body is compressed with %s; send it uncompressed, with no Content-Encoding", coding)
		}
	}
	return message, err
}

// compressionOf returns how a body is compressed, going by its first bytes or its Content-Encoding, or "".
func compressionOf(r *http.Request, data []byte) string {
	if bytes.HasPrefix(data, []byte{0x1f, 0x8b}) {
		return "gzip"
	}
	coding := scim.FoldName(r.Header.Get("Content-Encoding"))
	if slices.Contains([]string{"gzip", "deflate", "br", "zstd", "compress"}, coding) {
		return coding
	}
	return ""
}

// precondition returns a function that reports whether a resource's version satisfies
// If-Match and If-None-Match. It returns nil if the call has neither header.
func (c *call) precondition() func(version string) bool {
	if c.ifMatch == nil && c.ifNoneMatch == nil {
		return nil
	}
	return func(version string) bool {
		matches := c.ifMatch == nil || listsVersion(c.ifMatch, version)
		return matches && !listsVersion(c.ifNoneMatch, version)
	}
}

// listsVersion reports whether the values of an If-Match or If-None-Match header list a
// version. It uses weak comparison, as RFC 7644 section 3.14 does even for If-Match.
func listsVersion(headers []string, version string) bool {
	opaque := func(tag string) string { return strings.Trim(strings.TrimPrefix(strings.TrimSpace(tag), "W/"), `"`) }
	return slices.ContainsFunc(headers, func(header string) bool {
		return strings.TrimSpace(header) == "*" ||
			slices.ContainsFunc(strings.Split(header, ","), func(tag string) bool { return opaque(tag) == opaque(version) })
	})
}
