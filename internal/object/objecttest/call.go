package objecttest

import (
	"bytes"
	"context"
	stdjson "encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
	utilnet "k8s.io/apimachinery/pkg/util/net"
)

// maxBody is kube-apiserver's limit on a request.
const maxBody = 3 << 20

// call is a request that is being served.
type call struct {
	Request
	ctx    context.Context
	server *Server
	http   *http.Request
	// resource is nil for a path that names none.
	resource *resource
	fault    Fault
	// starts is the server's count when the call arrived.
	starts   int
	warnings []string
}

var verbs = map[string]string{
	http.MethodGet: "get", http.MethodPost: "create", http.MethodPut: "update", http.MethodPatch: "patch", http.MethodDelete: "delete",
}

func (c *Connection) parse(request *http.Request) (*call, error) {
	call := &call{
		Request: Request{From: c, Verb: verbs[request.Method], Query: request.URL.Query()},
		ctx:     request.Context(), server: c.server, http: request,
	}
	call.route(request.URL.Path)
	if request.Body == nil {
		return call, nil
	}
	defer request.Body.Close()
	var body bytes.Buffer
	body.Grow(int(max(request.ContentLength, 0)) + bytes.MinRead)
	if _, err := body.ReadFrom(request.Body); err != nil {
		return call, err
	}
	if body.Len() > maxBody {
		return call, apierrors.NewRequestEntityTooLargeError(fmt.Sprintf("limit is %d", maxBody))
	}
	call.Body = body.Bytes()
	return call, nil
}

// route reads /apis/GROUP/VERSION[/namespaces/NAMESPACE]/RESOURCE[/NAME[/SUBRESOURCE]].
func (c *call) route(path string) {
	if rest, isCore := strings.CutPrefix(path, "/api/"); isCore {
		path = "/apis//" + rest
	}
	steps := strings.Split(path, "/")
	if len(steps) < 5 {
		return
	}
	group, version, steps := steps[2], steps[3], steps[4:]
	if len(steps) > 2 && steps[0] == "namespaces" {
		c.Namespace, steps = steps[1], steps[2:]
	}
	steps = append(steps, "", "")
	c.Resource, c.Name, c.Subresource = steps[0], steps[1], steps[2]
	for _, r := range resources() {
		if r.Resource == c.Resource && r.Group == group && r.Version == version {
			c.resource = r
		}
	}
	if c.Verb == "get" && c.Name == "" {
		c.Verb = "list"
		if c.Query.Get("watch") == "true" {
			c.Verb = "watch"
		}
	}
}

func (c *call) serve() (*http.Response, error) {
	if c.resource == nil || c.Subresource != "" && (c.Subresource != "status" || !c.resource.hasStatus) {
		if document := discover(c.http.URL.Path); document != nil {
			return c.respond(http.StatusOK, encode(document)), nil
		}
		return nil, apierrors.NewGenericServerResponse(http.StatusNotFound, c.http.Method, schema.GroupResource{}, "", "", 0, false)
	}
	switch c.Verb {
	case "get":
		return c.get()
	case "list":
		return c.list()
	case "watch":
		return c.watch()
	case "create":
		return c.create()
	case "update", "patch":
		return retryIfOvertaken(c.update)
	case "delete":
		return retryIfOvertaken(c.delete)
	default:
		return nil, unsupported("the method " + c.http.Method)
	}
}

func unsupported(what string) error {
	return apierrors.NewBadRequest("objecttest does not support " + what)
}

func (c *call) notFound() error { return apierrors.NewNotFound(c.resource.GroupResource(), c.Name) }

func (c *call) wantsOnlyMetadata() bool {
	return strings.Contains(c.http.Header.Get("Accept"), "as=PartialObjectMetadata")
}

// render returns an object in the form that the client accepts.
func (c *call) render(o *stored) []byte {
	if c.wantsOnlyMetadata() {
		return encode(map[string]any{"apiVersion": "meta.k8s.io/v1", "kind": "PartialObjectMetadata", "metadata": o.Object["metadata"]})
	}
	return o.json
}

func (c *call) respond(code int, body []byte) *http.Response {
	response := c.stream(code, io.NopCloser(bytes.NewReader(body)))
	response.ContentLength = int64(len(body))
	return response
}

func (c *call) stream(code int, body io.ReadCloser) *http.Response {
	header := http.Header{"Content-Type": {runtime.ContentTypeJSON}}
	for _, text := range c.warnings {
		// The real server too drops a warning that does not fit in a header.
		if warning, err := utilnet.NewWarningHeader(299, "-", text); err == nil {
			header.Add("Warning", warning)
		}
	}
	return &http.Response{StatusCode: code, Header: header, Body: body, ContentLength: -1, Request: c.http}
}

// fail answers with an API error, and passes any other on as the network's.
func (c *call) fail(err error) (*http.Response, error) {
	refusal, ok := errors.AsType[*apierrors.StatusError](err)
	if !ok {
		return nil, err
	}
	status := refusal.ErrStatus
	response := c.respond(int(status.Code), encodeStatus(status))
	if status.Details != nil && status.Details.RetryAfterSeconds > 0 {
		response.Header.Set("Retry-After", strconv.Itoa(int(status.Details.RetryAfterSeconds)))
	}
	return response, nil
}

func encodeStatus(status metav1.Status) []byte {
	status.APIVersion, status.Kind = "v1", "Status"
	return encode(status)
}

// encoding gives the bytes that the real server would, so that sizes agree.
var encoding = json.JoinOptions(json.Deterministic(true), jsontext.EscapeForHTML(true), jsontext.AllowInvalidUTF8(true))

func encode(value any) []byte {
	if fields, generic := value.(map[string]any); generic {
		return must(json.Marshal(fields, encoding))
	}
	return must(stdjson.Marshal(value))
}
