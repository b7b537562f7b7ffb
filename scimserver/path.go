package scimserver

import (
	"net/url"
	"strings"
)

// api is what a tenant serves under /scim/<namespace>/.
type api uint8

const (
	apiSCIM  api = iota // v2
	apiAdmin            // admin/v1
	apiMCP              // mcp
	apiNone
)

// splitPath takes /scim/<namespace>/<api>/<path> apart. An escaped slash stays
// inside its segment, and trailing slashes do not count.
func splitPath(u *url.URL) (namespace string, which api, path []string) {
	const maxSegments = 64 // far more than any route has
	escaped := strings.Trim(u.EscapedPath(), "/")
	// SplitN allocates room for as many segments as it is allowed, so count them first.
	count := min(strings.Count(escaped, "/")+1, maxSegments)
	segments := strings.SplitN(escaped, "/", count)
	for i, segment := range segments {
		segments[i], _ = url.PathUnescape(segment) // EscapedPath is well-formed
	}
	switch {
	case len(segments) < 3 || segments[0] != "scim":
		return "", apiNone, nil
	case segments[2] == "v2":
		which, path = apiSCIM, segments[3:]
	case segments[2] == "admin" && len(segments) > 3 && segments[3] == "v1":
		which, path = apiAdmin, segments[4:]
	case segments[2] == "mcp" && len(segments) == 3:
		which = apiMCP
	default:
		return "", apiNone, nil
	}
	for len(path) > 0 && path[0] == "" { // a base URL that was entered with a trailing slash
		path = path[1:]
	}
	return segments[1], which, path
}
