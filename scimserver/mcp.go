package scimserver

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/version"
)

const mcpInstructions = `This is a SCIM 2.0 directory of users, groups and custom resources. Call list_resource_types first, and ` +
	`describe_resource_type for a type's attributes and rules. Find ids with search. To take away a user's access, patch active to false. ` +
	`In resources, the sub-attribute $ref has the key _ref; in paths and filters it is $ref.`

// maxToolResult limits a tool's result, so that a large group is never assembled
// in memory. It is far more than an agent can read.
const maxToolResult = 1 << 20

// serveMCP answers one message of the Model Context Protocol. The server is made
// anew for each, so its tools always show the tenant's schemas and the client's access.
func (s *Server) serveMCP(c *call, r *http.Request) (*reply, error) {
	switch enabled := c.config.Spec.MCP; {
	case enabled == nil || !*enabled:
		return nil, scim.Errorf(http.StatusNotFound, "this tenant does not serve MCP; set spec.mcp: true on the ScimTenant")
	case c.method != http.MethodPost:
		return nil, c.wrongMethod(http.MethodPost)
	case hasForeignOrigin(r, c.config.Spec.BaseURL):
		return nil, scim.Errorf(http.StatusForbidden, "MCP cannot be called from a web page of another origin than the tenant's baseURL")
	}
	message, err := c.readBody()
	if err != nil {
		return nil, err
	}
	if message.Kind() != jsonvalue.KindObject { // a batch would run many calls as one request in flight
		return nil, scim.InvalidSyntax("the body must be one JSON-RPC message; batches are not supported")
	}
	server := s.newMCPServer(c)
	handler := mcp.NewStreamableHTTPHandler(func(*http.Request) *mcp.Server { return server }, &mcp.StreamableHTTPOptions{
		Stateless: true, JSONResponse: true, MaxRequestBodyBytes: -1, // readBody has the limit
		DisableLocalhostProtection: true, // a sidecar or a port-forward arrives on loopback, and every request has a token
	})
	// The answer is always JSON, so a client such as curl --json need not accept a stream.
	r = r.Clone(c.ctx)
	r.Header.Set("Accept", "application/json, text/event-stream")
	r.Header.Set("Content-Type", "application/json")
	r.Body = io.NopCloser(bytes.NewReader(message.AppendJSON(nil)))
	answer := &recorder{header: make(http.Header), status: http.StatusOK}
	handler.ServeHTTP(answer, r)
	return answer.reply(), nil
}

// hasForeignOrigin reports whether a request comes from a web page that is not the tenant's own.
// An Origin that matches the Host header proves nothing, since whoever owns a name can point it
// at this server. So it must be that of the base URL, or the request's own on loopback.
func hasForeignOrigin(r *http.Request, baseURL string) bool {
	header := r.Header.Get("Origin")
	if header == "" {
		return false
	}
	from, err := url.Parse(header)
	if err != nil {
		return true
	}
	base, err := url.Parse(baseURL)
	isBase := err == nil && base.Host != "" && from.Scheme == base.Scheme && strings.EqualFold(from.Host, base.Host)
	onLoopback := from.Hostname() == "localhost" || net.ParseIP(from.Hostname()).IsLoopback()
	isOwn := isBase || onLoopback && from.Host == r.Host
	return !isOwn
}

func (s *Server) newMCPServer(c *call) *mcp.Server {
	server := mcp.NewServer(&mcp.Implementation{Name: "kubescim", Version: version.String()}, &mcp.ServerOptions{
		Instructions: mcpInstructions,
		Capabilities: &mcp.ServerCapabilities{Tools: &mcp.ToolCapabilities{}},
		SetCacheable: func(_ context.Context, _ mcp.Request, result *mcp.Cacheable) { result.CacheScope = "private" },
	})
	inputs := newToolInputs(c.catalog())
	called, arguments := c.toolCall()
	for _, t := range tools {
		// A tool call needs only its own tool. That one is added even if the client may not use
		// it, so that the SCIM route refuses the call and reports it. Any other message sees
		// the tools that the client may use.
		permitted := !t.writes || c.client.mayDo(t.operation()) == nil
		listed := called == nil && permitted
		if t != called && !listed {
			continue
		}
		server.AddTool(&mcp.Tool{
			Name: t.name, Description: t.description, InputSchema: inputs.schema(t),
			Annotations: &mcp.ToolAnnotations{ReadOnlyHint: !t.writes, DestructiveHint: &t.destructive, IdempotentHint: t.idempotent, OpenWorldHint: new(false)},
		}, func(context.Context, *mcp.CallToolRequest) (*mcp.CallToolResult, error) {
			return s.callTool(c, t, arguments), nil
		})
	}
	return server
}

// toolCall returns the tool that an MCP request calls, if any.
func (c *call) toolCall() (*tool, jsonvalue.Value) {
	message, _ := c.readBody() // a body that cannot be read calls no tool
	if message.Get("method").Text() != "tools/call" {
		return nil, jsonvalue.Absent
	}
	params := message.Get("params")
	for _, t := range tools {
		if params.Get("name").Text() == t.name {
			return t, renameKeys(params.Get("arguments"), refInTools, refInSCIM)
		}
	}
	return nil, jsonvalue.Absent
}

// reportRefusedTool reports the write that an MCP request asked for, when the
// request was refused before its tool could run.
func (s *Server) reportRefusedTool(c *call, err error) {
	if t, arguments := c.toolCall(); t != nil {
		sub, _, _ := s.toolRequest(c, t, arguments)
		s.Observer.reportRefusal(sub, err)
	}
}

// callTool runs a tool. It returns a refusal as the tool's result, which the agent
// sees, and not as a protocol error.
func (s *Server) callTool(c *call, t *tool, arguments jsonvalue.Value) *mcp.CallToolResult {
	var document jsonvalue.Value
	// The SDK calls a tool in a goroutine of its own, where respond cannot catch a panic.
	err := panics.Catch(c.ctx, func() (err error) {
		document, err = s.runTool(c, t, arguments)
		return err
	})
	if err != nil {
		document = errorMessage(asSCIMError(c.ctx, err))
	}
	document = renameKeys(document, refInSCIM, refInTools)
	return &mcp.CallToolResult{IsError: err != nil, StructuredContent: document, Content: []mcp.Content{&mcp.TextContent{Text: document.String()}}}
}

func (s *Server) runTool(c *call, t *tool, arguments jsonvalue.Value) (jsonvalue.Value, error) {
	sub, rt, err := s.toolRequest(c, t, arguments)
	if err != nil {
		s.Observer.reportRefusal(sub, err)
		return jsonvalue.Absent, err
	}
	if t.answer != nil {
		return t.answer(s, sub, rt)
	}
	answer, err := s.dispatch(sub)
	if err != nil {
		return jsonvalue.Absent, err
	}
	document, err := answer.document()
	if t.writes && document == jsonvalue.Absent {
		// The write has succeeded, even if its response has no body or is too large to return.
		return jsonvalue.Absent.With("status", jsonvalue.Integer(int64(answer.status))).
			With("location", jsonvalue.OptionalString(answer.location)).With("version", jsonvalue.OptionalString(answer.version)), nil
	}
	return document, err
}

// document returns a reply's body, if it has one.
func (r *reply) document() (document jsonvalue.Value, err error) {
	if r.body == nil {
		return jsonvalue.Absent, nil
	}
	var sink boundedBuffer
	out := &output{sink: &sink}
	r.body(out)
	out.flush()
	if out.broken {
		return jsonvalue.Absent, scim.TooMany(
			`the answer is over the limit of %d MiB for a tool; lower count, name attributes, or pass excludedAttributes: ["members"]`, maxToolResult>>20)
	}
	err = document.UnmarshalJSON(sink.data)
	return document, err
}

type boundedBuffer struct{ data []byte }

func (b *boundedBuffer) Write(p []byte) (int, error) {
	if len(b.data)+len(p) > maxToolResult {
		return 0, errors.New("the buffer is full")
	}
	b.data = append(b.data, p...)
	return len(p), nil
}

// recorder buffers the SDK's response, so that it is sent under the same write deadlines as any other reply.
type recorder struct {
	bytes.Buffer
	header http.Header
	status int
}

func (r *recorder) Header() http.Header    { return r.header }
func (r *recorder) WriteHeader(status int) { r.status = status }

func (r *recorder) reply() *reply {
	answer := &reply{status: r.status, mediaType: r.header.Get("Content-Type")}
	if r.Len() > 0 {
		answer.body = func(out *output) { out.buffer = append(out.buffer, r.Bytes()...) }
	}
	return answer
}
